"""Compact policies, sliced sums and bounded passes, forced onto problems that brute force can answer."""

import math
from unittest import mock

import numpy as np
import pytest

from benchmarks.speed.problems import chance, decision, names, request, value
from benchmarks.speed.wide import long_memory, machines
from decprog_service.analysis import envelopes
from decprog_service.methods import wide
from decprog_service.model.budget import Budget
from decprog_service.model.errors import InvalidInputError, TooLargeError
from decprog_service.model.limits import Limits
from decprog_service.presolve import narrowing
from tests.support.brute_force import Oracle
from tests.support.engine import (
    call,
    check_honest,
    check_optimum,
    close_to,
    for_random_cases,
    forced_thresholds,
    only_methods,
    pareto,
    solve,
)
from tests.support.random_problems import random_plain_problem, random_problem


@for_random_cases(70)
def test_compact_policies_lose_nothing_for_an_expectation(rng):
    problem = random_plain_problem(rng, portfolios=rng.random() < 0.2, most_strategies=600)
    problem["constraints"] = [own for own in random_fixes(rng, Oracle(problem)) if rng.random() < 0.3]
    oracle = Oracle(problem)
    with forced_thresholds(rng):
        reply = solve(problem, compactPolicies=True)
        check_optimum(reply, oracle, oracle.optimum())
        if "strategy" in reply:
            again = call("Evaluate", request(problem["diagram"]["nodes"], strategy=reply["strategy"]))
            assert again["report"]["distribution"].get("mean", 0) == close_to(reply.get("objectiveValue", 0))
            assert solve(problem, start=reply["strategy"]).get("objectiveValue", 0) == close_to(oracle.optimum())


def random_fixes(rng, oracle):
    for name in oracle.decisions:
        when = [{"node": parent, "states": oracle.states(parent)[:1]} for parent in oracle.parents(name)[:1]]
        yield {"fix": {"decision": name, "when": when, "state": rng.choice(oracle.states(name))}}


@for_random_cases(80)
def test_a_decision_that_must_overlook_parents_claims_nothing_false(rng):
    problem = rng.choice([random_problem, random_plain_problem])(rng, portfolios=rng.random() < 0.15)
    oracle, compact = Oracle(problem), narrowing.compact

    def in_no_room(problem, given, budget, by_weights):
        return compact(problem, given, Budget(Limits(max_table_entries=0, max_working_entries=rng.choice([12, 20]))))

    with forced_thresholds(), mock.patch("decprog_service.wire.requests.compact", in_no_room):
        try:
            reply = solve(problem, compactPolicies=True)
        except TooLargeError as error:
            assert "fixes" in str(error)
        else:
            check_honest(reply, oracle, oracle.optimum())


@for_random_cases(70)
def test_passes_in_little_room_give_true_bounds(rng):
    problem = random_plain_problem(rng, most_strategies=600)
    problem["constraints"] = [own for own in random_fixes(rng, Oracle(problem)) if rng.random() < 0.3]
    oracle = Oracle(problem)
    with forced_thresholds(), only_methods(wide.bid):
        check_honest(solve(problem, presolve=False), oracle, oracle.optimum())


def test_one_pass_proves_decisions_that_see_the_whole_state():
    problem = machines(6)
    with forced_thresholds(), only_methods(wide.bid), mock.patch.object(envelopes.EXACT_EFFORT, "value", 2.0**31):
        reply = solve(problem, presolve=False)
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(solve(problem)["objectiveValue"]))


def test_a_model_that_forgets_nothing_is_cut_down_before_any_table_is_built():
    problem = long_memory(40)
    with pytest.raises(TooLargeError, match="compact_policies"):
        solve(problem, compactPolicies=False)
    reply = solve(problem)
    assert [policy["parents"] for policy in reply["strategy"]["policies"]] == [[f"H{month}"] for month in range(1, 40)]
    for node in problem["diagram"]["nodes"]:
        node["parents"] = node["parents"][-1:] if "decision" in node else node["parents"]
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(solve(problem)["objectiveValue"]))


def wide_guess(sensors=40):
    nodes = [chance(name, ["no", "yes"], [0.5, 0.5]) for name in names("S", sensors)]
    nodes += [decision("guess", ["no", "yes"], names("S", sensors))]
    nodes += [value(f"V{at}", [0.8**at, 0, 0, 0.8**at], [f"S{at}", "guess"]) for at in range(sensors)]
    return request(nodes, options={"compactPolicies": True})


def test_a_decision_that_needs_all_it_sees_heeds_what_matters_most():
    reply = solve(wide_guess())
    assert (reply["status"], reply["limit"]) == ("STATUS_FEASIBLE", "LIMIT_SIZE")
    assert reply["strategy"]["policies"][0]["parents"] == names("S", 8)
    assert reply["objectiveValue"] < reply["bound"] < 1.05 * reply["objectiveValue"]
    assert "'guess' sees more situations" in reply["warnings"][0]


@pytest.mark.parametrize("rpc", ["Pareto", "ExportModel"])
def test_what_needs_a_proof_refuses_to_overlook(rpc):
    aims = {"objectives": [{}, {"sense": "SENSE_MINIMIZE"}]} if rpc == "Pareto" else {}
    with pytest.raises(TooLargeError, match="'guess' sees more situations"):
        call(rpc, wide_guess() | aims)


def test_the_corners_of_a_front_need_no_memory():
    aims = [{"terms": [{"expectation": {}, "outcome": {"weights": {"price": 1}}}]}, {}]
    problem = long_memory(4) | {"objectives": aims, "supportedOnly": True}
    whole, _ = pareto(problem, compactPolicies=False)
    with forced_thresholds():
        points, summary = pareto(problem)
    assert (summary["complete"], len(points[0]["strategy"]["policies"][-1]["parents"])) == (True, 1)
    assert np.sort([own["values"] for own in points], 0) == pytest.approx(np.sort([own["values"] for own in whole], 0))


def test_a_budget_on_a_long_memory_gets_a_priced_bound():
    costs = {"expectation": {}, "outcome": {"weights": {f"C{month}": -1 for month in range(1, 14)}}}
    free = solve(long_memory(14))
    reply = solve(long_memory(14) | {"constraints": [{"bound": {"terms": [costs], "upper": 20}}]}, relativeGap=0.02)
    assert reply["objectiveValue"] <= reply["bound"] < free["objectiveValue"] - 1
    assert reply["report"]["constraints"][0]["satisfied"] and reply["gap"] < 0.05


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({"parents": ["S0", "S0"], "choices": ["no"] * 4}, "runs over"),
        ({"parents": ["V0"], "choices": ["no"] * 2}, "runs over"),
        ({"parents": ["S3"], "choices": ["no"] * 3}, "needs 2"),
        ({"choices": ["no"] * 2}, f"needs {math.ldexp(1, 40):.2e}"),
    ],
)
def test_a_faulty_compact_policy_is_named(policy, words):
    with pytest.raises(InvalidInputError) as raised:
        call("Evaluate", wide_guess() | {"strategy": {"policies": [{"decision": "guess"} | policy]}})
    assert words in raised.value.faults[0].message
