"""The first try at a plain expectation, in the diagram's own order."""

import contextlib
from unittest import mock

import pytest

from benchmarks.speed.problems import chain, chance, decision, monitoring, pig_farm, request, value
from decprog_service.analysis import forward
from decprog_service.methods import in_order
from decprog_service.model.limits import Limits
from decprog_service.scheduling import job
from tests.support.brute_force import Oracle
from tests.support.engine import (
    check_honest,
    check_optimum,
    close_to,
    for_random_cases,
    forced_thresholds,
    only_methods,
    solve,
)
from tests.support.random_problems import random_plain_problem


def weighted(rng, problem):
    names = [node["name"] for node in problem["diagram"]["nodes"] if "value" in node]
    terms = [
        {
            "weight": rng.uniform(-2, 2),
            "expectation": {},
            "outcome": {"weights": {rng.choice(names): rng.uniform(-2, 2)}},
        }
        for _ in range(rng.randint(1, 3))
    ]
    return problem | {"objective": problem["objective"] | {"terms": terms}}


@contextlib.contextmanager
def with_no_presolve():
    with mock.patch.object(job, "reduce", side_effect=AssertionError("the first try gave up")):
        yield


@for_random_cases(150)
def test_it_proves_small_problems_alone(rng):
    problem = random_plain_problem(rng, most_strategies=64)
    problem = weighted(rng, problem) if rng.random() < 0.5 else problem
    oracle = Oracle(problem)
    with (
        mock.patch("decprog_service.search.in_order._WORTH_COMPARING.value", rng.choice([0, 4096])),
        with_no_presolve(),
    ):
        check_optimum(solve(problem), oracle, oracle.optimum())


@for_random_cases(100)
def test_it_claims_nothing_false_among_giants_or_in_little_room(rng):
    problem = random_plain_problem(rng, rare=True, most_strategies=150)
    oracle = Oracle(problem)
    with forced_thresholds(rng), mock.patch.object(forward._WIDEST, "value", 4096), only_methods(in_order.bid):
        check_honest(solve(problem, relativeGap=rng.choice([0, 1e-6])), oracle, oracle.optimum())


@pytest.mark.parametrize("problem", [pig_farm(60), chain(12), monitoring(8, seed=1)])
def test_it_agrees_with_the_general_search(problem):
    with with_no_presolve():
        reply = solve(problem)
    assert (reply["status"], reply["gap"], reply["statistics"]["method"]) == ("STATUS_OPTIMAL", 0, "METHOD_ELIMINATION")
    assert reply["objectiveValue"] == close_to(solve(problem, method="METHOD_ELIMINATION")["objectiveValue"])


def test_the_other_methods_take_over_when_too_many_candidates_stay():
    problem, limits = monitoring(7, seed=1), Limits(max_working_entries=1024)
    with with_no_presolve(), pytest.raises(AssertionError, match="gave up"):
        solve(problem, limits=limits)
    assert solve(problem, limits=limits)["objectiveValue"] == close_to(solve(problem)["objectiveValue"])


def test_a_giant_that_is_avoided_leaves_no_gap():
    nodes = [
        decision("pick", ["worse", "better", "ruin"]),
        value("small", [1, 1.5, 0], ["pick"]),
        chance("storm", ["yes", "no"], [0, 1, 0, 1, 1, 0], ["pick"]),
        value("loss", [-1e18, 0], ["storm"]),
    ]
    reply = solve(request(nodes))
    assert (reply["status"], reply["objectiveValue"], reply["bound"]) == ("STATUS_OPTIMAL", 1.5, close_to(1.5))
