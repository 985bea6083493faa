"""Keeps the best strategy that has passed the exact check, and the best bound that has been proved."""

import math
from collections.abc import Callable

import numpy as np

from decprog_service.analysis.assessment import Assessment, assess
from decprog_service.analysis.evaluation import Evaluation
from decprog_service.model import measures
from decprog_service.model.budget import Budget
from decprog_service.model.diagram import Diagram
from decprog_service.model.errors import FalseBoundError
from decprog_service.model.measures import ROUNDING, Term
from decprog_service.model.network import Strategy
from decprog_service.model.problem import Objective, Problem

# A small gap costs little to undercut, and leaves room for a solver's noise. A wide one is asked for to save time.
_WIDE_GAP = 1e-4
_SHARE_OF_SMALL_GAP, _SHARE_OF_WIDE_GAP = 0.01, 0.9
_SHARE_FOR_BRACKETS = 0.02
_LARGEST_NOISE = 1e-7


def score_range(diagram: Diagram, objective: Objective) -> tuple[float, float]:
    """Limits on the objective's signed value that follow from the tables alone."""
    ends = [
        sorted(objective.sign * term.weight * end for end in _measure_range(diagram, term)) for term in objective.terms
    ]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def _measure_range(diagram: Diagram, term: Term) -> tuple[float, float]:
    if isinstance(term.measure, measures.Probability):
        return 0.0, 1.0
    low, high = diagram.range(term.outcome.weights)
    if term.outcome.utility is not None:
        low, high = term.outcome.utility.range(low, high)
    match term.measure:
        case measures.DownsideRisk(target=target):
            return max(target - high, 0.0), max(target - low, 0.0)
        case measures.SemiDeviation(multiple=multiple):
            return 0.0, multiple * (high - low) / 4
    return low, high


def _typical_size(diagram: Diagram, objective: Objective) -> float:
    """The lower quartile of the sizes, other than 0, of the numbers that the objective adds up."""
    sizes = [np.zeros(0)]
    for weight, outcome, measure in objective.terms:
        if isinstance(measure, measures.Probability):
            sizes.append(np.array([abs(weight)]))
            continue
        for node, share in outcome.weights:
            tables = (diagram.values[node].values, *(projects.values for projects in diagram.values[node].projects))
            sizes += (np.abs(weight * share * factor.table).ravel() for factor in tables)
    entries = np.concatenate(sizes)
    return float(np.quantile(entries[entries > 0], 0.25, method="lower")) if entries.any() else 0.0


class Referee:
    """Works in scores: the objective's value, signed so that more is better. A bound of -inf proves infeasibility."""

    def __init__(self, problem: Problem, relative_gap: float, budget: Budget) -> None:
        self.problem, self.budget, self._relative_gap = problem, budget, relative_gap
        self.incumbent: Assessment | None = None
        low, self.bound = score_range(problem.diagram, problem.objectives[0])
        self._spread = self.bound - low
        # The most that any strategy offered may be worth. It passes `best` only by a bracket, and holds the bound up.
        self.ceiling = -math.inf
        self.within_noise = False
        self.on_change: Callable[[], None] = lambda: None

    @property
    def best(self) -> float:
        return self.incumbent.scores[0] if self.incumbent else -math.inf

    @property
    def strategy(self) -> Strategy | None:
        return self.incumbent.strategy if self.incumbent else None

    @property
    def _scale(self) -> float:
        return min(abs(self.best), self._spread) if self.incumbent else 0.0

    @property
    def rounding(self) -> float:
        return ROUNDING * self.incumbent.objectives[0].magnitude if self.incumbent else 0.0

    @property
    def allowed_gap(self) -> float:
        return max(self._relative_gap * self._scale, 2 * self.rounding)

    @property
    def tolerance(self) -> float:
        share = _SHARE_OF_WIDE_GAP if self._relative_gap >= _WIDE_GAP else _SHARE_OF_SMALL_GAP
        return max(share * self._relative_gap * self._scale, self.rounding)

    @property
    def gap(self) -> float | None:
        if self.incumbent is None:
            return None
        distance = self.bound - self.best
        return 0.0 if distance <= 2 * self.rounding else distance / self._scale if self._scale else None

    @property
    def proved(self) -> bool:
        return self.within_noise or self.bound <= self.best + self.allowed_gap

    def offer(self, strategy: Strategy) -> float | None:
        evaluation = Evaluation(self.problem.diagram, strategy, self.budget)
        assessment = assess(self.problem, evaluation, _SHARE_FOR_BRACKETS * self._relative_gap, self.best)
        return self.adopt(assessment)

    def adopt(self, assessment: Assessment | None) -> float | None:
        """As `offer`, for a strategy that has had its exact check on this problem."""
        if assessment is None:
            return None
        if assessment.feasible or assessment.undecided:
            self.ceiling = max(self.ceiling, assessment.ceilings[0])
        if not assessment.feasible:
            return None
        score = assessment.scores[0]
        if score > self.best:
            if score > self.bound + self.allowed_gap + 1e-9 * assessment.objectives[0].magnitude:
                raise FalseBoundError("a strategy that passes the exact check is better than a bound that was claimed")
            self.incumbent, self.bound = assessment, max(self.bound, score)
            self.on_change()
        return score

    def tighten(self, bound: float, covers_offers: bool = False) -> None:
        """A search's bound may leave out the strategies that it has offered, unless it says otherwise."""
        if (bound := max(bound, self.best if covers_offers else self.ceiling)) < self.bound:
            self.bound = bound
            self.on_change()

    def accept_noise(self, bound: float) -> None:
        self.tighten(bound)
        if self.incumbent is None:
            return
        no_gap_allowed = self._relative_gap < 1e-8 or abs(self.best) <= self.rounding
        # One giant entry makes the spread, and a solver's noise, larger than the differences that matter.
        scale = min(self._spread, 100 * _typical_size(self.problem.diagram, self.problem.objectives[0]))
        self.within_noise = no_gap_allowed and self.bound - self.best <= _LARGEST_NOISE * max(scale, abs(self.best))
