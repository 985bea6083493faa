"""Elimination in the diagram's own order, for one expectation where little has to be remembered on the way.

It needs no presolve and no junction tree, which on a small problem cost more than the search. The value to come has an
axis for each variable that is held, and a last one for the candidate strategies of the later decisions.
"""

import itertools
import math
from collections.abc import Generator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decprog_service.analysis.forward import Step
from decprog_service.model.budget import Budget
from decprog_service.model.factor import Array, Factor
from decprog_service.model.network import Network, Policy, Strategy, one_hot
from decprog_service.model.thresholds import Threshold
from decprog_service.search.dominance import undominated

_MOST_POLICY_BITS = 8
_WORTH_COMPARING = Threshold(4096, forced=0)
# Past this, the search that bounds its candidates is quicker.
_MOST_ENTRIES = Threshold(2**19, forced=256)
_STEPS_AT_ONCE = Threshold(256, forced=1)


class Found(NamedTuple):
    strategy: Strategy
    value: float


class _Choices(NamedTuple):
    """After this decision, candidate `policy * extended + at` extends the one at `kept[at]`, or else at `at`."""

    decision: int
    policies: Array
    extended: int
    kept: Array | None


def has_few_policies(network: Network) -> bool:
    return max(_policy_bits(network), default=0) <= _MOST_POLICY_BITS


def _policy_bits(network: Network) -> list[float]:
    return [network.entries(network.parents[d]) * math.log2(network.sizes[d]) for d in network.decisions]


def best_in_order(
    network: Network, steps: Sequence[Step], tables: Sequence[Factor], budget: Budget
) -> Generator[None, None, Found | None]:
    """None if too many candidates stay. Each table lies within the cluster of its last variable."""
    due: dict[int | None, list[Factor]] = {}
    for table in tables:
        due.setdefault(table.scope[-1] if table.scope else None, []).append(table)
    value: Array = np.zeros(1)
    record, most = list[_Choices](), min(_MOST_ENTRIES.value, budget.limits.max_working_entries)
    bits_up_to = dict(zip(network.decisions, itertools.accumulate(_policy_bits(network)), strict=True))
    for done, (variable, cluster, shape, forgotten, entries, _) in enumerate(reversed(steps), 1):
        if entries * value.shape[-1] > most:
            return None
        if forgotten:
            axes = list(value.shape)
            for axis in forgotten:
                axes.insert(axis, 1)
            value = value.reshape(axes)
        for table in due.get(variable, ()):
            value = value + table.over(cluster)[..., None]
        if value.shape[-2] == 1:
            value = value[..., 0, :]
        elif variable in network.chances:
            value = (network.chances[variable].table.reshape(*shape[:-1], 1, -1) @ value)[..., 0, :]
        else:
            (policies, picks), kept = _all_policies(shape), None
            each = len(policies) * math.prod(map(max, shape[:-1], value.shape))
            if each * value.shape[-1] > _WORTH_COMPARING.value:
                # One that stays is multiplied by every strategy of the decisions that are left.
                worth = each + 2 ** min(bits_up_to[variable], 64)
                kept = undominated(value.reshape(-1, value.shape[-1]), budget, worth, 16 * most)
                value = value.take(kept, axis=-1)
            if each * value.shape[-1] > most:
                return None
            record.append(_Choices(variable, policies, value.shape[-1], kept))
            value = picks @ value
            value = value.reshape(*value.shape[:-2], -1)
        if not done % _STEPS_AT_ONCE.value:
            yield
    place = int(value.argmax())
    constant = math.fsum(float(table) for _, table in due.get(None, ()))
    return Found(_strategy(network, record, place), float(value[place]) + constant)


@lru_cache(maxsize=64)
def _all_policies(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Every policy's choices; and for each information state, the matrix that picks each policy's choice."""
    *seen, choices = shape
    policies = np.array(list(itertools.product(range(choices), repeat=math.prod(seen))))
    picks = one_hot(policies.T, choices).reshape(*seen, -1, choices)
    return policies.reshape(-1, *(size for size in seen if size > 1)), picks


def _strategy(network: Network, record: Sequence[_Choices], place: int) -> Strategy:
    """A decision that changes nothing takes its first choice."""
    chosen = {}
    for decision, policies, extended, kept in reversed(record):
        policy, place = divmod(place, extended)
        chosen[decision], place = np.array(policies[policy]), place if kept is None else int(kept[place])
    return {
        d: Policy(chosen[d] if d in chosen else np.zeros(network.shape(network.parents[d]), dtype=np.intp))
        for d in network.decisions
    }
