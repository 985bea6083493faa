"""The batches that elimination has yet to search, and its step: expand one, and keep what may add something."""

import math
from dataclasses import replace

import numpy as np

from decprog_service.model.budget import Budget
from decprog_service.model.factor import Array
from decprog_service.model.thresholds import Threshold
from decprog_service.search.batches import Batch
from decprog_service.search.collectors import Sieve
from decprog_service.search.columns import Columns
from decprog_service.search.expansion import BATCH_ENTRIES, Expander
from decprog_service.search.sweep import Sweep

_FIRST_DIVE = Threshold(16, forced=1)


class Descent:
    """Batches that outgrow memory are split and searched depth first, the most promising first."""

    def __init__(self, sweep: Sweep, columns: Columns, budget: Budget) -> None:
        self._sweep, self._columns, self._budget = sweep, columns, budget
        self._expander = Expander(sweep, budget)
        self.stack = [Batch(0, *sweep.start, None, np.zeros(1, dtype=np.intp))]
        # The entries that may wait, before batches are made small.
        self.room = budget.limits.max_working_entries
        self.is_first_dive = True

    @property
    def ceiling(self) -> float:
        return max((batch.ceiling for batch in self.stack), default=-math.inf)

    def step(self, sieve: Sieve) -> Batch | None:
        """Returns the batch if its strategies are now complete."""
        self._budget.check_time()
        entries, batch = self._batch_entries(), self.stack.pop()
        if batch.ceilings is not None and not (hopeful := sieve.promising(batch.ceilings)).all():
            batch = batch.part(np.flatnonzero(hopeful))
        if not len(batch.ids):
            return None
        batch, columns, capacity = self._expander.expand(batch, entries)
        if batch.stage == len(self._sweep.stages):
            self.is_first_dive = False
            return batch
        successors = [batch] if columns is None else self._divide(batch, columns, capacity, sieve)
        self.stack += successors
        self.is_first_dive &= bool(successors)
        return None

    def give_away(self, everything: bool = False) -> list[Batch]:
        """Otherwise every other batch, which is about half of the work at each depth. The next one then stays."""
        which = slice(None) if everything else slice(len(self.stack) % 2, None, 2)
        given = self.stack[which]
        del self.stack[which]
        return given

    def may_be_feasible(self, columns: Array) -> Array:
        return np.asarray((self._columns.slacks(columns) >= -self._columns.doubt).all(axis=0))

    def hopeful(self, batch: Batch, sieve: Sieve) -> Batch:
        """Those of some complete strategies that may add something."""
        columns = batch.table + self._sweep.constant[:, None]
        kept = np.flatnonzero(self.may_be_feasible(columns))
        return batch.part(kept[sieve.promising(self._columns.objectives(columns)[:, kept])])

    def _divide(self, batch: Batch, columns: Array, capacity: int, sieve: Sieve) -> list[Batch]:
        """Cuts the candidates that may add something into pieces that fit. The most promising comes last."""
        ceilings = self._columns.objectives(columns)
        hopeful = np.flatnonzero(self.may_be_feasible(columns))
        hopeful = hopeful[sieve.promising(ceilings[:, hopeful])]
        if not len(hopeful):
            return []
        first = min(capacity, _FIRST_DIVE.value) if sieve.is_empty else capacity
        if len(hopeful) > first:
            self._expander.has_split = True
            spreads = np.ptp(ceilings[:, hopeful], axis=1, keepdims=True)
            hopeful = hopeful[
                np.argsort(-(ceilings[:, hopeful] / (spreads + (spreads == 0))).sum(axis=0), kind="stable")
            ]
        batch = replace(batch, ceilings=ceilings)
        pieces = np.split(hopeful, range(first, len(hopeful), capacity))
        return [replace(batch.part(piece), ceiling=float(ceilings[0, piece].max())) for piece in reversed(pieces)]

    def _batch_entries(self) -> int:
        """Smaller once the stack is deep, so that memory stays bounded."""
        limit = self._budget.limits.max_working_entries
        waiting = sum(batch.table.size for batch in self.stack)
        return min(BATCH_ENTRIES.value, limit // 32) if waiting < self.room else limit // 4096
