"""One strategy's consequences, computed from the caller's own diagram and from nothing a solver said."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from decprog_service.analysis.cells import Cells
from decprog_service.analysis.contraction import contract, relevant, sum_product
from decprog_service.analysis.distribution import Atoms, distribution
from decprog_service.analysis.forward import Forward
from decprog_service.analysis.marginals import conditioned, marginals, supports
from decprog_service.analysis.measuring import Measured, direction, measure_atoms, through
from decprog_service.analysis.paths import Paths
from decprog_service.analysis.summaries import greatest, log_mean_exp
from decprog_service.analysis.totals import PLAIN_EFFORT, Total
from decprog_service.analysis.wide_sums import wide_expectation
from decprog_service.model import measures
from decprog_service.model.budget import Budget
from decprog_service.model.diagram import Diagram
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Array, Factor, Scope, product, union
from decprog_service.model.measures import Event, Outcome, Term
from decprog_service.model.network import Strategy
from decprog_service.model.portfolio import ProjectTable
from decprog_service.model.thresholds import Threshold

# Up to this many paths, one table of them all is quicker than any contraction.
_FEW_PATHS = Threshold(2048, forced=0)
_MANY_TERMS = Threshold(8, forced=0)
# Python adds this few numbers sooner than NumPy starts.
_FEW_ENTRIES = 32
_NUDGE = 1e-12
# An axis over projects, placed after every real variable.
_PROJECT = 2**62

Weights = tuple[tuple[int, float], ...]


class Evaluation:
    """`patience` is the seconds that an exact expectation may take, where a bracket would come sooner."""

    def __init__(
        self, diagram: Diagram, strategy: Strategy, budget: Budget, given: Event = (), patience: float = 0.0
    ) -> None:
        self._patience = patience
        self.diagram = diagram
        self.strategy = strategy
        self.budget = budget
        self.sizes = diagram.network.sizes
        self._is_small = len(self.sizes) <= 32 and diagram.network.entries(self.sizes) <= _FEW_PATHS.value
        self.log_given_probability, self._is_given = 0.0, bool(given)
        if given:
            self.conditionals, self.log_given_probability = conditioned(self.conditionals, self.sizes, given, budget)
        self._marginals: dict[Scope, Array] = {}
        self._atoms: dict[Weights, Atoms] = {}
        self._totals: dict[tuple[Weights, int], Total] = {}

    @cached_property
    def conditionals(self) -> dict[int, Factor]:
        conditionals = self.diagram.network.conditionals(self.strategy)
        for decision in () if self._is_small else self.diagram.network.decisions:
            conditionals[decision] = _without_idle_parents(conditionals[decision])
        return conditionals

    @cached_property
    def value_tables(self) -> list[list[Factor]]:
        """For each value node, tables that add up to it under this strategy."""
        return [[node.values, *map(self._selected, node.projects)] for node in self.diagram.values]

    def _selected(self, projects: ProjectTable) -> Factor:
        network = self.diagram.network
        seen, selections = network.parents[projects.decision], self.strategy[projects.decision].selections
        assert selections is not None
        self.budget.check_entries(network.entries(union((seen, projects.values.scope))), "the value of projects")
        chosen = Factor((*seen, _PROJECT), selections[..., projects.projects] * 1.0)
        return contract(chosen, Factor((*projects.values.scope, _PROJECT), projects.values.table), (_PROJECT,))

    def tables(self, weights: Iterable[tuple[int, float]]) -> list[Factor]:
        return [
            factor if weight == 1 else Factor(factor.scope, np.asarray(weight * factor.table))
            for node, weight in weights
            for factor in self.value_tables[node]
            if weight
        ]

    def marginals(self, scopes: Sequence[Scope]) -> list[Array]:
        missing = [scope for scope in scopes if scope not in self._marginals]
        if missing and (forward := self._forward):
            self._marginals |= {scope: joint for scope in missing if (joint := forward.marginal(scope)) is not None}
            missing = [scope for scope in missing if scope not in self._marginals]
        if self._is_small:
            self._marginals |= {scope: self._paths.marginal(scope) for scope in missing}
        elif missing:
            self._marginals |= marginals(self.conditionals, self.sizes, missing, self.budget)
        return [self._marginals[scope] for scope in scopes]

    @cached_property
    def _forward(self) -> Forward | None:
        return None if self._is_given else Forward.if_narrow(self.diagram, self.strategy)

    def quick_outcomes(self, weights: Weights, effort: float) -> Atoms | None:
        """A list of outcomes for a report, where the forward pass gives one. It says nothing of rounding errors."""
        if (forward := self._forward) is None:
            return None
        if atoms := forward.sums_in_one_cluster(tables := self.tables(weights), effort):
            return atoms
        found = forward.round_sums(tables, effort)
        return found and Atoms(*found, np.abs(found[0]))

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self.conditionals, self.sizes)

    def reached(self) -> dict[int, Array]:
        """For each decision, which information states have positive probability."""
        network = self.diagram.network
        possible = supports(self.conditionals, self.sizes, (network.parents[d] for d in network.decisions), self.budget)
        return {decision: possible[network.parents[decision]] for decision in network.decisions}

    def expectation(self, tables: Sequence[Factor]) -> Measured:
        try:
            joints = self.marginals([table.scope for table in tables])
        except TooLargeError:
            decisions = () if self._is_given else self.diagram.network.decisions
            return wide_expectation(self.conditionals, decisions, self.sizes, tables, self.budget, self._patience)
        parts, magnitude = list[float](), 0.0
        for joint, (_, table) in zip(joints, tables, strict=True):
            if (part := joint * table).size > _FEW_ENTRIES:
                parts.append(part.sum())
                magnitude += float(np.abs(part).sum())
            else:
                parts += (entries := part.ravel().tolist())
                magnitude += sum(map(abs, entries))
        return Measured(math.fsum(parts), magnitude)

    def probability(self, event: Sequence[Factor]) -> float:
        if (joint := self._marginals.get(union(factor.scope for factor in event))) is not None:
            return float((joint * product(event).table).sum())
        factors = [*relevant(self.conditionals, (factor.scope for factor in event)), *event]
        return float(sum_product(factors, self.sizes, self.budget).table)

    def possible(self, event: Sequence[Factor]) -> bool:
        return greatest(self.conditionals, self.sizes, [], self.budget, event) > -math.inf

    def total(self, weights: Weights, when: Event = ()) -> Total:
        key = _key(weights, when)
        if key not in self._totals:
            self._totals[key] = Total(self.conditionals, self.sizes, self.tables(weights), when, self.budget)
        return self._totals[key]

    def listed(self, weights: Weights, effort: float) -> Atoms | None:
        """Every outcome of a weighted sum, if that takes no more than about `effort` partial sums."""
        if not self._is_small:
            return self.total(weights).listed(effort)
        if weights not in self._atoms:
            self._atoms[weights] = self._paths.distribution(self.tables(weights))
        return self._atoms[weights]

    def measure(self, term: Term) -> Measured:
        """The term's measure, before its weight."""
        (weights, utility), measure = term.outcome, term.measure
        match measure:
            case measures.Expectation() if utility is None:
                return self.expectation(self.tables(weights))
            case measures.Expectation() if isinstance(utility, measures.ExponentialUtility) and not self._is_small:
                return self._expected_exponential_utility(weights, utility)
            case measures.Probability() if not measure.limits_outcome:
                probability = self.probability(measure.when)
                return Measured(probability, probability)
            case measures.Extreme():
                return self._extreme(term.outcome, measure.upper)
        when = _event(measure)
        if self._is_small and not when and (atoms := self.listed(weights, 0)):
            return measure_atoms(atoms.through(utility), measure)
        return self.total(weights, when).measure(utility, measure)

    def prepare(self, terms: Sequence[Term]) -> None:
        """Many expectations and events cost little more than one if their marginals come from one tree."""
        scopes: list[Scope] = []
        for _, (weights, utility), measure in terms if len(terms) > _MANY_TERMS.value else ():
            if isinstance(measure, measures.Expectation) and utility is None:
                scopes += (table.scope for table in self.tables(weights))
            elif isinstance(measure, measures.Probability) and not measure.limits_outcome:
                scope = union(factor.scope for factor in measure.when)
                # Variables that lie far apart would widen the tree between them.
                is_close = not scope or set(scope) <= set(self.conditionals[scope[-1]].scope)
                scopes += [scope] * is_close
        with contextlib.suppress(TooLargeError):
            self.marginals(scopes)

    def refine(self, terms: Iterable[Term]) -> bool:
        """Narrows the brackets on these terms at their next measurement, if size and time allow."""
        keys = {_key(outcome.weights, _event(measure)) for _, outcome, measure in terms}
        return sum(self._totals[key].refine() for key in keys & self._totals.keys()) > 0

    def release(self) -> None:
        """Frees the memory that refinement took."""
        for total in self._totals.values():
            total.release()

    def _expected_exponential_utility(self, weights: Weights, utility: measures.ExponentialUtility) -> Measured:
        tolerance, tables = utility.risk_tolerance, self.tables(weights)
        exponents = [Factor(scope, np.asarray(-table / tolerance)) for scope, table in tables]
        exponent = log_mean_exp(self.conditionals, self.sizes, exponents, self.budget)
        value, amounts = -tolerance * math.expm1(exponent), self.expectation(tables).magnitude
        return Measured(value + 0.0, abs(value) + math.exp(exponent) * (amounts + abs(tolerance * exponent)))

    def _extreme(self, outcome: Outcome, upper: bool) -> Measured:
        if not (sign := direction(outcome.utility) * (1 if upper else -1)):
            return self._turning_extreme(outcome, upper)
        tables = self.tables((node, sign * weight) for node, weight in outcome.weights)
        value = greatest(self.conditionals, self.sizes, tables, self.budget)
        # Shrinking every entry a little towards the other side shows the size of those on the extreme path.
        shrunk = [Factor(scope, table - _NUDGE * np.abs(table)) for scope, table in tables]
        magnitude = (value - greatest(self.conditionals, self.sizes, shrunk, self.budget)) / _NUDGE
        return through(outcome.utility, Measured(sign * value + 0.0, max(magnitude, abs(value))))

    def _turning_extreme(self, outcome: Outcome, upper: bool) -> Measured:
        """Under a utility that rises and falls, any outcome may be the extreme one."""
        weights, utility = outcome
        assert utility is not None
        with contextlib.suppress(TooLargeError):
            tables, effort = self.tables(weights), 16 * PLAIN_EFFORT.value
            atoms = distribution(self.conditionals, self.sizes, tables, self.budget, effort=effort, support_only=True)
            values, _, magnitudes = atoms.through(utility)
            return Measured(float(values[-1 if upper else 0]), float(magnitudes[-1 if upper else 0]))
        ends = [self._extreme(Outcome(weights), side) for side in (False, True)]
        listed = self.total(weights).affordable_list()
        cells = (Cells.of_atoms(listed) if listed else self.total(weights).cells()).through(utility)
        lows, highs = (np.append(own, [through(utility, end).value for end in ends]) for own in cells[1:3])
        smallest = math.fsum(math.log10(table[table > 0].min()) for _, table in self.conditionals.values())
        # Cells leave out the paths whose probabilities underflow.
        low, high = utility.range(ends[0].value, ends[1].value)
        if smallest > -300:
            low, high = max(low, lows.min()), min(high, highs.max())
        low, high = (lows.max(), high) if upper else (low, highs.min())
        return Measured.between(float(low), float(high), cells.magnitude)


def _event(measure: measures.Measure) -> Event:
    return measure.when if isinstance(measure, measures.Probability) else ()


def _key(weights: Weights, when: Event) -> tuple[Weights, int]:
    """An event is known by its identity, and the total that has the key keeps it alive."""
    return weights, id(when) if when else 0


def _without_idle_parents(policy: Factor) -> Factor:
    """Fewer arcs make every sum over the network cheaper."""
    for parent in policy.scope[:-1]:
        narrower = policy.at(parent, 0)
        if (policy.table == narrower.over(policy.scope)).all():
            policy = narrower
    return policy
