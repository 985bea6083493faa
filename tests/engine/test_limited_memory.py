"""The searches over histories, along chains and within cones agree with enumeration, and no bound is too low."""

import contextlib
import itertools

import numpy as np
import pytest
from hypothesis import reject

from benchmarks.speed.problems import decision, request, value
from decprog_service.methods import chains, cones, histories
from decprog_service.model.budget import Budget
from decprog_service.model.errors import DeclinedError
from decprog_service.presolve.tree import search_tree
from decprog_service.scheduling.judges import TaskKeeper
from decprog_service.search.blind import neighbours
from decprog_service.search.chains.refinement import ChainSearch
from decprog_service.search.cones.branching import ConeSearch
from decprog_service.search.cones.climbing import Climber
from decprog_service.search.histories.branching import HistorySearch
from decprog_service.search.histories.relaxation import Relaxation
from decprog_service.search.histories.tables import HistoryTables
from tests.support.brute_force import Oracle
from tests.support.engine import check_optimum, close_to, for_random_cases, forced_thresholds, only_methods, solve
from tests.support.limited_memory import DeafJudge, forgetful, task_of, team, team_with_optima
from tests.support.random_problems import random_constraint, random_plain_problem


def maybe_forced(rng):
    return forced_thresholds(rng) if rng.random() < 0.6 else contextlib.nullcontext()


def tangled(rng, fewest_decisions, kinds):
    """A random diagram with constraints of these kinds, and its oracle."""
    while len(Oracle(problem := random_plain_problem(rng, rare=rng.random() < 0.3)).decisions) < fewest_decisions:
        pass
    oracle = Oracle(problem)
    constraints = [random_constraint(rng, oracle) for _ in range(rng.randint(0, 4))]
    problem["constraints"] = [own for own in constraints if own.keys() & kinds]
    return problem, Oracle(problem)


def search_histories(problem, judge):
    with np.errstate(all="ignore"):
        for _ in HistorySearch(task_of(problem), judge, Budget()).steps():
            pass


def search_chain(problem, judge, most_steps):
    task = task_of(problem)
    with np.errstate(all="ignore"):
        steps = ChainSearch(task, search_tree(task, Budget()), judge, Budget()).steps(lambda: None)
        for _ in itertools.islice(steps, most_steps):
            pass


@for_random_cases(80)
def test_histories_prove_any_diagram_with_fixed_and_forbidden_choices(rng):
    problem, oracle = tangled(rng, 2, {"fix", "forbid"})
    with maybe_forced(rng), only_methods(histories.bid):
        check_optimum(solve(problem, presolve=False), oracle, oracle.optimum())


@pytest.mark.parametrize("family", [team, forgetful])
@for_random_cases(15)
def test_histories_never_cut_off_the_optimum(family, rng):
    problem, optimum = family(rng)
    judge = DeafJudge(optimum - rng.choice([1e-7, 1e-3, 0.01]))
    with maybe_forced(rng):
        search_histories(problem, judge)
    assert optimum - 1e-12 <= judge.bound <= optimum + 1e-9


def test_a_huge_constant_does_not_make_histories_infeasible():
    choices = [decision("A", ["a", "b"]), decision("B", ["a", "b"])]
    problem = request([*choices, value("V", [0, 1, 2, 3], ["A", "B"]), value("debt", [-2e80])])
    with only_methods(histories.bid):
        assert solve(problem, presolve=False)["status"] == "STATUS_OPTIMAL"


@for_random_cases(30)
def test_any_prices_bound_each_choice(rng):
    problem, optima = team_with_optima(rng, 3)
    tables = HistoryTables(task_of(problem), Budget())
    list(tables.build())
    relaxation = Relaxation.of(tables.levels, [np.ones(own.T.shape, dtype=bool) for own in optima], tables.constant)
    for temperature in (1.0, 0.1, 0.1, 0.01, 0.01):
        bound, regrets = relaxation.bound()
        assert all((bound - regret.T >= own - 1e-12).all() for regret, own in zip(regrets, optima, strict=True))
        relaxation.improve(temperature)


@for_random_cases(10)
def test_histories_find_a_teams_best_strategy(rng):
    problem, optimum = team(rng)
    with only_methods(histories.bid):
        reply = solve(problem)
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(optimum))


@for_random_cases(50)
def test_a_chains_bound_holds_on_any_diagram(rng):
    problem, oracle = tangled(rng, 1, {"fix"})
    if (optimum := oracle.optimum()) is not None:
        judge, score = DeafJudge(-np.inf), oracle.objectives()[0][0] * optimum
        with maybe_forced(rng):
            search_chain(problem, judge, 60)
        assert score - 1e-9 * (1 + abs(score)) <= judge.bound < np.inf


@for_random_cases(15)
def test_a_chains_bound_holds_with_few_rules_and_points(rng):
    problem, optimum = forgetful(rng)
    judge = DeafJudge(-np.inf)
    with forced_thresholds(rng):
        try:
            search_chain(problem, judge, 300)
        except DeclinedError:
            # A forced choice of tree can join the periods by too many states.
            reject()
    assert optimum - 1e-12 <= judge.bound < np.inf


@for_random_cases(20)
def test_a_chains_bound_meets_its_best_strategy(rng):
    problem, optimum = forgetful(rng)
    with only_methods(chains.bid):
        reply = solve(problem, presolve=False)
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(optimum))


@for_random_cases(40)
def test_cones_prove_any_diagram_with_fixed_choices(rng):
    problem, oracle = tangled(rng, 2, {"fix"})
    with forced_thresholds(), only_methods(cones.bid):
        check_optimum(solve(problem, presolve=False), oracle, oracle.optimum())


@pytest.mark.parametrize("family", [team, forgetful])
@for_random_cases(5)
def test_cones_never_cut_off_the_optimum(family, rng):
    problem, optimum = family(rng)
    judge = DeafJudge(optimum - rng.choice([1e-7, 1e-3]))
    with maybe_forced(rng), np.errstate(all="ignore"):
        for _ in itertools.islice(ConeSearch(task_of(problem), judge, Budget()).steps(None), 250):
            pass
    assert optimum - 1e-12 <= judge.bound < np.inf


@for_random_cases(30)
def test_a_climb_without_a_tree_ends_where_no_single_change_helps(rng):
    task = task_of(random_plain_problem(rng))
    climber, keeper = Climber(task, Budget()), TaskKeeper(task, 0.0, Budget())
    list(climber.prepare())
    strategy, value = next(filter(None, climber.restarts(None, 0)))
    assert keeper.offer(strategy) == close_to(value)
    assert all(keeper.offer(other) <= value + 1e-9 for other in neighbours(task, strategy, np.random.default_rng(0)))
