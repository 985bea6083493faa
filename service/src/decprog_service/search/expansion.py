"""Takes a batch of partial strategies one choice further back, and drops those that another in it beats."""

import itertools
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decprog_service.model.budget import Budget
from decprog_service.model.factor import Array, Factor
from decprog_service.model.network import one_hot
from decprog_service.model.parallel import mapped
from decprog_service.model.thresholds import Threshold
from decprog_service.search.batches import Batch, Choices
from decprog_service.search.dominance import undominated
from decprog_service.search.fork import Fork
from decprog_service.search.sweep import Sweep

BATCH_ENTRIES = Threshold(2**19, forced=64)
_DOMINANCE_EFFORT = Threshold(2e8, forced=200.0)
# Bounding costs a pass over the stages that are left, so small sets and long lines do without.
_WORTH_BOUNDING = Threshold(30_000, forced=4)
_SHORT_LINE = Threshold(8, forced=2)
_LOOK_BACK = Threshold(3, forced=1)
_FEW = Threshold(24, forced=2)
_TINY = Threshold(8192, forced=0)
# The work ahead, as a multiple of a filter's cost for one candidate, from which the filter pays.
_WORTH_LOOKING_BACK = Threshold(1e4, forced=0.0)
_WORTH_COMPARING = Threshold(4, forced=0)


class Expanded(NamedTuple):
    """`ceilings` bounds each candidate's columns, where that pays. A batch may go on with `capacity` candidates."""

    batch: Batch
    ceilings: Array | None = None
    capacity: int = 0


