"""Elimination gives the same answers with helper processes and threads as alone."""

import contextlib
import os
import pickle
from unittest import mock

import numpy as np
import psutil
import pytest

from benchmarks.speed.problems import chain
from decprog_service.fronts import by_elimination
from decprog_service.methods import elimination
from decprog_service.model import parallel
from decprog_service.model.budget import Budget
from decprog_service.model.errors import TooLargeError
from decprog_service.model.helpers import Helper
from decprog_service.model.limits import Limits
from decprog_service.search import team
from decprog_service.search.batches import Batch, Choices
from decprog_service.search.collectors import BestCollector
from decprog_service.search.descent import Descent
from decprog_service.search.elimination import Elimination
from tests.engine.test_prices import limited_diagram, proving_by
from tests.support.brute_force import Oracle
from tests.support.engine import (
    check_front,
    check_optimum,
    close_to,
    for_random_cases,
    forced_thresholds,
    only_methods,
    pareto,
    solve,
)
from tests.support.limited_memory import forgetful, task_of
from tests.support.limited_memory import team as team_of_agents
from tests.support.random_problems import random_problem

THREADS = {"limits": Limits(max_threads=3), "threads": 3}
ELIMINATION = {"method": "METHOD_ELIMINATION", "presolve": False}


@contextlib.contextmanager
def helpers_doing_the_work(takes_back=False):
    """Each process hands over all that it has, so that its own search masks no error in the sharing."""
    confer, give_away = team.Team.confer, Descent.give_away

    def as_if_out_of_turn(self, collector, deliver, has_turn):
        confer(self, collector, deliver, takes_back and not self._descent.stack)

    with (
        mock.patch.object(team.Team, "confer", as_if_out_of_turn),
        mock.patch.object(Descent, "give_away", lambda descent, everything=False: give_away(descent, True)),
    ):
        yield


def some_way_of_sharing(rng):
    return helpers_doing_the_work(rng.random() < 0.5) if rng.random() < 0.5 else contextlib.nullcontext()


@for_random_cases(25)
def test_optima_under_any_measure_and_constraint(rng):
    problem = random_problem(rng, most_strategies=100)
    oracle = Oracle(problem)
    with forced_thresholds(), only_methods(elimination.bid), some_way_of_sharing(rng):
        check_optimum(solve(problem, **THREADS), oracle, oracle.optimum())


@for_random_cases(20)
def test_searches_deep_enough_to_be_shared_again_and_again(rng):
    problem, optimum = rng.choice([forgetful, team_of_agents])(rng)
    company = only_methods(elimination.bid) if rng.random() < 0.5 else contextlib.nullcontext()
    with forced_thresholds(), company, some_way_of_sharing(rng):
        reply = solve(problem, **THREADS, **ELIMINATION)
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(optimum))


@for_random_cases(15)
def test_fronts(rng):
    problem = random_problem(rng, objectives=2, most_strategies=100)
    oracle = Oracle(problem)
    with forced_thresholds(), only_methods(by_elimination.bid), some_way_of_sharing(rng):
        check_front(*pareto(problem, **THREADS), oracle, oracle.front())


@for_random_cases(10)
def test_a_bound_covers_what_the_helpers_hold_and_what_they_dropped(rng):
    problem, optimum = team_of_agents(rng)
    # Nothing beats this, so the best strategy must be dropped in the end.
    collector = BestCollector(mock.Mock(best=optimum, tolerance=1e-9))
    with forced_thresholds(), helpers_doing_the_work(takes_back=rng.random() < 0.7), np.errstate(all="ignore"):
        search = Elimination(task_of(problem), Budget(threads=rng.choice([2, 3])))
        for _ in search.steps(collector):
            assert max(search.ceiling(), collector.highest_dropped) >= optimum - 1e-12
    assert collector.highest_dropped >= optimum - 1e-12


@for_random_cases(20)
def test_priced_limits(rng):
    problem, oracle = limited_diagram(rng)
    with forced_thresholds(), proving_by("elimination with no beam"), some_way_of_sharing(rng):
        check_optimum(solve(problem, **THREADS), oracle, oracle.optimum())


def test_helpers_start_only_when_asked_for_and_end_with_the_call():
    others, before = psutil.Process().children(), Helper.seconds_worked
    with forced_thresholds(), only_methods(elimination.bid):
        alone = solve(chain(4))
        assert Helper.seconds_worked == before
        shared = solve(chain(4), **THREADS)
    assert Helper.seconds_worked > before
    assert (shared["status"], shared["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(alone["objectiveValue"]))
    assert (psutil.Process().children(), parallel.usable(3)) == (others, 3)


def test_the_search_goes_on_alone_if_no_process_can_be_started():
    with forced_thresholds(), only_methods(elimination.bid), mock.patch("os.fork", side_effect=BlockingIOError) as fork:
        reply = solve(chain(4), **THREADS)
    assert fork.call_count == 1
    assert (reply["status"], reply["objectiveValue"]) == ("STATUS_OPTIMAL", close_to(solve(chain(4))["objectiveValue"]))


@pytest.mark.parametrize("end", [lambda: os._exit(1), lambda: Budget().check_entries(10**10, "a helper's table")])
def test_work_that_a_helper_loses_is_never_counted_as_searched(end):
    step, first = Descent.step, os.getpid()

    def failing(descent, sieve):
        return step(descent, sieve) if os.getpid() == first else end()

    with (
        forced_thresholds(),
        only_methods(elimination.bid),
        mock.patch.object(Descent, "step", failing),
        helpers_doing_the_work(),
        pytest.raises(TooLargeError, match="helper"),
    ):
        solve(chain(4), **THREADS, **ELIMINATION)


def test_a_batch_with_a_long_record_can_be_sent():
    record = None
    for stage in range(5000):
        record = Choices(record, np.zeros(1, dtype=int), stage, None, np.array([stage]))
    record, stages = pickle.loads(pickle.dumps(Batch(0, (), np.zeros(1), record, np.zeros(1)))).record, []
    while record:
        stages, record = [*stages, *record.choices], record.before
    assert stages == list(reversed(range(5000)))
