"""The derivatives of an expectation with respect to every entry of every table, from two passes over one tree."""

import functools
import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decprog_service.analysis.contraction import eliminate, plan
from decprog_service.analysis.evaluation import Evaluation
from decprog_service.model import measures
from decprog_service.model.budget import Budget
from decprog_service.model.errors import DeclinedError
from decprog_service.model.factor import Array, Factor, Scope, union, without
from decprog_service.model.network import Network, closure
from decprog_service.model.problem import Problem
from decprog_service.presolve.lowering import lower

_LINEAR = measures.Expectation | measures.Probability | measures.DownsideRisk


class Weighted(NamedTuple):
    """Over some variables, a probability and that probability times the expected score. Both fill the scope."""

    scope: Scope
    mass: Array
    worth: Array

    @classmethod
    def of_chance(cls, factor: Factor) -> "Weighted":
        return cls(factor.scope, factor.table, np.broadcast_to(0.0, factor.table.shape))

    @classmethod
    def of_score(cls, factor: Factor) -> "Weighted":
        return cls(factor.scope, np.broadcast_to(1.0, factor.table.shape), factor.table)

    def over(self, scope: Scope) -> tuple[Array, Array]:
        return Factor(self.scope, self.mass).over(scope), Factor(self.scope, self.worth).over(scope)

    def times(self, other: "Weighted") -> "Weighted":
        if self is NOTHING or other is NOTHING:
            return other if self is NOTHING else self
        scope = union((self.scope, other.scope))
        (mass, worth), (other_mass, other_worth) = self.over(scope), other.over(scope)
        return Weighted(scope, np.asarray(mass * other_mass), np.asarray(mass * other_worth + worth * other_mass))

    def summed_to(self, scope: Scope) -> "Weighted":
        mass, worth = (Factor(self.scope, table).summed_to(scope) for table in (self.mass, self.worth))
        return Weighted(mass.scope, mass.table, worth.table)


NOTHING = Weighted((), np.ones(()), np.zeros(()))


def collapsed(bucket: Sequence[Weighted], variable: int | None) -> Weighted:
    joint = functools.reduce(Weighted.times, sorted(bucket, key=lambda item: item.mass.size), NOTHING)
    return joint if variable is None else joint.summed_to(without(joint.scope, variable))


def as_expectation(problem: Problem, evaluation: Evaluation) -> tuple[Network, list[Factor]] | None:
    """Tables whose expectation is the score, and a network with any helper variables that they need."""
    objective, network = problem.objectives[0], problem.diagram.network
    terms = objective.terms
    if all(term.is_mean for term in terms):
        weights = (
            (node, objective.sign * term.weight * share) for term in terms for node, share in term.outcome.weights
        )
        return network, evaluation.tables(weights)
    if network.portfolios or not all(isinstance(term.measure, _LINEAR) for term in terms):
        return None
    try:
        task = lower(replace(problem, constraints=()), evaluation.budget)
    except DeclinedError:
        return None
    score = task.objectives[0].linear
    return (task.network, [*score.tables, Factor((), np.array(score.constant))]) if task.is_plain else None


def slopes(
    conditionals: Mapping[int, Factor],
    sizes: Mapping[int, int],
    others: Sequence[Weighted],
    wanted: Collection[int],
    budget: Budget,
) -> tuple[Weighted, dict[int, Weighted]]:
    """The sum of the product of all tables and, for each wanted variable, its derivative by that variable's table.

    A variable that is no ancestor of `others` or of a wanted one sums to 1, and is left out.
    """
    scopes = {variable: factor.scope for variable, factor in conditionals.items()}
    needed = sorted(closure(union([wanted, *(item.scope for item in others)]), scopes))
    tables = {variable: Weighted.of_chance(conditionals[variable]) for variable in needed}
    items = [*tables.values(), *others]
    order = plan((item.scope for item in items), sizes, budget)
    budget.check_entries(2 * order.entries, "a tree of derivatives")
    steps: list[tuple[list[Weighted], Weighted]] = []

    def record(bucket: list[Weighted], variable: int | None) -> Weighted:
        bucket = sorted(bucket, key=lambda item: item.mass.size)
        # A copy, as the steps are told apart by identity.
        steps.append((bucket, Weighted(*collapsed(bucket, variable))))
        return steps[-1][1]

    whole = eliminate(items, order, record, budget)
    asked = {id(tables[variable]) for variable in wanted} | {id(message) for _, message in steps}
    outside = {id(whole): NOTHING}
    for bucket, message in reversed(steps):
        budget.check_time()
        before = list(itertools.accumulate(bucket[:-1], Weighted.times, initial=NOTHING))
        after = outside.pop(id(message))
        for item in reversed(bucket):
            earlier = before.pop()
            if id(item) in asked:
                outside[id(item)] = earlier.times(after).summed_to(item.scope)
            after = after.times(item) if before else after
    return whole, {variable: _spread(outside[id(tables[variable])], conditionals[variable]) for variable in wanted}


def _spread(slope: Weighted, factor: Factor) -> Weighted:
    mass, worth = (np.broadcast_to(table, factor.table.shape) for table in slope.over(factor.scope))
    return Weighted(factor.scope, mass, worth)
