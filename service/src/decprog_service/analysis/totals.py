"""A sum of tables under one strategy: listed where that is cheap, else as two halves, else bracketed on a lattice."""

import contextlib
import math
import time
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from decprog_service.analysis import lattice
from decprog_service.analysis.cells import Cells
from decprog_service.analysis.contraction import plan, relevant
from decprog_service.analysis.distribution import Atoms, distribution
from decprog_service.analysis.halves import Halves, list_sums, meet
from decprog_service.analysis.layers import Layer, layers_of_sum
from decprog_service.analysis.measuring import Measured, measure_atoms
from decprog_service.analysis.measuring_halves import measure_halves
from decprog_service.model import measures
from decprog_service.model.budget import Budget
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Factor
from decprog_service.model.measures import ROUNDING, Measure, Utility
from decprog_service.model.thresholds import Threshold

# How many partial sums a plain list may take before the diagram is unrolled into layers.
PLAIN_EFFORT = Threshold(50_000, forced=-1)
# The longest half, and the points of the lattice, at the first try. Each refinement multiplies both.
LONGEST_HALF = Threshold(2**15, forced=4)
POINTS = Threshold(2**15, forced=8)
REFINEMENTS = Threshold(2, forced=7)
_GROWTH = 8
_COST_OF_A_POINT = 2048
# For a diagram too wide for layers, the points are this many times fewer, as they are added up pair by pair.
_WIDE_THINNING = 128
# They are fewer still, in proportion, where its tables have more than this many entries in all.
_CHEAP_ENTRIES, _MOST_THINNING = 2**13, 12.0


