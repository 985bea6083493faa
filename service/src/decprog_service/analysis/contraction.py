"""Bucket elimination: sums over all paths without listing them."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Protocol, TypeVar

import numpy as np

from decprog_service.analysis.ordering import Order, free_order
from decprog_service.analysis.slicing import Slicing, plan_slices, sum_slices
from decprog_service.model.budget import Budget
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Array, Factor, Scope, product, union
from decprog_service.model.network import closure
from decprog_service.model.thresholds import Threshold

# Above this many multiplications, copying into matrices for BLAS beats a direct loop.
_MATRIX_WORK = Threshold(8192, forced=0)
# From this many entries on, slices may be quicker even where the whole would fit.
_WORTH_SLICING = Threshold(2**22, forced=8)
# Slices that take less work than this are used even where the whole would take less still.
_SLICING_FLOOR = Threshold(0, forced=2**24)
# Summing out one variable at a time takes this much work for an entry.
_ENTRY_IN_A_BUCKET = 2
# About a second's work.
_EFFORT = 2.0**29

Shape = tuple[int, ...]


class Scoped(Protocol):
    @property
    def scope(self) -> Scope: ...


Item = TypeVar("Item", bound=Scoped)


def relevant(conditionals: Mapping[int, Factor], scopes: Iterable[Scope]) -> list[Factor]:
    """The part of a Bayesian network that bears on these scopes. The rest sums to 1."""
    needed = closure(union(scopes), {variable: factor.scope for variable, factor in conditionals.items()})
    return [conditionals[variable] for variable in sorted(needed)]


def plan(scopes: Iterable[Scope], sizes: Mapping[int, int], budget: Budget, keep: Scope = ()) -> Order:
    distinct = frozenset(scopes) | {keep}
    used = tuple((variable, sizes[variable]) for variable in union(distinct))
    order = free_order(distinct, used, keep, budget.limits.max_working_entries)
    if order is None:
        raise budget.too_large("summing over the diagram's paths")
    return order


def eliminate(
    items: Sequence[Item], order: Order, collapse: Callable[[list[Item], int | None], Item], budget: Budget
) -> Item:
    """Runs an order. `collapse` joins some items and removes a variable; last of all, it removes none."""
    position = {variable: index for index, (variable, _) in enumerate(order.clusters)}
    last = len(position)
    buckets: list[list[Item]] = [[] for _ in range(last + 1)]

    def place(item: Item) -> None:
        buckets[min([position.get(variable, last) for variable in item.scope], default=last)].append(item)

    for item in items:
        place(item)
    for index, (variable, _) in enumerate(order.clusters):
        budget.check_time()
        if buckets[index]:
            place(collapse(buckets[index], variable))
            buckets[index] = []
    return collapse(buckets[last], None)


def sum_product(
    factors: Sequence[Factor], sizes: Mapping[int, int], budget: Budget, keep: Scope = (), effort: float = _EFFORT
) -> Factor:
    """The product of the factors, summed over every variable but `keep`. Each of `keep` gets a full axis.

    A sum too wide for memory is sliced, if that takes no more than `effort` table entries.
    """
    shape = [sizes[variable] for variable in keep]
    budget.check_entries(math.prod(shape), "a joint distribution")
    route = plan_sum([factor.scope for factor in factors], sizes, budget, keep, effort)
    if isinstance(route, Slicing):
        result = sum_slices(factors, (), sizes, route, budget)
    else:
        result = eliminate(factors, route, _sum_out, budget)
    return Factor(keep, np.broadcast_to(result.over(keep), shape))


def plan_sum(
    scopes: Sequence[Scope], sizes: Mapping[int, int], budget: Budget, keep: Scope, effort: float
) -> Order | Slicing:
    order = None
    with contextlib.suppress(TooLargeError):
        order = plan(scopes, sizes, budget, keep)
        if order.entries < _WORTH_SLICING.value:
            return order
    effort = effort if order is None else max(_ENTRY_IN_A_BUCKET * order.entries, _SLICING_FLOOR.value)
    if route := plan_slices(scopes, sizes, keep, budget, effort) or order:
        return route
    raise budget.too_large("summing over the diagram's paths")


def _sum_out(factors: list[Factor], variable: int | None) -> Factor:
    if variable is None:
        return product(factors)
    *smaller, largest = sorted(factors, key=lambda factor: factor.table.size)
    return contract(product(smaller), largest, (variable,))


def contract(left: Factor, right: Factor, summed: Scope) -> Factor:
    """The product of two factors, summed over some of their variables. `right` may have further axes."""
    riders = right.table.ndim - len(right.scope)
    kept, spread, is_matrices, axes = _lined_up(left.scope, left.table.shape, right.scope, riders, summed)
    if is_matrices and right.table.size * spread > _MATRIX_WORK.value:
        return Factor(kept, _multiply_matrices(left, right, summed))
    return Factor(kept, np.asarray(np.einsum(left.table, axes[0], right.table, axes[1], axes[2])))


# A search repeats a few products many times, and holds the interpreter while it plans one.
@lru_cache(maxsize=4096)
def _lined_up(
    left: Scope, left_shape: Shape, right: Scope, riders: int, summed: Scope
) -> tuple[Scope, int, bool, list[list[int]]]:
    scope = union((left, right))
    kept = tuple(variable for variable in scope if variable not in summed)
    spread = math.prod(size for variable, size in zip(left, left_shape, strict=True) if variable not in right)
    extra = list(range(len(scope), len(scope) + riders))
    axes = [[*map(scope.index, left)], [*map(scope.index, right), *extra], [*map(scope.index, kept), *extra]]
    return kept, spread, bool(summed) and all(v in left and v in right for v in summed), axes


def _multiply_matrices(left: Factor, right: Factor, summed: Scope) -> Array:
    # Axes keep the order that they have in memory, so that copies run along it.
    stored = [
        tuple(sorted(range(len(scope)), key=table.strides.__getitem__, reverse=True)) for scope, table in (left, right)
    ]
    shape, riders = right.table.shape[: len(right.scope)], right.table.shape[len(right.scope) :]
    stacks, sizes, axes = _as_matrices(left.scope, left.table.shape, right.scope, shape, len(riders), summed, *stored)
    first, second = (
        own.table.transpose(order).reshape(stack) for own, (order, stack) in zip((left, right), stacks, strict=True)
    )
    return np.asarray((first @ second).reshape(sizes + riders).transpose(axes))


@lru_cache(maxsize=4096)
def _as_matrices(
    left: Scope,
    left_shape: Shape,
    right: Scope,
    right_shape: Shape,
    riders: int,
    summed: Scope,
    left_stored: Shape,
    right_stored: Shape,
) -> tuple[list[tuple[list[int], Shape]], Shape, list[int]]:
    """For each operand, the order of its axes and its shape as a stack. Then the result's shape, and its order."""
    sizes = dict(zip((*left, *right), (*left_shape, *right_shape), strict=True))
    shared = [v for v in map(right.__getitem__, right_stored) if v in left and v not in summed]
    rows = [v for v in map(left.__getitem__, left_stored) if v not in right]
    columns = [v for v in map(right.__getitem__, right_stored) if v not in left]

    def stacked(scope: Scope, first: Sequence[int], second: Sequence[int], extra: int) -> tuple[list[int], Shape]:
        axes = [*map(scope.index, (*shared, *first, *second)), *range(len(scope), len(scope) + extra)]
        return axes, (math.prod(sizes[v] for v in shared), math.prod(sizes[v] for v in first), -1)

    layout = [*shared, *rows, *columns]
    stacks = [stacked(left, rows, summed, 0), stacked(right, summed, columns, riders)]
    axes = [*map(layout.index, sorted(layout)), *range(len(layout), len(layout) + riders)]
    return stacks, tuple(sizes[variable] for variable in layout), axes
