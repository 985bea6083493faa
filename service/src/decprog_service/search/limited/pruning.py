"""Elimination that also drops a partial strategy when its priced value shows that it cannot be best."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from decprog_service.model.budget import Budget
from decprog_service.model.errors import ImpreciseError
from decprog_service.model.factor import Array
from decprog_service.model.judge import Judge
from decprog_service.search.collectors import BestCollector
from decprog_service.search.elimination import Elimination
from decprog_service.search.limited.sums import Sums

_STEPS_BETWEEN_BOUNDS = 64


def eliminate_with_prices(sums: Sums, prices: Array, judge: Judge, budget: Budget) -> Iterator[None]:
    """Ends with a proof, or raises."""
    task = sums.task
    if np.any(prices):
        task = replace(task, objectives=(sums.priced(prices), *task.objectives))
    search, collector = Elimination(task, budget), BestCollector(judge)
    for count, _ in enumerate(search.steps(collector), 1):
        if count % _STEPS_BETWEEN_BOUNDS == 0:
            judge.tighten(sums.meaning(max(search.ceiling(), collector.highest_dropped)))
        yield
    judge.tighten(collector.highest_dropped)
    if not judge.proved:
        raise ImpreciseError("its probabilities or values span too many orders of magnitude")
