"""Passes in bounded room and time: the brackets and bounds that they give, against brute force."""

import contextlib
import itertools
from unittest import mock

import numpy as np
import pytest

from benchmarks.speed.wide import machines
from decprog_service.analysis import envelopes, wide_sums
from decprog_service.model.budget import Budget
from decprog_service.model.errors import OutOfTimeError, TooLargeError
from decprog_service.model.factor import Factor
from decprog_service.model.limits import Limits
from decprog_service.presolve import narrowing
from tests.support.brute_force import Oracle
from tests.support.engine import call, close_to, for_random_cases, forced_thresholds, solve, with_no_tree


@contextlib.contextmanager
def in_little_room(room, effort=1.0, held=4.0):
    with (
        forced_thresholds(),
        with_no_tree(),
        mock.patch.object(wide_sums, "plan_slices", return_value=None),
    ):
        envelopes.FULL_ROOM.value, envelopes.EXACT_EFFORT.value, envelopes._TABLES_HELD.value = room, effort, held
        yield


def random_room(rng):
    return in_little_room(
        rng.choice([4, 8, 16, 1024]), rng.choice([1.0, 2.0**17]), rng.choice([2.0**-21, 2.0**-19, 4.0])
    )


def ends(figure):
    bracket = figure.get("bracket", {"lower": figure["value"], "upper": figure["value"]})
    return bracket["lower"], bracket["upper"]


@for_random_cases(80)
def test_an_expectation_with_no_tree_is_exact_or_bracketed(rng):
    problem = machines(rng.randint(2, 4), periods=2, seed=rng.getrandbits(16), causes=rng.randint(1, 3))
    oracle = Oracle(problem)
    slots = [(name, seen) for name in oracle.decisions for seen in oracle.situations(name)]
    strategy = {slot: (rng.choice(["wait", "repair"]), frozenset()) for slot in slots}
    with random_room(rng):
        reply = call("Evaluate", problem | {"strategy": oracle.write_strategy(strategy), "objectives": [{}]})
    (truth,), (figure,) = oracle.scores(strategy), reply["report"]["objectives"]
    assert figure["value"] == close_to(ends(figure)[0])
    assert ends(figure)[0] - 1e-10 <= truth <= ends(figure)[1] + 1e-10


@for_random_cases(15)
def test_a_bound_holds_where_parents_are_overlooked_and_values_only_bracketed(rng):
    problem, compact = machines(rng.randint(4, 7), seed=rng.getrandbits(16), causes=2), narrowing.compact
    optimum = solve(problem, method="METHOD_JUNCTION_TREE")["objectiveValue"]

    def in_no_room(problem, given, budget, by_weights):
        return compact(problem, given, Budget(Limits(max_table_entries=0, max_working_entries=12)))

    with random_room(rng), mock.patch("decprog_service.wire.requests.compact", in_no_room):
        reply = solve(problem)
    (truth,) = call("Evaluate", problem | {"strategy": reply["strategy"], "objectives": [{}]})["report"]["objectives"]
    low, high = ends(reply["report"]["objectives"][0])
    assert low - 1e-10 <= truth["value"] <= high + 1e-10
    assert reply["bound"] >= optimum - 1e-9


@pytest.mark.parametrize("late_room", [1024, 4, 2])
def test_a_pass_that_runs_out_of_time_leaves_the_bracket_before_it(late_room):
    problem, decisions = machines(6), envelopes.Envelope.decisions
    best = solve(problem)

    def late_in_large_rooms(envelope):
        if envelope._room >= late_room:
            raise OutOfTimeError("the time limit passed")
        return decisions(envelope)

    with in_little_room(1024), mock.patch.object(envelopes.Envelope, "decisions", late_in_large_rooms):
        reply = call("Evaluate", problem | {"strategy": best["strategy"], "objectives": [{}]})
    low, high = ends(reply["report"]["objectives"][0])
    assert low < best["objectiveValue"] < high


def two_layers(count=12):
    """Each variable of the second layer hangs on five of the first, and each of those leads to one decision."""
    numbers, decision = np.random.default_rng(0), count
    parents = dict.fromkeys(range(count), ()) | {decision: tuple(range(count))}
    for at in range(count + 1, 2 * count + 1):
        parents[at] = (*sorted(numbers.choice(count, 5, replace=False).tolist()), decision)
    chances = {
        at: Factor((*own, at), numbers.dirichlet([1, 1], [2] * len(own)))
        for at, own in parents.items()
        if at != decision
    }
    pairs = itertools.combinations(range(count + 1, 2 * count + 1), 2)
    return parents, chances, dict.fromkeys(parents, 2), [Factor(pair, numbers.random((2, 2))) for pair in pairs]


def test_many_tables_share_the_memory_and_still_give_a_bound():
    def best_and_held(limit):
        envelope = envelopes.Envelope(*two_layers(), room=2**12, budget=Budget(Limits(max_working_entries=limit)))
        for step in filter(None, envelope.decisions()):
            held = sum(own.table.size for own in step[1])
            envelope.maximize(step[0], None)
        return envelope.value, held

    (tight, roomy), (loose, cramped) = best_and_held(2**24), best_and_held(2**12)
    assert cramped <= 4 * 2**12 < roomy
    assert tight < loose < 1.5 * tight


def test_an_exact_pass_gives_up_at_once_on_a_pace_that_would_miss_the_deadline():
    parents = {at: (at - 1,) * (at > 0) for at in range(40)}
    chances = {at: Factor((at - 1, at), np.full((2, 2), 0.5)) for at in range(1, 40, 2)}
    given = parents, chances, dict.fromkeys(parents, 2), [Factor((39,), np.arange(2.0))]
    # Each look at the clock finds it a minute later.
    with mock.patch.object(envelopes, "time", mock.Mock(monotonic=itertools.count(step=60).__next__)):
        assert next(filter(None, envelopes.Envelope(*given, room=64, budget=Budget(), give=None).decisions()))
        with pytest.raises(TooLargeError):
            next(filter(None, envelopes.Envelope(*given, room=64, budget=Budget().within(600), give=None).decisions()))
