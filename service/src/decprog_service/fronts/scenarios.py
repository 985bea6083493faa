"""Quick exact evaluation of many strategies, where the decisions and what they see have few possible joint states.

Like any evaluation, it works on the caller's own diagram. What the decisions do not see is summed out once for all.
"""

import numpy as np

from decprog_service.analysis.contraction import sum_product
from decprog_service.analysis.evaluation import Evaluation
from decprog_service.analysis.marginals import supports
from decprog_service.analysis.measuring import Measured
from decprog_service.model import measures
from decprog_service.model.budget import Budget
from decprog_service.model.diagram import Diagram
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Array, Factor, union
from decprog_service.model.measures import Term
from decprog_service.model.network import Strategy

# The joint states, and those of them that are possible, may outnumber the policies' entries by these factors.
_MOST_STATES, _MOST_POSSIBLE, _FEW = 64, 4, 4096


class Scenarios:
    def __init__(self, diagram: Diagram, budget: Budget) -> None:
        """Raises TooLargeError where it would not pay."""
        self.diagram, self.budget, network = diagram, budget, diagram.network
        self._visible = visible = union(network.family(decision) for decision in network.decisions)
        entries = sum(network.entries(network.family(decision)) for decision in network.decisions)
        if network.portfolios or not 1 < network.entries(visible) <= _FEW + _MOST_STATES * entries or len(visible) > 32:
            raise TooLargeError("there are too many scenarios")
        self._places = np.flatnonzero(
            supports(network.random_conditionals(), network.sizes, [visible], budget)[visible]
        )
        if len(self._places) > _FEW + _MOST_POSSIBLE * entries:
            raise TooLargeError("there are too many possible scenarios")
        states = dict(zip(visible, np.unravel_index(self._places, network.shape(visible)), strict=True))
        self.rows, self._choices = {}, {decision: states[decision] for decision in network.decisions}
        for decision in network.decisions:
            family = network.family(decision)
            self.rows[decision] = (
                np.ravel_multi_index([states[v] for v in family], network.shape(family)) // network.sizes[decision]
            )
        self._shares: dict[Term, Array | None] = {}

    def allowed_by(self, strategy: Strategy) -> Array:
        allowed = np.arange(len(self._places))
        for decision, choices in self._choices.items():
            allowed = allowed[np.take(strategy[decision].choices, self.rows[decision][allowed]) == choices[allowed]]
        return allowed

    def shares(self, term: Term) -> Array | None:
        """What each scenario adds to a term's measure and to its magnitude, if the measure is such a sum."""
        if term not in self._shares:
            try:
                self._shares[term] = self._shares_of(term)
            except TooLargeError:
                self._shares[term] = None
        return self._shares[term]

    def _shares_of(self, term: Term) -> Array | None:
        if isinstance(term.measure, measures.Probability) and not term.measure.limits_outcome:
            return np.tile(self._expected(*term.measure.when), (2, 1))
        if not term.is_mean:
            return None
        shares = np.zeros((2, len(self._places)))
        for node, weight in term.outcome.weights:
            scope, table = self.diagram.values[node].values
            shares += [self._expected(Factor(scope, own)) for own in (weight * table, np.abs(weight * table))]
        return shares

    def _expected(self, *tables: Factor) -> Array:
        network = self.diagram.network
        needed = network.ancestry(union((self._visible, *(table.scope for table in tables))))
        factors = [*(factor for variable, factor in network.chances.items() if variable in needed), *tables]
        return np.asarray(sum_product(factors, network.sizes, self.budget, self._visible).table.ravel()[self._places])


class ScenarioEvaluation(Evaluation):
    def __init__(self, scenarios: Scenarios, strategy: Strategy) -> None:
        super().__init__(scenarios.diagram, strategy, scenarios.budget)
        self._scenarios, self._allowed = scenarios, scenarios.allowed_by(strategy)

    def measure(self, term: Term) -> Measured:
        if (shares := self._scenarios.shares(term)) is None:
            return super().measure(term)
        return Measured(*shares.take(self._allowed, axis=1).sum(axis=1).tolist())

    def reached(self) -> dict[int, Array]:
        network, reached = self.diagram.network, {}
        for decision, rows in self._scenarios.rows.items():
            reached[decision] = np.zeros(network.shape(network.parents[decision]), dtype=bool)
            np.put(reached[decision], rows[self._allowed], True)
        return reached
