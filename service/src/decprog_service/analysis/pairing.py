"""Orders a large sum of products as a tree that multiplies two tables at a time.

Summing out one variable after another passes over the largest table once for each. It is far quicker to join small
tables first, and take many variables out of the large one in one matrix product. Annealing finds such trees.
"""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from decprog_service.analysis.ordering import Order
from decprog_service.model.factor import Scope

# Work is counted in table entries moved. For the price of one, a matrix product does this many multiplications.
_MATRIX_SPEED = 24
# What each matrix of a stack costs, and each product, however small.
_WORK_A_MATRIX, _WORK_A_PRODUCT = 24, 8192
# One move of the annealing takes about as long as this much work. It may take this share of the sum's own time.
_WORK_A_MOVE, _SHARE_FOR_ANNEALING = 8000, 0.08
_FEWEST_SWEEPS, _MOST_MOVES = 3, 60_000
_HOTTEST, _COLDEST = 0.5, 0.02


class Pair(NamedTuple):
    """One product. The given tables are numbered first. What is not in `scope` is summed out."""

    result: int
    left: int
    right: int
    scope: Scope


def work_of(left: float, right: float, result: float, cluster: float, shared: float) -> float:
    """From the entries of the operands, of the result, of all their variables, and of those that all three have."""
    return _WORK_A_PRODUCT + left + right + result + cluster / _MATRIX_SPEED + _WORK_A_MATRIX * shared


class Pairing:
    """Needs two tables or more. Sets of variables are held as bits."""

    def __init__(self, scopes: Sequence[Scope], sizes: Mapping[int, int], order: Order, keep: Scope) -> None:
        self._variables = list(sizes)
        self._bits = {variable: 1 << place for place, variable in enumerate(sizes)}
        by_size: dict[int, int] = {}
        for variable, size in sizes.items():
            by_size[size] = by_size.get(size, 0) | self._bits[variable]
        self._entries = cache(
            lambda bits: math.prod([size ** (bits & own).bit_count() for size, own in by_size.items()])
        )
        self._scopes = [self._as_bits(scope) for scope in scopes]
        self._children: dict[int, tuple[int, int]] = {}
        self._follow(scopes, order, keep)
        self._root = len(self._scopes) - 1

    def _as_bits(self, scope: Iterable[int]) -> int:
        return sum(map(self._bits.__getitem__, scope))

    def _as_scope(self, bits: int) -> Scope:
        places = []
        while bits:
            places.append(bits.bit_length() - 1)
            bits ^= 1 << places[-1]
        return tuple(sorted(self._variables[place] for place in places))

    def _follow(self, scopes: Sequence[Scope], order: Order, keep: Scope) -> None:
        waiting, holders = set(range(len(scopes))), {variable: set[int]() for variable in self._variables}
        for table, scope in enumerate(scopes):
            for variable in scope:
                holders[variable].add(table)
        for bucket in (*(holders[variable] for variable, _ in order.clusters), waiting):
            tables = sorted(bucket, key=lambda table: (-self._entries(self._scopes[table]), table))
            while len(tables) > 1:
                pair, result, bits = (tables.pop(), tables.pop()), len(self._scopes), 0
                for own in self._as_scope(self._scopes[pair[0]] | self._scopes[pair[1]]):
                    holders[own].difference_update(pair)
                    if holders[own] or own in keep:
                        holders[own].add(result)
                        bits |= self._bits[own]
                self._scopes.append(bits)
                self._children[result] = pair
                waiting.difference_update(pair)
                waiting.add(result)
                tables.append(result)

    def _work(self, left: int, right: int, result: int) -> float:
        entries = self._entries
        return work_of(
            entries(left), entries(right), entries(result), entries(left | right), entries(left & right & result)
        )

    def _work_at(self, table: int) -> float:
        left, right = self._children[table]
        return self._work(self._scopes[left], self._scopes[right], self._scopes[table])

    @property
    def work(self) -> float:
        return sum(map(self._work_at, self._children))

    def anneal(self) -> None:
        """Moves brackets, from (a b) c to (a c) b. It takes longer the more there is to save, and always repeats."""
        least, best, chance = self.work, (list(self._scopes), dict(self._children)), random.Random(0)
        moves = min(_SHARE_FOR_ANNEALING * least / _WORK_A_MOVE, _MOST_MOVES)
        sweeps = max(_FEWEST_SWEEPS, round(moves / len(self._children)))
        hottest = min(_HOTTEST, _COLDEST * sweeps / _FEWEST_SWEEPS)
        for sweep in range(sweeps):
            heat = hottest * (_COLDEST / hottest) ** (sweep / (sweeps - 1))
            for table in self._children:
                self._try_move(table, chance, heat)
            if 2 * sweep >= sweeps - _FEWEST_SWEEPS and (work := self.work) < least:
                least, best = work, (list(self._scopes), dict(self._children))
        self._scopes, self._children = best

    def _try_move(self, table: int, chance: random.Random, heat: float) -> None:
        scopes, children, sides = self._scopes, self._children, chance.getrandbits(2)
        inner, outer = children[table]
        if inner not in children or (sides & 1 and outer in children):
            inner, outer = outer, inner
        if inner not in children:
            return
        stays, leaves = children[inner][:: 1 if sides & 2 else -1]
        joined = (scopes[stays] | scopes[outer]) & (scopes[leaves] | scopes[table])
        after = self._work(scopes[stays], scopes[outer], joined) + self._work(joined, scopes[leaves], scopes[table])
        if after * (1 - chance.random()) ** heat <= self._work_at(inner) + self._work_at(table):
            children[inner], children[table], scopes[inner] = (stays, outer), (inner, leaves), joined

    def pairs(self) -> list[Pair]:
        """Each after those that it reads, and depth first, so that few tables wait at a time."""
        pairs, pending = [], [self._root]
        while pending:
            if (table := pending.pop()) in self._children:
                pairs.append(Pair(table, *self._children[table], self._as_scope(self._scopes[table])))
                pending += sorted(self._children[table], key=lambda own: -self._entries(self._scopes[own]))
        return pairs[::-1]
