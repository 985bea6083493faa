"""Greedy elimination orders."""

import heapq
import math
import random
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from decprog_service.model.factor import Scope

# Below this many entries in all, a better order would save less than looking for it costs.
CHEAP_ENTRIES = 200_000
_FILL_ATTEMPTS = 4
_WIDEST_FILL_COUNT = 40


class Order(NamedTuple):
    """The variables as they are eliminated, each with the scope of the table that it is summed out of."""

    clusters: tuple[tuple[int, Scope], ...]
    entries: float


class Gate:
    """Says when a variable may be eliminated and which go first. This one holds nothing back."""

    def __init__(self, variables: Iterable[int]) -> None:
        self.ready = list(variables)

    def release(self, variable: int) -> Iterable[int]:
        """The variables that become free once this one is gone."""
        return ()

    def rank(self, variable: int) -> tuple[int, int]:
        """Sort keys: one that outweighs the size of the table, and one that breaks ties."""
        return 0, 0


def greedy_order(
    scopes: Iterable[Scope], sizes: Mapping[int, int], gate: Gate, largest: float, fill_seed: int | None = None
) -> Order | None:
    """Takes the variable that leaves the smallest table or, given a seed, adds the fewest links.

    Returns None as soon as a table would pass `largest` entries.
    """
    neighbours: dict[int, set[int]] = {variable: set() for variable in sizes}
    for scope in scopes:
        if len(scope) > math.log2(largest) + 1:
            return None
        for variable in scope:
            neighbours[variable].update(scope)
    # Whole numbers, so that equal tables tie exactly.
    bits = {variable: round(1024 * math.log2(size)) for variable, size in sizes.items()}
    for variable, around in neighbours.items():
        around.discard(variable)
    weights = {variable: sum(bits[other] for other in around) for variable, around in neighbours.items()}
    # The same sets as bits, over which missing links are counted much sooner.
    masks: dict[int, int] = {}
    places = {variable: place for place, variable in enumerate(sizes)}
    if fill_seed is not None:
        masks |= {v: sum(1 << places[other] for other in (v, *around)) for v, around in neighbours.items()}
    cost = weights.__getitem__ if fill_seed is None else _fill_cost(neighbours, masks, weights, fill_seed)

    def key(variable: int) -> tuple[int, float, int, int]:
        first, tie = gate.rank(variable)
        return first, cost(variable), tie, -variable

    keys = {variable: key(variable) for variable in gate.ready}
    heap = sorted(keys.values())
    clusters, entries = [], 0.0
    while heap:
        best = heapq.heappop(heap)
        variable = -best[-1]
        if keys.get(variable) != best:
            continue
        del keys[variable]
        around = neighbours.pop(variable)
        size = math.prod(map(sizes.__getitem__, around)) * sizes[variable]
        if size > largest:
            return None
        entries += size
        clusters.append((variable, tuple(sorted((variable, *around)))))
        for other in around:
            theirs = neighbours[other]
            added = around - theirs
            added.discard(other)
            theirs.discard(variable)
            theirs |= added
            weights[other] += sum(map(bits.__getitem__, added)) - bits[variable]
            if masks:
                masks[other] = (masks[other] | masks[variable]) ^ 1 << places[variable]
        for other in (*(other for other in around if other in keys), *gate.release(variable)):
            keys[other] = key(other)
            heapq.heappush(heap, keys[other])
    return Order(tuple(clusters), entries)


def _fill_cost(
    neighbours: Mapping[int, set[int]], masks: Mapping[int, int], weights: Mapping[int, int], seed: int
) -> Callable[[int], float]:
    noise = random.Random(seed)

    def cost(variable: int) -> float:
        around = neighbours[variable]
        if len(around) > _WIDEST_FILL_COUNT:
            return math.inf
        linked = sum(map(int.bit_count, map(masks[variable].__and__, map(masks.__getitem__, around))))
        missing = len(around) * (len(around) + 1) - linked
        return (missing + weights[variable] / 4096) * (1 + 0.3 * noise.random() if seed else 1)

    return cost


def best_order(
    scopes: Iterable[Scope], sizes: Mapping[int, int], new_gate: Callable[[], Gate], largest: float
) -> Order | None:
    """The cheapest of a few greedy orders; it tries more of them the more there is to save."""
    scopes = list(scopes)
    best = greedy_order(scopes, sizes, new_gate(), largest)
    for seed in range(_FILL_ATTEMPTS):
        if best and best.entries < CHEAP_ENTRIES * (1 + seed):
            break
        order = greedy_order(scopes, sizes, new_gate(), largest, seed)
        if order and (best is None or order.entries < best.entries):
            best = order
    return best


@lru_cache(maxsize=32)
def free_order(scopes: frozenset[Scope], sizes: tuple[tuple[int, int], ...], keep: Scope, largest: int) -> Order | None:
    """An order for every variable but `keep`. Cached, as a search evaluates many strategies on one structure."""
    size_of = dict(sizes)
    return best_order(scopes, size_of, lambda: Gate(v for v in size_of if v not in keep), largest)
