"""Bounds on what one choice gains over another, if later decisions follow a reference and earlier ones do anything.

They come from taking a value table back through its ancestors. A table that outgrows its room assumes the best of the
variable that moves it least. That costs little here, as only the difference between two choices is left to be moved.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from decprog_service.analysis.contraction import contract
from decprog_service.analysis.envelopes import least_telling
from decprog_service.model.budget import Budget
from decprog_service.model.factor import Array, Factor, Scope, union, without
from decprog_service.model.network import Network
from decprog_service.search.cones.cone import Cone


class Options(NamedTuple):
    """One decision's reference policy and open choices. Each pair is an information state and two of its choices."""

    policy: Factor
    barred: Factor | None
    pairs: tuple[Array, Array, Array]
    # For each pair, on the last axis, where its first choice is made and where its second.
    firsts: Factor
    seconds: Factor

    @classmethod
    def of(cls, network: Network, decision: int, reference: Array, allowed: Array) -> "Options":
        """`reference` and `allowed` have axes: information state, choice."""
        family = network.family(decision)
        shape = network.shape(family)
        rows, first, second = np.nonzero(allowed[:, :, None] & allowed[:, None] & ~np.eye(shape[-1], dtype=bool))
        marks = np.zeros((2, *allowed.shape, len(rows)))
        marks[0, rows, first, np.arange(len(rows))] = marks[1, rows, second, np.arange(len(rows))] = 1.0
        barred = None if allowed.all() else Factor(family, np.where(allowed, 0.0, -np.inf).reshape(*shape, 1))
        firsts, seconds = (Factor(family, own.reshape(*shape, len(rows))) for own in marks)
        return cls(Factor(family, reference.reshape(shape)), barred, (rows, first, second), firsts, seconds)


class Swings:
    """The first pass settles the order and the variables to give up. Later ones repeat it."""

    def __init__(self, cone: Cone, network: Network, room: int, budget: Budget) -> None:
        self._cone, self._network, self._room, self._budget = cone, network, room, budget
        self._steps: list[tuple[int, Scope]] = []
        self._scope = cone.table.scope
        self.is_exact = True

    def bounds(self, options: Mapping[int, Options]) -> dict[int, Array]:
        """For each of the cone's decisions that has pairs, the most that each pair's first choice gains."""
        wanted = [decision for decision in self._cone.decisions if len(options[decision].pairs[0])]
        if not wanted:
            return {}
        # While pairs are still to be met, two columns bound the reference's value from above and below.
        value, own = Factor(self._cone.table.scope, self._cone.table.table[..., None] * [1.0, -1.0]), 2
        for at, variable in enumerate(self._order()):
            self._budget.check_time()
            value = self._fitted(value, at, variable)
            if variable in options:
                value = self._decided(value, variable, options[variable], own, variable != wanted[0])
                own *= variable != wanted[0]
            elif variable in value.scope:
                value = contract(self._network.chances[variable], value, (variable,))
            self._scope = value.scope
        ends = np.cumsum([len(options[decision].pairs[0]) for decision in wanted])
        return dict(zip(wanted, np.split(value.table, ends[:-1]), strict=True))

    def _order(self) -> Iterator[int]:
        if self._steps:
            yield from (variable for variable, _ in self._steps)
            return
        network, left = self._network, set(self._cone.variables)
        while left:
            free, scope = left.difference(*(network.parents[variable] for variable in left)), set(self._scope)
            growth = {
                variable: network.entries(set(network.parents[variable]) - scope) / network.sizes[variable]
                for variable in sorted(free.intersection(network.chances), reverse=True)
            }
            # Decisions go from the last to the first, and as late as can be.
            variable = min(growth, key=growth.__getitem__) if growth else max(free)
            left.remove(variable)
            yield variable

    def _fitted(self, value: Factor, at: int, variable: int) -> Factor:
        if at < len(self._steps):
            for spare in self._steps[at][1]:
                value = value.at_best(spare)
            return value
        network, family, given_up = self._network, self._network.family(variable), list[int]()
        is_idle = variable in network.chances and variable not in value.scope
        while not is_idle and network.entries(without(union((value.scope, family)), variable)) > self._room:
            if not (spares := [own for own in value.scope if own not in family]):
                break
            given_up.append(least_telling(value, spares))
            value, self.is_exact = value.at_best(given_up[-1]), False
        self._steps.append((variable, tuple(given_up)))
        return value

    def _decided(self, value: Factor, decision: int, options: Options, own: int, goes_on: bool) -> Factor:
        scope = union((value.scope, options.policy.scope))
        table, axis, parts = value.over(scope), scope.index(decision), []
        if own and goes_on:
            parts.append((table[..., :2] * options.policy.over(scope)[..., None]).sum(axis=axis))
        if own:
            swings = table[..., :1] * options.firsts.over(scope) + table[..., 1:2] * options.seconds.over(scope)
            parts.append(swings.sum(axis=axis))
        later = table[..., own:] if options.barred is None else table[..., own:] + options.barred.over(scope)
        parts.append(later.max(axis=axis))
        shape = self._network.shape(rest := without(scope, decision))
        return Factor(rest, np.concatenate([np.broadcast_to(p, (*shape, p.shape[-1])) for p in parts], axis=-1))