class Expander:
    def __init__(self, sweep: Sweep, budget: Budget) -> None:
        self._sweep, self._budget = sweep, budget
        self.has_split = False

    def expand(self, batch: Batch, most_entries: int) -> Expanded:
        stages = self._sweep.stages
        while batch.stage < len(stages) and batch.fork is None and self._is_tiny(batch):
            batch = self._every_policy(batch)
        if batch.stage < len(stages):
            batch = self._open(batch) if batch.fork is None else batch
            fork = batch.fork
            assert fork is not None
            if batch.position < len(fork.rows):
                batch = self._branch(batch, fork)
            if batch.position == len(fork.rows):
                batch = self._close(batch)
        if batch.stage == len(stages):
            return Expanded(batch)
        count, each = len(batch.ids), stages[batch.stage].entries
        if batch.fork is not None:
            each = batch.table.size // count * batch.fork.options.shape[2]
        capacity = max(1, most_entries // each)
        if count <= capacity and not self.has_split and not self._is_short(batch):
            return Expanded(batch)
        return Expanded(batch, self._ceilings(batch), capacity)

    def _is_tiny(self, batch: Batch) -> bool:
        stage = self._sweep.stages[batch.stage]
        return not self.has_split and stage.policy_count * stage.entries * len(batch.ids) <= _TINY.value

    def _every_policy(self, batch: Batch) -> Batch:
        """A whole stage in one step. Pruning between its information states would cost more than it saves."""
        stage, count = self._sweep.stages[batch.stage], len(batch.ids)
        options = stage.options(Factor(batch.scope, batch.table))
        policies, weights = _all_policies(*options.shape[:3])
        sums = weights @ options.reshape(len(options), weights.shape[-1], -1)
        scope, table = stage.close(sums.reshape(*sums.shape[:2], -1, count).transpose(0, 2, 1, 3))
        kept = undominated(table.reshape(-1, table.shape[-1]), self._budget)
        record = Choices(batch.record, batch.ids[kept % count], batch.stage, None, policies[..., kept // count])
        return Batch(
            batch.stage + 1, scope, table.take(kept, axis=-1), record, np.arange(len(kept)), ceiling=batch.ceiling
        )

    def _open(self, batch: Batch) -> Batch:
        fork = Fork(self._sweep.stages[batch.stage].options(Factor(batch.scope, batch.table)))
        record = Choices(batch.record, batch.ids, batch.stage, None, fork.first)
        each = np.arange(len(batch.ids))
        return replace(
            batch, table=fork.settled, record=record, ids=each, fork=fork, position=0, origins=each, ceilings=None
        )

    def _branch(self, batch: Batch, fork: Fork) -> Batch:
        assert batch.origins is not None
        kept, summed = row = tuple(fork.rows[batch.position].tolist())
        choices, parents = np.nonzero(fork.alive[kept, summed][:, batch.origins])
        origins, table = batch.origins[parents], batch.table.take(parents, axis=-1)
        table[kept] += fork.options[kept, summed][choices, :, origins].T
        record = Choices(batch.record, batch.ids[parents], batch.stage, row, choices)
        ids = np.arange(len(parents))
        batch = replace(
            batch, table=table, record=record, ids=ids, position=batch.position + 1, origins=origins, ceilings=None
        )
        remaining = len(fork.rows) - batch.position
        if remaining > 1 and fork.options.shape[-1] == 1:
            # Each candidate that stays is multiplied by the open choices of every information state to come.
            offspring = min(fork.alive[tuple(fork.rows[batch.position :].T)].sum(axis=1).prod(dtype=float), 1e30)
            return self._undominated(batch, offspring * self._sweep.work[batch.stage + 1])
        return batch

    def _close(self, batch: Batch) -> Batch:
        scope, table = self._sweep.stages[batch.stage].close(batch.table)
        batch = replace(batch, stage=batch.stage + 1, scope=scope, table=table, fork=None, origins=None)
        if batch.stage == len(self._sweep.stages):
            return batch
        return self._unbeaten(self._undominated(batch, self._sweep.work[batch.stage]))

    def _unbeaten(self, batch: Batch) -> Batch:
        """Drops the candidates that another matches or beats wherever the earlier stages can lead."""
        count, sweep = len(batch.ids), self._sweep
        each = _LOOK_BACK.value * sweep.widest[batch.stage]
        if (
            count < _FEW.value
            or sweep.work[batch.stage] < _WORTH_LOOKING_BACK.value * each
            or count * each > 16 * BATCH_ENTRIES.value
        ):
            return batch

        def cannot_gain(differences: Array) -> Array:
            return sweep.cannot_gain(batch.stage, Factor(batch.scope, differences), _LOOK_BACK.value)

        alive, effort, turns = np.ones(count, dtype=bool), _DOMINANCE_EFFORT.value, 0
        for leader in np.argsort(-batch.table.reshape(-1, count).sum(axis=0), kind="stable"):
            if not alive[leader]:
                continue
            self._budget.check_time()
            others = np.flatnonzero(alive)
            differences = batch.table.take(others, axis=-1) - batch.table[..., leader, None]
            alive[others] = ~np.concatenate(mapped(self._budget.threads, cannot_gain, _chunks(differences, each)))
            alive[leader] = True
            effort, turns = effort - len(others) * each, turns + 1
            # The first leaders remove the most. If they remove little, the rest will not pay.
            if effort < 0 or (turns == 4 and len(others) > 0.8 * count):
                break
        return batch.part(np.flatnonzero(alive))

    def _undominated(self, batch: Batch, worth: float) -> Batch:
        vectors = batch.table.reshape(-1, len(batch.ids))
        if len(batch.ids) == 1 or worth < _WORTH_COMPARING.value * len(vectors):
            return batch
        if self.has_split or self._is_short(batch):
            # Bounds will remove most of these anyway, at the price of about one pass each.
            worth = min(worth, 50.0 * self._sweep.widest[batch.stage])
        return batch.part(undominated(vectors, self._budget, worth, _DOMINANCE_EFFORT.value))

    def _is_short(self, batch: Batch) -> bool:
        return len(self._sweep.stages) - batch.stage <= _SHORT_LINE.value and batch.table.size > _WORTH_BOUNDING.value

    def _ceilings(self, batch: Batch) -> Array:
        sweep, table, budget = self._sweep, batch.table, self._budget
        if batch.fork is not None and batch.origins is not None:
            origins, places = np.unique(batch.origins, return_inverse=True)
            table = table + batch.fork.best_of_rest(batch.position, origins).take(places, axis=-1)

        def of(part: Array) -> Array:
            if batch.fork is None:
                return sweep.ceilings(batch.stage, Factor(batch.scope, part), budget)
            return sweep.ceilings(batch.stage + 1, sweep.stages[batch.stage].close(part), budget)

        return np.hstack(mapped(budget.threads, of, _chunks(table, sweep.widest[batch.stage])))


@lru_cache(maxsize=64)
def _all_policies(kept: int, summed: int, choices: int) -> tuple[Array, Array]:
    """Every policy's choices, on a last axis; and for each kept state, the matrix that adds up their options."""
    policies = np.array(list(itertools.product(range(choices), repeat=kept * summed))).T.reshape(kept, summed, -1)
    return policies, one_hot(policies.transpose(0, 2, 1), choices).reshape(kept, -1, summed * choices)


def _chunks(table: Array, each: int) -> list[Array]:
    """Runs of candidates that fit a batch when every one takes `each` entries."""
    step = max(1, BATCH_ENTRIES.value // each)
    return [table[..., start : start + step] for start in range(0, table.shape[-1], step)]
