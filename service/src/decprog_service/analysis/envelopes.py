"""Takes a sum of tables back through a network of any width, towards its expectation.

A table that would outgrow its room gives up the variable that moves it least. Taking the best or the worst of that
variable's states makes the result a bound; taking their average makes it a guess.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from decprog_service.analysis.contraction import contract, sum_product
from decprog_service.model.budget import Budget
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Array, Factor, Scope, total, union, without
from decprog_service.model.measures import ROUNDING
from decprog_service.model.network import closure
from decprog_service.model.parallel import in_turn
from decprog_service.model.thresholds import Threshold

# For one sum: about ten seconds.
EXACT_EFFORT = Threshold(2.0**32, forced=2.0**17)
FULL_ROOM = Threshold(2**22, forced=2**10)
# Smaller tables than this are not worth planning a sum for.
_WORTH_PLANNING = Threshold(2**12, forced=0)
_WORTH_THREADS = Threshold(2**16, forced=0)
_SAMPLES, _EFFORT_AN_ENTRY = 256, 512
# All the tables together hold no more than this many times the limit on one.
_TABLES_HELD = Threshold(4.0, forced=2.0**-16)

# Removes an axis from a variable's table.
Give = Callable[[Array, int, int], Array]


def best(table: Array, axis: int, variable: int) -> Array:
    return np.asarray(reduce(np.maximum, np.moveaxis(table, axis, 0)))


class _Journey(NamedTuple):
    factor: Factor
    through: set[int]
    room: int


def effort_in(room: int) -> float:
    """What a pass in this much room may spend on one exact sum."""
    return EXACT_EFFORT.value * min(room / FULL_ROOM.value, 1.0)


class Envelope:
    """Iterate over `decisions` to take the tables back; `value` is then their expectation, or what stands for it.

    `parents` has every variable, and `chances` all but the decisions. Where a sliced sum is within the room's
    effort, a table goes from one decision to the one before it exactly, whatever its room. With no `give`, a table
    that cannot go back exactly raises TooLargeError, and so does a pace that would miss the budget's deadline.
    """

    def __init__(
        self,
        parents: Mapping[int, Scope],
        chances: Mapping[int, Factor],
        sizes: Mapping[int, int],
        tables: Iterable[Factor],
        *,
        room: int,
        budget: Budget,
        give: Give | None = best,
    ) -> None:
        self._chances, self._sizes, self._budget, self._give = dict(chances), sizes, budget, give
        self._room, self._effort = min(room, budget.limits.max_working_entries), effort_in(room)
        self._exact_room = min(max(self._effort / _EFFORT_AN_ENTRY, room), budget.limits.max_working_entries)
        self._tables = list(tables)
        self._parents = {v: parents[v] for v in closure(union(table.scope for table in self._tables), parents)}
        self._children_left = dict.fromkeys(self._parents, 0)
        for own in self._parents.values():
            for parent in own:
                self._children_left[parent] += 1
        self._ready = {variable for variable, count in self._children_left.items() if not count}
        # How far rounding can move `value`.
        self.rounding = ROUNDING * len(self._parents) * sum(float(np.abs(own.table).max()) for own in self._tables)
        self._followed: set[int] = set()

    @property
    def value(self) -> float:
        return math.fsum(float(factor.table) for factor in self._tables)

    def decisions(self) -> Iterator[tuple[int, list[Factor]] | None]:
        """Yields each decision, the last first, with the tables that it moves. Answer with `follow` or `maximize`.

        It yields None between other steps.
        """
        left = sum(variable not in self._chances for variable in self._parents)
        while True:
            started = time.monotonic()
            yield from self._average(self._free_chances())
            if not self._ready:
                return
            # What comes before the first decision tends to be quick.
            left -= 1
            if self._give is None and left * (time.monotonic() - started) > self._budget.remaining:
                raise self._budget.too_large("an exact pass")
            decision = max(self._ready)
            self._remove(decision)
            yield decision, [factor for factor in self._tables if decision in factor.scope]

    def follow(self, decision: int, policy: Factor) -> None:
        """The decision is averaged out now if it sees all that its tables need, or else with the next chances."""
        if all(set(own.scope) <= set(policy.scope) for own in self._tables if decision in own.scope):
            if moved := self._take(decision):
                self._tables.append(contract(total(moved), policy, (decision,)))
            return
        self._chances[decision], self._followed = policy, {decision}
        self._parents[decision] = without(policy.scope, decision)

    def maximize(self, decision: int, barred: Factor | None) -> None:
        """The decision sees all that its tables depend on. Tables too large to join each get their own best choice."""
        for factor in self.joined(self._take(decision)):
            if barred is not None and self._fit_together(factor, barred):
                factor = total([factor, barred])
            self._tables.append(_without(factor, decision, best))

    def joined(self, factors: list[Factor]) -> list[Factor]:
        """The same sum, in as few tables as the room allows."""
        return self._merged(factors, self._fit_together)

    def _spare(self, share: float = 1.0) -> float:
        most = share * _TABLES_HELD.value * self._budget.limits.max_working_entries
        return most - sum(own.table.size for own in self._tables)

    def _entries(self, scope: Iterable[int]) -> int:
        return math.prod(map(self._sizes.__getitem__, scope))

    def _remove(self, variable: int) -> None:
        self._ready.remove(variable)
        for parent in self._parents[variable]:
            self._children_left[parent] -= 1
            if not self._children_left[parent]:
                self._ready.add(parent)

    def _free_chances(self) -> set[int]:
        """The chance variables that lead to no decision that is left."""
        block, self._followed = self._followed, set()
        while free := [variable for variable in self._ready if variable in self._chances]:
            block.update(free)
            for variable in free:
                self._remove(variable)
        return block

    def _take(self, variable: int) -> list[Factor]:
        taken = [factor for factor in self._tables if variable in factor.scope]
        self._tables = [factor for factor in self._tables if variable not in factor.scope]
        return taken

    def _fit_together(self, first: Factor, second: Factor) -> bool:
        return self._entries(union((first.scope, second.scope))) <= max(self._room, first.table.size, second.table.size)

    def _merged(self, factors: list[Factor], fits: Callable[[Factor, Factor], bool]) -> list[Factor]:
        groups: list[Factor] = []
        for factor in sorted(factors, key=lambda own: -own.table.size):
            at = next((at for at, group in enumerate(groups) if fits(group, factor)), len(groups))
            groups[at : at + 1] = [total([*groups[at : at + 1], factor])]
        return groups

    def _average(self, block: set[int]) -> Iterator[None]:
        waiting = [factor for factor in self._tables if not block.isdisjoint(factor.scope)]
        self._tables = [factor for factor in self._tables if block.isdisjoint(factor.scope)]
        within = {variable: self._parents[variable] if variable in block else () for variable in self._parents}
        waiting = self._merged(waiting, lambda group, factor: set(factor.scope) <= set(group.scope))
        reached = {id(factor): closure(factor.scope, within) for factor in waiting}
        waiting.sort(key=lambda factor: len(reached[id(factor)]))
        too_wide: list[_Journey] = []
        while waiting:
            widest = waiting.pop()
            own = reached[id(widest)]
            # Tables that lead back to the same variables can make the journey together.
            company, scope = list[Factor](), widest.scope
            for factor in waiting:
                if (
                    reached[id(factor)] - block <= own
                    and self._entries(union((scope, factor.scope))) <= self._exact_room
                ):
                    company, scope = [*company, factor], union((scope, factor.scope))
            together = own.union(*(reached[id(other)] for other in company))
            if company and self._at_once([widest, *company], together, block):
                waiting = [factor for factor in waiting if all(factor is not other for other in company)]
            elif not self._at_once([widest], own, block):
                too_wide.append(_Journey(widest, own & block, min(self._room, self._entries(own))))
                if self._give is None:
                    # If this one fails, the work on the others is saved.
                    yield from self._travel(too_wide)
            yield None
        yield from self._travel(too_wide)

    def _travel(self, journeys: list[_Journey]) -> Iterator[None]:
        """Empties the list as it goes, so that each table's memory is freed once it has been taken back."""
        _share_out(self._spare(), journeys)
        threads = min(self._budget.threads, max(2, self._budget.limits.max_working_entries // self._room))
        threads = threads if self._room > _WORTH_THREADS.value and len(journeys) > 1 else 1
        for factor in in_turn(threads, self._stepwise, (journeys.pop(0) for _ in range(len(journeys)))):
            self._tables.append(factor)
            yield None

    def _at_once(self, factors: list[Factor], reached: set[int], block: set[int]) -> bool:
        keep = union([reached - block])
        # Half of the memory is kept for the tables that cannot go back exactly.
        room = min(self._exact_room, self._spare(0.5 if self._give else 1.0))
        if self._entries(reached) <= _WORTH_PLANNING.value or self._entries(keep) > room:
            return False
        chances = [self._chances[variable] for variable in sorted(reached & block)]
        try:
            self._tables.append(sum_product([*chances, total(factors)], self._sizes, self._budget, keep, self._effort))
        except TooLargeError:
            return False
        return True

    def _stepwise(self, journey: _Journey) -> Factor:
        factor, left, room = journey
        while left:
            self._budget.check_time()
            free = left.difference(*(self._parents[variable] for variable in left))
            if idle := free.difference(factor.scope):
                left -= idle
                continue
            scope = set(factor.scope)
            variable = min(free, key=lambda v: (self._entries(set(self._parents[v]) - scope) / self._sizes[v], -v))
            left.remove(variable)
            factor = self._through(variable, self._chances[variable], factor, room)
        return factor

    def _through(self, variable: int, conditional: Factor, factor: Factor, room: int) -> Factor:
        largest = max(room, conditional.table.size)
        while self._entries(without(union((factor.scope, conditional.scope)), variable)) > largest:
            if self._give is None:
                raise self._budget.too_large("an exact pass")
            spare = [other for other in factor.scope if other not in conditional.scope]
            factor = _without(factor, least_telling(factor, spare), self._give)
        return contract(conditional, factor, (variable,))


def _share_out(spare: float, journeys: list[_Journey]) -> None:
    """Where not all can have the room that they could use, each has a share by how much its table varies."""
    if sum(own.room for own in journeys) <= spare:
        return
    stakes = [float(np.ptp(own.factor.table)) or math.ulp(0.0) for own in journeys]
    order = sorted(range(len(journeys)), key=lambda at: journeys[at].room / stakes[at])
    for place, at in enumerate(order):
        share = stakes[at] / sum(stakes[other] for other in order[place:])
        journeys[at] = journeys[at]._replace(room=int(min(journeys[at].room, share * spare)))
        spare -= journeys[at].room


def _without(factor: Factor, variable: int, give: Give) -> Factor:
    return Factor(without(factor.scope, variable), give(factor.table, factor.scope.index(variable), variable))


@lru_cache(maxsize=256)
def _sample(shape: tuple[int, ...]) -> Array:
    return np.random.default_rng(0).integers(shape, size=(_SAMPLES, len(shape)))


def least_telling(factor: Factor, variables: Sequence[int]) -> int:
    """The variable whose best state adds least, for its size. Judged on a sample of entries, the same every time."""
    table, axes = factor.table, np.array([*map(factor.scope.index, variables)])
    shape, steps = np.array(table.shape), np.array(table.strides) // table.itemsize
    places = _sample(table.shape) * steps
    # Whatever the order of its axes in memory, an entry lies at the sum of its steps.
    memory = np.lib.stride_tricks.as_strided(table, [1 + int((shape - 1) @ steps)], [table.itemsize], writeable=False)
    firsts, losses = places.sum(axis=1) - places[:, axes].T, np.zeros(len(axes))
    for size in set(shape[axes].tolist()):
        own = np.flatnonzero(shape[axes] == size)
        states = memory[firsts[own] + np.multiply.outer(np.arange(size), steps[axes[own]])[..., None]]
        losses[own] = (states.max(axis=0) - states.mean(axis=0)).sum(axis=1) / math.log(max(size, 2))
    return variables[int(losses.argmin())]
