"""What elimination keeps of the complete strategies that it reaches: the best one, or the whole front."""

import math
from collections.abc import Callable
from itertools import compress
from typing import Protocol

import numpy as np

from decprog_service.model.budget import Budget
from decprog_service.model.errors import ImpreciseError
from decprog_service.model.factor import Array
from decprog_service.model.judge import Judge
from decprog_service.model.measures import ROUNDING, SEARCH_ROUNDINGS
from decprog_service.model.network import Strategy
from decprog_service.search.dominance import covered, undominated


class Sieve(Protocol):
    """Objectives come as an array with one row for each objective and one column for each candidate."""

    @property
    def is_empty(self) -> bool: ...

    def promising(self, objectives: Array) -> Array:
        """Which candidates, with at most these objectives, could add something."""


class Collector(Sieve, Protocol):
    # For one objective, the most that a candidate that was not promising could have been worth.
    highest_dropped: float

    @property
    def floor(self) -> Array:
        """Points, such that a candidate is promising if none of them matches or beats it."""

    def take(self, objectives: Array, doubtful: Array, strategy_of: Callable[[int], Strategy]) -> None:
        """Receives complete strategies. The `doubtful` ones meet the constraints only if rounding allows."""


class Scout:
    """Stands in for a collector in another process, from its `floor` as it last was."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.floor: Array = np.zeros((1, 0))
        self.highest_dropped = -math.inf

    @property
    def is_empty(self) -> bool:
        return not (self.floor > -np.inf).any()

    def promising(self, objectives: Array) -> Array:
        objectives = objectives.min(axis=0, keepdims=True) if len(self.floor) == 1 else objectives
        dropped = covered(objectives, self.floor, self._budget)
        self.highest_dropped = float(objectives[0].max(where=dropped, initial=self.highest_dropped))
        return ~dropped


class BestCollector:
    """The last row is the objective. For strategies that meet the constraints, any rows before it are bounds on it."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self.highest_dropped = -math.inf

    @property
    def is_empty(self) -> bool:
        return self._judge.best == -math.inf

    @property
    def floor(self) -> Array:
        return np.array([[self._judge.best + self._judge.tolerance]])

    def promising(self, objectives: Array) -> Array:
        least = objectives.min(axis=0)
        better = least > self._judge.best + self._judge.tolerance
        self.highest_dropped = float(least.max(where=~better, initial=self.highest_dropped))
        return np.asarray(better)

    def take(self, objectives: Array, doubtful: Array, strategy_of: Callable[[int], Strategy]) -> None:
        values = np.where(self.promising(objectives[-1:]), objectives[-1], -np.inf)
        while values.max() > self._judge.best + self._judge.tolerance:
            leader = int(values.argmax())
            exact = self._judge.offer(strategy_of(leader))
            allowed = self._judge.tolerance + SEARCH_ROUNDINGS * self._judge.rounding
            if (not doubtful[leader]) if exact is None else abs(exact - values[leader]) > allowed:
                # It was misjudged, as when a probability underflows, and may have pushed better ones out.
                raise ImpreciseError("its probabilities or values span too many orders of magnitude")
            values[leader] = -np.inf
        self.highest_dropped = max(self.highest_dropped, float(values.max()))


class FrontCollector:
    def __init__(self, count: int, is_feasible: Callable[[Strategy], bool], budget: Budget) -> None:
        self._is_feasible, self._budget = is_feasible, budget
        self.objectives = np.zeros((count, 0))
        self.strategies: list[Strategy] = []
        self.highest_dropped = -math.inf

    @property
    def is_empty(self) -> bool:
        return not self.strategies

    @property
    def floor(self) -> Array:
        return np.asarray(self.objectives + ROUNDING * np.abs(self.objectives))

    def promising(self, objectives: Array) -> Array:
        return ~covered(objectives, self.floor, self._budget)

    def take(self, objectives: Array, doubtful: Array, strategy_of: Callable[[int], Strategy]) -> None:
        candidates, doubtful = np.flatnonzero(self.promising(objectives)), doubtful.copy()
        while True:
            leaders = candidates[undominated(objectives[:, candidates], self._budget)]
            failed = [leader for leader in leaders[doubtful[leaders]] if not self._is_feasible(strategy_of(leader))]
            if not failed:
                break
            doubtful[leaders] = False
            candidates = np.setdiff1d(candidates, failed)
        if len(leaders):
            stays = ~covered(self.objectives, objectives[:, leaders], self._budget)
            self.objectives = np.hstack((self.objectives[:, stays], objectives[:, leaders]))
            self.strategies = [*compress(self.strategies, stays), *map(strategy_of, leaders)]
            entries = sum(policy.choices.size + 64 for policy in self.strategies[0].values())
            self._budget.check_entries(len(self.strategies) * entries, "holding the front")
