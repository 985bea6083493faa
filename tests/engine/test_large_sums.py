"""Sums that are paired, sliced and shared among threads, against NumPy's own sum over all the variables."""

import contextlib
import math
from unittest import mock

import numpy as np
import pytest

from benchmarks.speed.wide import machines
from decprog_service.analysis import pairing, products, slicing, wide_sums
from decprog_service.analysis.contraction import sum_product
from decprog_service.analysis.envelopes import least_telling
from decprog_service.model.budget import Budget
from decprog_service.model.factor import Factor
from decprog_service.model.limits import Limits
from tests.support.brute_force import Oracle
from tests.support.engine import call, close_to, for_random_cases, forced_thresholds, solve, with_no_tree
from tests.support.random_problems import random_plain_problem


def random_sum(rng):
    numbers = np.random.default_rng(rng.getrandbits(32))
    sizes = {variable: rng.choice([1, 2, 2, 2, 3]) for variable in range(rng.randint(5, 10))}
    scopes = [tuple(sorted(rng.sample(list(sizes), rng.randint(0, 5)))) for _ in range(rng.randint(1, 12))]
    factors = [Factor(scope, np.asarray(numbers.random([sizes[v] for v in scope]))) for scope in scopes]
    used = sorted({variable for scope in scopes for variable in scope})
    return factors, sizes, used, tuple(sorted(rng.sample(used, min(len(used), rng.randint(0, 2)))))


def whole_sum(factors, keep):
    return np.einsum(*(part for scope, table in factors for part in (table, list(scope))), list(keep))


@contextlib.contextmanager
def planned_afresh(rng):
    slicing._plan.cache_clear()
    with (
        forced_thresholds(rng),
        mock.patch.object(products, "_LONG_RUN", rng.choice([2, 4, 16])),
        mock.patch.object(pairing, "_WORK_A_MOVE", rng.choice([20, 8000])),
    ):
        yield


@for_random_cases(100)
def test_a_sum_in_slices_is_the_whole_sum(rng):
    factors, sizes, _, keep = random_sum(rng)
    budget = Budget(Limits(max_working_entries=rng.choice([9, 27, 64])), threads=rng.choice([1, 2]))
    with planned_afresh(rng):
        assert sum_product(factors, sizes, budget, keep).table == pytest.approx(whole_sum(factors, keep), rel=1e-12)


@for_random_cases(100)
def test_amounts_ride_along_and_threads_change_no_digit(rng):
    factors, sizes, used, _ = random_sum(rng)
    cut = rng.randrange(len(factors))
    weights, amounts = factors[:cut], [Factor(scope, np.asarray(table - 0.5)) for scope, table in factors[cut:]]
    limits = Limits(max_working_entries=rng.choice([16, 64, 2**24]))
    with planned_afresh(rng):
        plan = slicing.plan_slices([own.scope for own in factors], sizes, (), Budget(limits), math.inf)
        alone, shared = (slicing.sum_slices(weights, amounts, sizes, plan, Budget(limits, threads=n)) for n in (1, 3))
    everywhere = [Factor((variable,), np.ones(sizes[variable])) for variable in used]
    assert alone.table == shared.table
    assert alone.table == pytest.approx(sum(whole_sum([*weights, *everywhere, own], ()) for own in amounts), abs=1e-10)


@for_random_cases(60)
def test_an_expectation_is_exact_in_one_sum_or_in_one_for_each_table(rng):
    problem = random_plain_problem(rng, rare=rng.random() < 0.3, most_strategies=64)
    oracle, plan, refused = Oracle(problem), wide_sums.plan_slices, [None] * rng.randint(0, 1)
    strategy = rng.choice(list(oracle.strategies()))
    stated = {"diagram": problem["diagram"], "strategy": oracle.write_strategy(strategy), "objectives": [{}]}
    with (
        with_no_tree(),
        planned_afresh(rng),
        mock.patch.object(wide_sums.EXACT_EFFORT, "value", math.inf),
        mock.patch.object(wide_sums, "plan_slices", lambda *given: refused.pop() if refused else plan(*given)),
    ):
        (figure,) = call("Evaluate", stated)["report"]["objectives"]
    assert "bracket" not in figure
    assert figure.get("value", 0) == close_to(oracle.objectives()[0][0] * oracle.scores(strategy)[0])


def test_a_long_time_limit_buys_an_exact_value_in_place_of_a_bracket():
    problem = machines(6)
    best = solve(problem)
    stated = problem | {"strategy": best["strategy"], "objectives": [{}]}
    with with_no_tree(), forced_thresholds():
        wide_sums.EXACT_EFFORT.value, wide_sums.FULL_ROOM.value = 1.0, 8
        (rough,) = call("Evaluate", stated)["report"]["objectives"]
        (exact,) = call("Evaluate", stated, seconds=1e11, timeLimit="100000000000s")["report"]["objectives"]
    assert rough["bracket"]["lower"] < best["objectiveValue"] < rough["bracket"]["upper"]
    assert "bracket" not in exact
    assert exact["value"] == close_to(best["objectiveValue"])


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_the_variable_given_up_is_the_one_that_moves_a_table_least(order):
    table = np.add.outer(np.add.outer([0.0, 5.0], [0.0, 0.1, 0.2]), [0.0, 1.0])
    stored = np.ascontiguousarray(table.transpose(order)).transpose(np.argsort(order))
    assert least_telling(Factor((4, 7, 9), stored), [4, 7, 9]) == 7
    assert least_telling(Factor((4, 7, 9), stored), [4, 9]) == 9


def test_a_picture_that_would_take_long_is_left_out_with_a_warning():
    with mock.patch("decprog_service.wire.solve._REPORT_EFFORT", 0):
        reply = solve(machines(10))
    assert any("histogram: the diagram is too wide" in warning for warning in reply["warnings"])
    assert reply["report"]["distribution"]["mean"] == close_to(reply["objectiveValue"])