class Total:
    """On the paths where `when` holds."""

    def __init__(
        self,
        conditionals: Mapping[int, Factor],
        sizes: Mapping[int, int],
        tables: Sequence[Factor],
        when: Sequence[Factor],
        budget: Budget,
    ) -> None:
        self._network, self._tables, self._when, self._budget = (conditionals, sizes), tables, when, budget
        self._atoms: Atoms | None = None
        self._failed_effort = -1.0
        self._level, self._seconds = 0, 0.0
        self._halves: dict[int, Halves | None] = {}
        self._cells: Cells | None = None

    @cached_property
    def _layers(self) -> list[Layer] | None:
        try:
            return layers_of_sum(self._network[0], self._tables, self._when, self._budget)
        except TooLargeError:
            return None

    def listed(self, effort: float) -> Atoms | None:
        """Every outcome, if that takes no more than about `effort` partial sums."""
        if self._short_list() is None and effort > self._failed_effort:
            self._atoms, self._failed_effort = self._long_list(effort), effort
        return self._atoms

    def _short_list(self) -> Atoms | None:
        if self._atoms is None and self._failed_effort < 0:
            self._atoms, self._failed_effort = self._plain_list(PLAIN_EFFORT.value), 0.0
        return self._atoms

    def _plain_list(self, effort: float) -> Atoms | None:
        try:
            return distribution(*self._network, self._tables, self._budget, when=self._when, effort=effort)
        except TooLargeError:
            return None

    def _long_list(self, effort: float) -> Atoms | None:
        if (layers := self._layers) is None:
            return self._plain_list(effort)
        step = lattice.common_step(layers)
        if step and lattice.span(layers) / step <= self._affordable(layers, effort / 2):
            with contextlib.suppress(TooLargeError):
                return lattice.exact_atoms(layers, step, self._budget)
        return list_sums(layers, min(effort / 4, self._most_sums), self._budget)

    @property
    def _most_sums(self) -> int:
        return self._budget.limits.max_working_entries // 8

    def _affordable(self, layers: Sequence[Layer], points: float) -> float:
        """Fewer points where the layers are many or wide."""
        room = self._budget.limits.max_working_entries / 4 / max(layer.width for layer in layers)
        return min(points, points * _COST_OF_A_POINT / lattice.cost_of_a_point(layers), room, self._most_sums)

    def _scaled(self, threshold: Threshold[int]) -> int:
        return int(threshold.value * _GROWTH**self._level)

    def measure(self, utility: Utility | None, measure: Measure) -> Measured:
        """Any measure but an extreme."""
        started = time.monotonic()
        try:
            return self._measure(utility, measure)
        finally:
            self._seconds += time.monotonic() - started

    def _measure(self, utility: Utility | None, measure: Measure) -> Measured:
        if self._when and self._short_list() is None and not all(len(own.weights) for own in self._layers or ()):
            return Measured(0.0, 0.0)
        halves = self._own_halves() if self._short_list() is None else None
        if halves and (measured := measure_halves(halves, utility, measure)):
            return measured
        if (atoms := self.affordable_list()) is not None:
            return measure_atoms(atoms.through(utility), measure)
        cells = self.cells().through(utility)
        if isinstance(measure, measures.Probability):
            return cells.within(measure.at_least, measure.at_most)
        return cells.measure(measure)

    def affordable_list(self) -> Atoms | None:
        """With about the effort of a lattice at the present refinement."""
        return self._short_list() or self.listed((4 if self._layers else 256) * self._scaled(LONGEST_HALF))

    def _own_halves(self) -> Halves | None:
        if self._level not in self._halves:
            longest = min(self._scaled(LONGEST_HALF), self._most_sums)
            self._halves[self._level] = meet(self._layers, longest, self._budget) if self._layers else None
        return self._halves[self._level]

    def cells(self) -> Cells:
        if self._cells is None:
            if layers := self._layers:
                step = lattice.span(layers) / max(self._affordable(layers, self._scaled(POINTS)), 2)
                self._cells = lattice.rounded_cells(layers, step or 1.0, self._budget)
            else:
                self._cells = self._wide_cells()
        return self._cells

    @cached_property
    def _wide_entries(self) -> float:
        scopes = [table.scope for table in (*self._tables, *self._when)]
        scopes += [factor.scope for factor in relevant(self._network[0], scopes)]
        return plan(scopes, self._network[1], self._budget).entries

    def quick_cells(self, effort: float) -> Cells:
        """For a report. A wide diagram's cells are slow and coarse, so they are worth only so much."""
        if self._cells is None and not self._layers and self._wide_entries > max(8 * effort, _CHEAP_ENTRIES):
            raise TooLargeError("the diagram is too wide for them to be worth their time")
        return self.cells()

    def _wide_cells(self) -> Cells:
        """Rounds the tables themselves, so that a plain list is short."""
        span = math.fsum(np.ptp(table) for _, table in self._tables)
        points = self._scaled(POINTS) / _WIDE_THINNING
        thinning = min(max(self._wide_entries / _CHEAP_ENTRIES, 1.0), _MOST_THINNING)
        step = span / max(points // thinning, 2) or 1.0
        steps = [Factor(scope, np.asarray(np.rint((table - table.min()) / step))) for scope, table in self._tables]
        counts, probabilities, _ = distribution(*self._network, steps, self._budget, when=self._when)
        rests = [own.table - step * whole.table for own, whole in zip(self._tables, steps, strict=True)]
        magnitude = math.fsum(np.abs(table).max() for _, table in self._tables)
        lows = step * counts + math.fsum(map(np.min, rests)) - 2 * ROUNDING * magnitude
        highs = step * counts + math.fsum(map(np.max, rests)) + 2 * ROUNDING * magnitude
        return Cells(probabilities, lows, highs, lows, highs, magnitude)

    def refine(self) -> bool:
        """Makes the next measurements finer, unless they are as fine as size and time allow."""
        if self._level >= REFINEMENTS.value or 2 * _GROWTH * self._seconds > self._budget.remaining:
            return False
        self._level, self._seconds, self._cells = self._level + 1, 0.0, None
        return True

    def release(self) -> None:
        """Frees what refinement took. The next measurement starts coarse again."""
        if self._level:
            self._level, self._halves, self._cells = 0, {}, None
