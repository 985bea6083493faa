"""Finds a front whole, in one search, and then sends it."""

import numpy as np

from decprog_service.fronts.job import FrontJob
from decprog_service.fronts.whole import send_whole
from decprog_service.methods import elimination, exhaustion
from decprog_service.model.errors import DeclinedError
from decprog_service.scheduling.bids import Bid, Steps
from decprog_service.search.collectors import FrontCollector
from decprog_service.search.elimination import Elimination
from decprog_service.search.exhaustive import AllStrategies

# One pass finds every point, so it may take many times as long as for one objective and still be quickest.
_PASSES = 10


def bid_settled(job: FrontJob) -> Bid | None:
    return Bid(0.0, _send_collected(job, _collector(job)), is_sole=True) if job.task.leaves_no_choice else None


def bid(job: FrontJob) -> Bid:
    _refuse_ties(job)
    seconds = elimination.quick_seconds(job)
    opening = 0.0 if job.head_start else _PASSES * seconds
    entries = elimination.table_entries(job)
    return Bid(seconds, _eliminate(job), opening=opening, wait=job.head_start, has_helpers=True, table_entries=entries)


def bid_exhaustion(job: FrontJob) -> Bid | None:
    _refuse_ties(job)
    strategies = AllStrategies.if_few(job.task)
    return Bid(exhaustion.seconds(strategies), _try_all(job, strategies)) if strategies else None


def _refuse_ties(job: FrontJob) -> None:
    if job.front.request.all_strategies:
        raise DeclinedError("it keeps one strategy for each point, and all_strategies asks for every tie")


def _collector(job: FrontJob) -> FrontCollector:
    return FrontCollector(len(job.task.objectives), lambda strategy: job.assess(strategy).feasible, job.budget)


def _eliminate(job: FrontJob) -> Steps:
    collector = _collector(job)
    yield from Elimination(job.task, job.budget).steps(collector)
    yield from _send_collected(job, collector)


def _try_all(job: FrontJob, strategies: AllStrategies) -> Steps:
    collector = _collector(job)
    for strategy in strategies:
        if (point := job.assess(strategy)).feasible:
            collector.take(np.array(point.scores)[:, None], np.zeros(1, dtype=bool), [strategy].__getitem__)
        yield None
    yield from _send_collected(job, collector)


def _send_collected(job: FrontJob, collector: FrontCollector) -> Steps:
    if not collector.is_empty:
        send_whole(job, collector.objectives.T, collector.strategies.__getitem__)
    job.finish()
    yield None
