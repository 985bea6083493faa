"""Exact search: builds strategies from the last decision to the first, dropping those that cannot be best.

A partial strategy goes when another dominates it, or when a bound shows that it adds nothing.
"""

import math
from collections.abc import Generator
from contextlib import closing
from functools import cached_property

import numpy as np

from decprog_service.model.budget import Budget
from decprog_service.presolve.task import Task
from decprog_service.presolve.tree import search_tree
from decprog_service.search.batches import Batch
from decprog_service.search.collectors import Collector
from decprog_service.search.columns import Columns
from decprog_service.search.descent import Descent
from decprog_service.search.sweep import Sweep
from decprog_service.search.team import Team


class Elimination:
    def __init__(self, task: Task, budget: Budget) -> None:
        self._budget = budget
        self._columns = Columns(task)
        self._sweep = Sweep(task, search_tree(task, budget), self._columns, budget)
        self._descent = Descent(self._sweep, self._columns, budget)
        self._team = Team(self._descent, budget)

    @cached_property
    def _root_ceiling(self) -> float:
        columns = self._sweep.ceilings(0, self._sweep.start, self._budget)
        return (
            float(self._columns.objectives(columns)[0, 0]) if self._descent.may_be_feasible(columns)[0] else -math.inf
        )

    def ceiling(self) -> float:
        """A bound on the first objective over all that has not been searched."""
        left = max(self._descent.ceiling, self._team.ceiling)
        return min(self._root_ceiling, left) if left > -math.inf else left

    def steps(self, collector: Collector) -> Generator[None, float | None, None]:
        """Searches, yielding at points where `ceiling` holds. When it ends, nothing is left.

        If it is sent 0 seconds, its next step only keeps its helpers at work.
        """
        has_turn = True
        with closing(self._team) as team:
            while self._descent.stack or team.is_busy:
                self._budget.check_time()
                if has_turn and self._descent.stack and (batch := self._descent.step(collector)):
                    self._deliver(batch, collector)
                team.confer(collector, self._deliver, has_turn)
                has_turn = (yield) != 0

    def _deliver(self, batch: Batch, collector: Collector) -> None:
        columns = batch.table + self._sweep.constant[:, None]
        slacks = self._columns.slacks(columns)
        kept = np.flatnonzero((slacks >= -self._columns.doubt).all(axis=0))
        if len(kept):
            doubtful = np.asarray((slacks[:, kept] < self._columns.doubt).any(axis=0))
            objectives = self._columns.objectives(columns[:, kept])
            collector.take(objectives, doubtful, lambda index: batch.strategy(kept[index], self._sweep.stages))
