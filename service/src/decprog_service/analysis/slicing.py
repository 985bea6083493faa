"""Large sums in slices: a few variables are fixed in turn, and the pieces are added up.

Slices fit in memory, and mostly in the processor's cache, and each can go to another thread. Only the runs of products
whose tables are large are sliced, each by itself, so a long chain costs no more a period.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decprog_service.analysis.ordering import Order, free_order
from decprog_service.analysis.pairing import Pair, Pairing, work_of
from decprog_service.analysis.products import Layout, Product, Weighted
from decprog_service.model.budget import Budget
from decprog_service.model.factor import Factor, Scope, union
from decprog_service.model.parallel import in_turn
from decprog_service.model.thresholds import Threshold

# Beyond this, no number of slices would end in time.
_WIDEST = 2**42
# The most that pairing tends to save on summing out one variable at a time.
_MOST_GAIN = 32
# Sizes to try for a slice's tables, each with the price of an entry in a table that large.
_SLICE_ROOMS = (
    (Threshold(2**17, forced=4), 1.0),
    (Threshold(2**20, forced=8), 1.3),
    (Threshold(2**22, forced=16), 2.0),
)
_WHOLE_ENTRIES = Threshold(2**22, forced=8)


class _Run(NamedTuple):
    pairs: tuple[Pair, ...]
    sliced: Scope
    work: float


class Slicing(NamedTuple):
    runs: tuple[_Run, ...]
    # Table entries to handle.
    work: float


def plan_slices(
    scopes: Sequence[Scope], sizes: Mapping[int, int], keep: Scope, budget: Budget, effort: float
) -> Slicing | None:
    """No table passes the limit, but for those given and the result. None if it would take more than `effort`."""
    used = tuple((variable, sizes[variable]) for variable in union((*scopes, keep)))
    budget.check_time()
    order = free_order(frozenset(scopes) | {keep}, used, keep, _WIDEST)
    if order is None or order.entries > _MOST_GAIN * effort:
        return None
    slicing = _plan(tuple(scopes), used, order, keep, budget.limits.max_working_entries, _WHOLE_ENTRIES.value)
    return slicing if slicing.work <= effort else None


@lru_cache(maxsize=64)
def _plan(
    scopes: tuple[Scope, ...], sizes: tuple[tuple[int, int], ...], order: Order, keep: Scope, room: int, whole: int
) -> Slicing:
    # Two tables of 1 see to it that there is a product.
    size_of, scopes = dict(sizes), (*scopes, (), ())
    pairing = Pairing(scopes, size_of, order, keep)
    pairing.anneal()
    pairs = pairing.pairs()
    scope_of = dict(enumerate(scopes)) | {pair.result: pair.scope for pair in pairs}
    runs = tuple(
        min((_sliced(run, scope_of, size_of, min(own.value, room), price) for own, price in _SLICE_ROOMS), key=_work)
        for run in _runs(pairs, size_of, min(room // 4, whole))
    )
    return Slicing(runs, sum(map(_work, runs)))


def _work(run: _Run) -> float:
    return run.work


def _entries(scope: Iterable[int], sizes: Mapping[int, int]) -> int:
    return math.prod(map(sizes.__getitem__, scope))


def _runs(pairs: Sequence[Pair], sizes: Mapping[int, int], room: int) -> list[list[Pair]]:
    """Each run ends with the first result that is small enough to keep whole."""
    runs, unfinished = [], dict[int, list[Pair]]()
    for pair in pairs:
        run = [*unfinished.pop(pair.left, ()), *unfinished.pop(pair.right, ()), pair]
        if pair is not pairs[-1] and _entries(pair.scope, sizes) > room:
            unfinished[pair.result] = run
        else:
            runs.append(run)
    return runs


def _sliced(run: list[Pair], scopes: Mapping[int, Scope], sizes: Mapping[int, int], room: int, price: float) -> _Run:
    """Fixes, one after another, the variables that shrink the largest table at the least cost in repeated work."""
    sets = [
        (left, right, result, left | right, left & right & result)
        for left, right, result in ([set(scopes[table]) for table in (p.left, p.right, p.result)] for p in run)
    ]
    entries = np.array([[float(_entries(own, sizes)) for own in five] for five in sets])
    slices, sliced = 1.0, tuple[int, ...]()
    while (tables := entries[:, :3]).max() > max(room, 1):
        at, which = divmod(int(tables.argmax()), 3)
        options = [variable for variable in sorted(sets[at][which]) if variable not in sliced and sizes[variable] > 1]
        counts = np.array([sizes[variable] for variable in options])
        has = np.array([[[variable in own for own in five] for five in sets] for variable in options])
        after = entries / np.where(has, counts[:, None, None], 1)
        growth = counts * np.sum(work_of(*after.T), axis=0) / np.sum(work_of(*entries.T))
        best = int((np.log(growth) / np.log(counts)).argmin())
        entries, slices, sliced = after[best], slices * counts[best], (*sliced, options[best])
    work = np.sum(work_of(*entries.T))
    return _Run(tuple(run), sliced, float(slices * work * (price if tables.max() > _SLICE_ROOMS[0][0].value else 1.0)))


def sum_slices(
    weights: Sequence[Factor], amounts: Sequence[Factor], sizes: Mapping[int, int], slicing: Slicing, budget: Budget
) -> Factor:
    """The sum of the product of the weights; with amounts, of that product times their total.

    `slicing` is for the scopes of both, in that order.
    """
    given = [(scope, Weighted(table)) for scope, table in weights]
    given += [(scope, Weighted(np.ones(table.shape), table)) for scope, table in amounts]
    tables = dict(enumerate([*given, *2 * [((), Weighted(np.ones(())))]]))
    for run in slicing.runs:
        inputs = {at: tables.pop(at) for pair in run.pairs for at in (pair.left, pair.right) if at in tables}
        tables[run.pairs[-1].result] = _sum_run(run, inputs, sizes, budget)
    ((layout, result),) = tables.values()
    table, scope = result.weights if result.amounts is None else result.amounts, union([layout])
    return Factor(scope, table.transpose([*map(layout.index, scope)]))


def _sum_run(
    run: _Run, inputs: Mapping[int, tuple[Layout, Weighted]], sizes: Mapping[int, int], budget: Budget
) -> tuple[Layout, Weighted]:
    products = _products(run, {at: layout for at, (layout, _) in inputs.items()}, sizes)

    def one_slice(states: tuple[int, ...]) -> Weighted:
        fixed = dict(zip(run.sliced, states, strict=True))
        tables = {at: _at(table, layout, fixed) for at, (layout, table) in inputs.items()}
        for result, small, large, product in products:
            budget.check_time()
            tables[result] = product.of(tables.pop(small), tables.pop(large))
        return tables[result]

    layout = (*(variable for variable in run.sliced if variable in run.pairs[-1].scope), *products[-1][-1].layout)
    if not run.sliced:
        return layout, one_slice(())
    shape, has_amounts = [sizes[v] for v in layout], any(table.amounts is not None for _, table in inputs.values())
    whole = Weighted(np.zeros(shape), np.zeros(shape) if has_amounts else None)
    slices, again = itertools.tee(itertools.product(*(range(sizes[variable]) for variable in run.sliced)))
    # The pieces are added in one order, so the number of threads does not change the last digit.
    for piece, states in zip(in_turn(budget.threads, one_slice, slices), again, strict=True):
        for part, own in zip(_at(whole, layout, dict(zip(run.sliced, states, strict=True))), piece, strict=True):
            if part is not None:
                part += own
    return layout, whole


def _products(run: _Run, given: Mapping[int, Layout], sizes: Mapping[int, int]) -> list[tuple[int, int, int, Product]]:
    """For each pair, the numbers of its result and of its smaller and larger operand, and their product in a slice."""
    layouts = {at: tuple(v for v in layout if v not in run.sliced) for at, layout in given.items()}
    scopes = layouts | {pair.result: pair.scope for pair in run.pairs}
    needed_at = {run.pairs[-1].result: dict.fromkeys(run.pairs[-1].scope, len(run.pairs))}
    for at, (result, left, right, _) in reversed(list(enumerate(run.pairs))):
        for own, other in ((left, right), (right, left)):
            needed_at[own] = {v: at if v in scopes[other] else needed_at[result].get(v, at) for v in scopes[own]}
    products = []
    for result, left, right, scope in run.pairs:
        small, large = sorted((left, right), key=lambda at: _entries(layouts[at], sizes))
        products.append(
            (result, small, large, Product(layouts[small], layouts[large], scope, sizes, needed_at[result]))
        )
        layouts[result] = products[-1][-1].layout
    return products


def _at(table: Weighted, layout: Layout, fixed: Mapping[int, int]) -> Weighted:
    """Views, not copies."""
    index = (*(fixed.get(variable, slice(None)) for variable in layout), ...)
    return Weighted(table.weights[index], None if table.amounts is None else table.amounts[index])
