"""The expectation of a sum of tables where no tree of marginals fits: exact if slices can do it, or else bracketed."""

import contextlib
import math
import time
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from decprog_service.analysis.contraction import relevant
from decprog_service.analysis.envelopes import EXACT_EFFORT, FULL_ROOM, Envelope, Give, best
from decprog_service.analysis.measuring import Measured
from decprog_service.analysis.slicing import Slicing, plan_slices, sum_slices
from decprog_service.model.budget import Budget
from decprog_service.model.errors import OutOfTimeError, TooLargeError
from decprog_service.model.factor import Factor
from decprog_service.model.measures import ROUNDING
from decprog_service.model.thresholds import Threshold

_SECONDS_FOR_EXACT_EFFORT = 10.0
# Of the time that remains, for the exact pass and then for the first bracket.
_SHARE_FOR_FIRST = 0.8
_BRACKET_ROOMS = (Threshold(2**16, forced=2), Threshold(2**19, forced=4), FULL_ROOM)
# The next room takes about this many times as long, and is tried if that leaves half of the time for the search.
_SLOWDOWN, _SHARE_OF_TIME = 3.5, 0.5
# Below this share of its tables' size, a result needs a closer look at how much of them it met.
_MOSTLY_AVOIDED = 1e-3


def wide_expectation(
    conditionals: Mapping[int, Factor],
    decisions: Collection[int],
    sizes: Mapping[int, int],
    tables: Sequence[Factor],
    budget: Budget,
    seconds: float = 0.0,
) -> Measured:
    """An exact value may take about `seconds`, if that is more than the usual effort."""
    effort = EXACT_EFFORT.value * max(1.0, seconds / _SECONDS_FOR_EXACT_EFFORT)
    largest = sum(float(np.abs(table).max()) for _, table in tables)
    if (groups := _exact_plan(conditionals, sizes, tables, budget, effort)) is None:
        return _bracket(conditionals, decisions, sizes, tables, budget, largest)

    def expectation(change: np.ufunc) -> float:
        return math.fsum(
            float(sum_slices(weights, _changed(own, change), sizes, slicing, budget).table)
            for weights, own, slicing in groups
        )

    value = expectation(np.positive)
    return Measured(value, expectation(np.absolute) if abs(value) < _MOSTLY_AVOIDED * largest else largest)


def _changed(tables: Sequence[Factor], change: np.ufunc) -> list[Factor]:
    return [Factor(scope, np.asarray(change(table))) for scope, table in tables]


class _Group(NamedTuple):
    weights: Sequence[Factor]
    tables: Sequence[Factor]
    slicing: Slicing


def _exact_plan(
    conditionals: Mapping[int, Factor],
    sizes: Mapping[int, int],
    tables: Sequence[Factor],
    budget: Budget,
    effort: float,
) -> list[_Group] | None:
    """One sum for all the tables or, as each alone has fewer ancestors, one for each."""

    def planned(own: Sequence[Factor], effort: float) -> _Group | None:
        weights = relevant(conditionals, (table.scope for table in own))
        slicing = plan_slices([factor.scope for factor in (*weights, *own)], sizes, (), budget, effort)
        return _Group(weights, own, slicing) if slicing else None

    if together := planned(tables, effort):
        return [together]
    groups = []
    # The latest tables tend to be the hardest, so a sum that is out of reach is given up soon.
    for table in sorted(tables, key=lambda own: own.scope[::-1], reverse=True):
        if (group := planned([table], effort)) is None:
            return None
        groups.append(group)
        effort -= group.slicing.work
    return groups


def _bracket(
    conditionals: Mapping[int, Factor],
    decisions: Collection[int],
    sizes: Mapping[int, int],
    tables: Sequence[Factor],
    budget: Budget,
    magnitude: float,
) -> Measured:
    """The decisions cut a long network into stages, and a few tables carry all that lies beyond each."""
    parents = {variable: tuple(v for v in own.scope if v != variable) for variable, own in conditionals.items()}
    chances = {variable: own for variable, own in conditionals.items() if variable not in decisions}

    def ceiling(signed: Sequence[Factor], room: int, budget: Budget, give: Give | None = best) -> Envelope:
        envelope = Envelope(parents, chances, sizes, signed, room=room, budget=budget, give=give)
        for step in envelope.decisions():
            if step is not None:
                envelope.follow(step[0], conditionals[step[0]])
        return envelope

    def between(room: int, budget: Budget) -> Measured:
        low, high = -ceiling(_changed(tables, np.negative), room, budget).value, ceiling(tables, room, budget)
        return Measured.between(low, high.value, magnitude, high.rounding)

    with contextlib.suppress(TooLargeError, OutOfTimeError):
        value = ceiling(tables, FULL_ROOM.value, budget.within(_SHARE_FOR_FIRST * budget.remaining), None).value
        if abs(value) < _MOSTLY_AVOIDED * magnitude:
            return Measured(value, ceiling(_changed(tables, np.absolute), FULL_ROOM.value, budget).value)
        return Measured(value, magnitude)
    low, high = (math.fsum(float(end(table)) for _, table in tables) for end in (np.min, np.max))
    bracket, seconds = Measured.between(low, high, magnitude, ROUNDING * magnitude), _SHARE_FOR_FIRST * budget.remaining
    with contextlib.suppress(OutOfTimeError):
        for room in _BRACKET_ROOMS:
            started = time.monotonic()
            bracket = between(room.value, budget.within(seconds))
            if _SLOWDOWN * (time.monotonic() - started) > (seconds := _SHARE_OF_TIME * budget.remaining):
                break
    return bracket
