"""Exact search over sets of partial strategies, from the last decision to the first."""

import contextlib
import time

from decprog_service.model.errors import ImpreciseError
from decprog_service.model.thresholds import Threshold
from decprog_service.presolve.tree import search_tree
from decprog_service.scheduling.bids import Bid
from decprog_service.scheduling.job import Job, Presolved
from decprog_service.scheduling.scheduler import Turns
from decprog_service.search.collectors import BestCollector
from decprog_service.search.columns import Columns
from decprog_service.search.elimination import Elimination

_SECONDS_BETWEEN_BOUNDS = Threshold(0.25, forced=0.0)


def table_entries(work: Presolved) -> float:
    """The size of its largest table. Raises if that passes the limit."""
    columns = Columns(work.task)
    entries = max(columns.entries, columns.count * search_tree(work.task, work.budget).largest)
    work.budget.check_entries(entries, "its largest cluster, with all outcome levels,")
    return entries


def quick_seconds(work: Presolved) -> float:
    """About how long the search takes if pruning keeps it small, as it does on most problems."""
    return 0.01 + 0.002 * len(work.task.network.decisions)


def bid(job: Job) -> Bid:
    seconds = quick_seconds(job)
    return Bid(seconds, _steps(job), opening=seconds, has_helpers=True, table_entries=table_entries(job))


def _steps(job: Job) -> Turns:
    judge, search = job.judge, Elimination(job.task, job.budget)
    collector = BestCollector(judge)
    due = time.monotonic() + min(quick_seconds(job), 40 * _SECONDS_BETWEEN_BOUNDS.value)
    steps, allowed = search.steps(collector), None
    with contextlib.suppress(StopIteration):
        while True:
            steps.send(allowed)
            if time.monotonic() >= due:
                judge.tighten(max(search.ceiling(), collector.highest_dropped))
                due = time.monotonic() + _SECONDS_BETWEEN_BOUNDS.value
            allowed = yield None
    judge.tighten(collector.highest_dropped)
    if not judge.proved:
        raise ImpreciseError("its probabilities or values span too many orders of magnitude")
