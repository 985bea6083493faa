"""One pass from the first variable to the last, for a network in which little has to be remembered on the way.

It needs no elimination order, which on a small problem costs more than the sums themselves.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from decprog_service.analysis.distribution import Atoms, gathered
from decprog_service.model.diagram import Diagram
from decprog_service.model.factor import Array, Factor, Scope, total, union
from decprog_service.model.network import Strategy
from decprog_service.model.thresholds import Threshold

_WIDEST = Threshold(4096, forced=4)
_MOST_DECIMALS, _MOST_POINTS, _MOST_WORK, _WORK_A_SHIFT = 4, 2**14, 2**22, 2048


class Step(NamedTuple):
    """A variable, in the cluster of those that are held when it comes."""

    variable: int
    cluster: Scope
    # The shape in which its conditional lines up with the cluster, and the axes that are not needed after it.
    shape: tuple[int, ...]
    forgotten: tuple[int, ...]
    entries: int
    entries_after: int


_planned: WeakKeyDictionary[Diagram, list[Step] | None] = WeakKeyDictionary()


def narrow_steps(diagram: Diagram) -> list[Step] | None:
    """None if too much has to be held at once."""
    if diagram not in _planned:
        _planned[diagram] = _plan(diagram)
    return _planned[diagram]


def _plan(diagram: Diagram) -> list[Step] | None:
    sizes, parents = diagram.network.sizes, diagram.network.parents
    last_use = {variable: variable for variable in sizes}
    for variable, own in parents.items():
        for parent in own:
            last_use[parent] = variable
    for node in diagram.values:
        for variable in (scope := node.values.scope):
            last_use[variable] = max(last_use[variable], scope[-1])
    steps, held, entries_after = [], list[int](), 1
    for variable, own in parents.items():
        cluster, entries = (*held, variable), entries_after * sizes[variable]
        if entries > _WIDEST.value:
            return None
        shape, forgotten, held, entries_after = [], [], [], 1
        for axis, other in enumerate(cluster):
            shape.append(sizes[other] if other in own or other == variable else 1)
            if last_use[other] == variable:
                forgotten.append(axis)
            else:
                held.append(other)
                entries_after *= sizes[other]
        steps.append(Step(variable, cluster, tuple(shape), tuple(forgotten), entries, entries_after))
    return steps


class Forward:
    def __init__(self, diagram: Diagram, strategy: Strategy, steps: list[Step]) -> None:
        chances = diagram.network.chances
        self._steps, self._joints, self._conditionals = steps, dict[int, Factor](), list[Array]()
        joint = np.ones(())
        for variable, cluster, shape, forgotten, _, _ in steps:
            if variable in chances:
                conditional = chances[variable].table.reshape(shape)
            else:
                conditional = (strategy[variable].choices[..., None] == np.arange(shape[-1])).reshape(shape)
            self._conditionals.append(conditional)
            joint = joint[..., None] * conditional
            self._joints[variable] = Factor(cluster, joint)
            if forgotten:
                joint = np.add.reduce(joint, forgotten)

    @classmethod
    def if_narrow(cls, diagram: Diagram, strategy: Strategy) -> "Forward | None":
        return None if (steps := narrow_steps(diagram)) is None else cls(diagram, strategy, steps)

    def marginal(self, scope: Scope) -> Array | None:
        """None if these variables are never held together."""
        if not scope:
            return np.ones(())
        cluster, joint = self._joints[scope[-1]]
        axes = tuple([axis for axis, variable in enumerate(cluster) if variable not in scope])
        if len(cluster) - len(axes) < len(scope):
            return None
        return np.add.reduce(joint, axes) if axes else joint

    def sums_in_one_cluster(self, tables: Sequence[Factor], effort: float) -> Atoms | None:
        """The distribution of a sum of tables, if all their variables are held together at some point."""
        scope = union([own.scope for own in tables])
        if not scope or (joint := self.marginal(scope)) is None or joint.size > effort:
            return None
        sums, possible = total(tables).table, joint > 0
        sizes = total([Factor(own, np.abs(table)) for own, table in tables]).table
        return gathered(sums[possible], joint[possible], sizes[possible])

    def round_sums(self, tables: Sequence[Factor], effort: float) -> tuple[Array, Array] | None:
        """The rising values of a sum of value nodes' tables and their probabilities, where all are round numbers.

        They are then whole numbers of one step, and adding one is a shift along an axis of such steps.
        """
        if not tables or (lattice := _lattice(tables)) is None:
            return None
        counts, step, scale = lattice
        lists = [own.ravel().tolist() for own in counts]
        lows = list(map(min, lists))
        shifts = [(own - low) // step for own, low in zip(counts, lows, strict=True)]
        points = 1 + (sum(map(max, lists)) - sum(lows)) // step
        due: dict[int, list[Factor]] = {}
        for (scope, _), own in zip(tables, shifts, strict=True):
            if scope and not set(scope) <= set(self._joints[scope[-1]].scope):
                return None
            if scope:
                due.setdefault(scope[-1], []).append(Factor(scope, own))
        if points > min(_MOST_POINTS, effort) or (masses := self._masses(due, points)) is None:
            return None
        (places,) = np.nonzero(masses)
        return (sum(lows) + step * places) / scale, masses[places]

    def _masses(self, due: dict[int, list[Factor]], points: int) -> Array | None:
        """The long axis is touched once for each payment, at the narrowest place before the next."""
        held = [step.entries_after for step in self._steps]
        starts = [at for at, step in enumerate(self._steps) if step.variable in due]
        cuts = {min(range(start, end), key=held.__getitem__) for start, end in itertools.pairwise([*starts, len(held)])}
        # Axes: the shift, the state at the last cut, and the variables that are held.
        masses, moves, amounts, work = np.ones((1, 1)), np.ones((1, 1)), [0], 0
        for at, (step, conditional) in enumerate(zip(self._steps, self._conditionals, strict=True)):
            shifts = total(due[step.variable]).over(step.cluster) if step.variable in due else None
            amounts = amounts if shifts is None else sorted(set(shifts.ravel().tolist()))
            work += len(amounts) * len(masses) * step.entries
            if (work := work + (at in cuts) * len(amounts) * (held[at] * points + _WORK_A_SHIFT)) > _MOST_WORK:
                return None
            moves = moves[..., None] * conditional
            if shifts is not None:
                moves = moves * np.equal.outer(amounts, shifts)[:, None]
            if step.forgotten:
                moves = np.add.reduce(moves, tuple([axis + 2 for axis in step.forgotten]))
            if at in cuts:
                if (work := work + held[at] ** 2) > _MOST_WORK:
                    return None
                length, before = masses.shape[1], masses
                masses = np.zeros((held[at], length + amounts[-1]))
                for amount, matrix in zip(amounts, moves.reshape(len(amounts), len(before), -1), strict=True):
                    masses[:, amount : amount + length] += matrix.T @ before
                moves, amounts = np.eye(held[at]).reshape(1, held[at], *moves.shape[2:]), [0]
        return np.asarray(moves.reshape(-1) @ masses)


def _lattice(tables: Sequence[Factor]) -> tuple[list[Array], int, int] | None:
    """Each table in whole units, the step between any two of its entries, and the units in 1."""
    entries = np.concatenate([table.ravel() for _, table in tables])
    for decimals in range(_MOST_DECIMALS + 1) if np.abs(entries).max() < 1e9 else ():
        whole = np.rint(entries * 10**decimals)
        if (whole / 10**decimals == entries).all():
            counts, start, flat = [], 0, whole.astype(np.int64)
            for _, table in tables:
                counts.append(flat[start : start + table.size].reshape(table.shape))
                start += table.size
            return counts, int(np.gcd.reduce(flat)) or 1, 10**decimals
    return None
