"""Wide diagrams together with independent parts, limits and fixes."""

from unittest import mock

import pytest

from benchmarks.speed.problems import chain, chance, decision, request, value
from decprog_service.analysis.evaluation import Evaluation
from decprog_service.analysis.measuring import Measured
from decprog_service.model.errors import TooLargeError
from decprog_service.model.limits import Limits
from tests.support.engine import call, close_to, solve, with_no_tree

SIDES = ["a", "b"]


def agreement(name):
    """Two decisions that earn 1 if both take their second state. Presolve cannot settle them."""
    pair = [f"{name} first", f"{name} second"]
    return [*(decision(own, SIDES) for own in pair), value(name, [0, 0, 0, 1], pair)]


def test_a_part_too_wide_to_value_alone_is_solved_with_the_rest():
    with mock.patch("decprog_service.scheduling.judges.marginals", side_effect=TooLargeError("too wide")):
        reply = solve(request([*agreement("left"), *agreement("right")]))
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(2))


def test_a_fix_that_never_applies_holds_for_a_policy_that_leaves_its_parent_out():
    nodes = [chance("heeded", SIDES, [0.5, 0.5]), chance("ignored", [*SIDES, "c"], [0.5, 0.25, 0.25])]
    nodes += [decision("guess", SIDES, ["heeded", "ignored"]), value("prize", [1, 0, 0, 1], ["heeded", "guess"])]
    never = [{"node": "ignored", "states": [state]} for state in SIDES]
    fix = {"fix": {"decision": "guess", "state": "a", "when": never}}
    policy = {"decision": "guess", "parents": ["heeded"], "choices": SIDES}
    reply = call("Evaluate", request(nodes, constraints=[fix], strategy={"policies": [policy]}))
    assert reply["report"]["constraints"][0]["satisfied"]


def test_the_bound_from_parts_covers_a_bracket_on_the_whole():
    exact = Evaluation.expectation

    def bracketed(evaluation, tables):
        truth, magnitude, _ = exact(evaluation, tables)
        return Measured.between(truth - 0.5, truth, magnitude)

    with mock.patch.object(Evaluation, "expectation", bracketed):
        reply = solve(request([*agreement("left"), *agreement("right")]))
    assert reply["status"] == "STATUS_FEASIBLE"
    assert (reply["objectiveValue"], reply["bound"]) == (close_to(1.5), close_to(2))
    assert any("between 1.5 and 2" in warning for warning in reply["warnings"])


def test_a_part_that_is_declined_gives_the_real_reason():
    problem = request([*chain(12)["diagram"]["nodes"], *agreement("aside")])
    with pytest.raises(TooLargeError, match="max_working_entries = 40"):
        solve(problem, limits=Limits(max_working_entries=40), method="METHOD_ELIMINATION")


def test_many_limits_need_no_tree_of_marginals():
    limits = [{"bound": {"terms": [{"expectation": {}}], "upper": 1 + spare}} for spare in range(9)]
    with with_no_tree():
        reply = solve(request(agreement("prize"), constraints=limits))
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(1))
