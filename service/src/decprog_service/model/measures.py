"""Outcomes, utility functions and the measures of them. docs/measures.md defines each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decprog_service.model.factor import Array, Factor

# A comparison with a limit allows this share of the limit's own size...
LIMIT_SHARE = 1e-9
# ...and this share of the size of the numbers that were added up to reach the other side.
ROUNDING = 64 * float(np.finfo(float).eps)
# A search adds its numbers in another order than the exact check, and over many more steps.
SEARCH_ROUNDINGS = 64
# Squares and sums of values up to this size stay finite.
LARGEST_VALUE = 1e100

# An event holds where each of its factors, over one variable apiece, is 1.
Event = tuple[Factor, ...]


@dataclass(frozen=True)
class ExponentialUtility:
    risk_tolerance: float

    def __call__(self, amounts: Array) -> Array:
        return np.asarray(-self.risk_tolerance * np.expm1(-amounts / self.risk_tolerance))

    def slope(self, amounts: Array) -> Array:
        return np.asarray(np.exp(-amounts / self.risk_tolerance))

    def range(self, low: float, high: float) -> tuple[float, float]:
        ends = self(np.array([low, high]))
        return float(ends[0]), float(ends[1])


@dataclass(frozen=True)
class PiecewiseLinearUtility:
    outcomes: tuple[float, ...]
    utilities: tuple[float, ...]

    @property
    def slopes(self) -> Array:
        return np.asarray(np.diff(self.utilities) / np.diff(self.outcomes))

    def __call__(self, amounts: Array) -> Array:
        start = np.clip(np.searchsorted(self.outcomes, amounts, "right") - 1, 0, len(self.outcomes) - 1)
        distance = amounts - np.take(self.outcomes, start)
        return np.asarray(np.take(self.utilities, start) + self.slope(amounts) * distance)

    def slope(self, amounts: Array) -> Array:
        return np.asarray(self.slopes[np.searchsorted(self.outcomes[1:-1], amounts, "right")])

    def range(self, low: float, high: float) -> tuple[float, float]:
        corners = self(np.clip([low, *self.outcomes, high], low, high))
        return float(corners.min()), float(corners.max())


Utility = ExponentialUtility | PiecewiseLinearUtility


class Outcome(NamedTuple):
    """A weighted sum of value nodes, by their position in the diagram, and a utility of that sum."""

    weights: tuple[tuple[int, float], ...]
    utility: Utility | None = None


@dataclass(frozen=True)
class Expectation:
    pass


@dataclass(frozen=True)
class Cvar:
    alpha: float
    upper: bool = False


@dataclass(frozen=True)
class ValueAtRisk:
    alpha: float
    upper: bool = False

    @property
    def step(self) -> float:
        """The cumulative probability that counts as reaching alpha."""
        return self.alpha * (1 - LIMIT_SHARE)


@dataclass(frozen=True)
class Extreme:
    upper: bool = False


@dataclass(frozen=True)
class DownsideRisk:
    target: float


@dataclass(frozen=True)
class SemiDeviation:
    """Absolute deviation is twice this."""

    multiple: float = 1.0


@dataclass(frozen=True, eq=False)
class Probability:
    when: Event
    at_least: float = -np.inf
    at_most: float = np.inf

    @property
    def limits_outcome(self) -> bool:
        return self.at_least > -np.inf or self.at_most < np.inf

    def admits(self, values: Array, magnitudes: Array) -> Array:
        error = ROUNDING * magnitudes
        return np.asarray((values + error >= lowered(self.at_least)) & (values - error <= raised(self.at_most)))


Measure = Expectation | Cvar | ValueAtRisk | Extreme | DownsideRisk | SemiDeviation | Probability


class Term(NamedTuple):
    weight: float
    outcome: Outcome
    measure: Measure

    @property
    def is_mean(self) -> bool:
        """The expectation of a sum of value nodes, with no utility."""
        return isinstance(self.measure, Expectation) and self.outcome.utility is None

    @property
    def is_linear(self) -> bool:
        """A mean, or the probability of some states: it needs no distribution of a sum."""
        return self.is_mean or (isinstance(self.measure, Probability) and not self.measure.limits_outcome)


def lowered(limit: float) -> float:
    return limit * (1 - LIMIT_SHARE if limit > 0 else 1 + LIMIT_SHARE)


def raised(limit: float) -> float:
    return -lowered(-limit)
