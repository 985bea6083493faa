"""Products of two tables as stacks of matrix products, laid out once and then run for every slice.

Here a table's axes come in any order, its layout. Copying into another is quick only while the last axes stay together,
so those are kept for the variables that are needed last.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from decprog_service.model.factor import Array, Scope

Layout = tuple[int, ...]

# Entries that lie together in this number are copied at nearly full speed.
_LONG_RUN = 16


class Weighted(NamedTuple):
    """Products of probabilities, and the same weighted by the amounts that they have met, if any."""

    weights: Array
    amounts: Array | None = None


class _Stacking(NamedTuple):
    """Makes a table a stack of matrices, once it is summed over the variables that nothing else has."""

    summed: tuple[int, ...]
    axes: tuple[int, ...]
    shape: tuple[int, int, int]
    is_transposed: bool

    def of(self, table: Array) -> Array:
        table = table.sum(self.summed) if self.summed else table
        # A matrix with gaps in it would not go to BLAS.
        stack = np.ascontiguousarray(table.transpose(self.axes)).reshape(self.shape)
        return stack.swapaxes(1, 2) if self.is_transposed else stack


class Product:
    """`large` is copied only where it must be. `needed_at` tells how soon each variable of `scope` is next met."""

    def __init__(
        self, small: Layout, large: Layout, scope: Scope, sizes: Mapping[int, int], needed_at: Mapping[int, int]
    ) -> None:
        def entries(layout: Layout) -> int:
            return math.prod(map(sizes.__getitem__, layout))

        def stacking(layout: Layout, *groups: Layout, is_transposed: bool = False) -> _Stacking:
            wanted = [variable for group in groups for variable in group]
            left = [variable for variable in layout if variable in wanted]
            alone = tuple(axis for axis, variable in enumerate(layout) if variable not in wanted)
            first, second, third = map(entries, groups)
            return _Stacking(alone, tuple(map(left.index, wanted)), (first, second, third), is_transposed)

        shared = tuple(v for v in large if v in small and v in scope)
        summed = tuple(v for v in large if v in small and v not in scope)
        rows = tuple(sorted((v for v in small if v not in large and v in scope), key=needed_at.__getitem__))
        columns = tuple(v for v in large if v not in small and v in scope)
        if large == (*shared, *columns, *summed) and summed:
            self._large = stacking(large, shared, columns, summed, is_transposed=True)
        else:
            if large != (*shared, *summed, *columns):
                length = next((n for n in range(len(columns)) if columns[-1 - n] != large[-1 - n]), len(columns))
                tail = columns[len(columns) - length :]
                tail = tail if entries(tail) >= _LONG_RUN else ()
                columns = (*sorted(columns[: len(columns) - len(tail)], key=needed_at.__getitem__), *tail)
            self._large = stacking(large, shared, summed, columns)
        self._small = stacking(small, shared, rows, summed)
        self._multiply = np.matmul if summed else np.multiply
        self.layout: Layout = (*shared, *rows, *columns)
        self._shape = [sizes[variable] for variable in self.layout]

    def of(self, small: Weighted, large: Weighted) -> Weighted:
        left, right, amounts = self._small.of(small.weights), self._large.of(large.weights), None
        if large.amounts is not None:
            amounts = self._multiply(left, self._large.of(large.amounts))
        if small.amounts is not None:
            own = self._multiply(self._small.of(small.amounts), right)
            amounts = own if amounts is None else np.add(amounts, own, out=own)
        weights = self._multiply(left, right).reshape(self._shape)
        return Weighted(weights, None if amounts is None else amounts.reshape(self._shape))
