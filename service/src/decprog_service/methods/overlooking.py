"""Where decisions must overlook some of what they see: the best such strategy, and a bound on all the others."""

import contextlib
import itertools
import math
import time
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from decprog_service.methods.guesses import is_at_most_its_mean, simplified
from decprog_service.methods.wide import LARGEST_ROOM, ROOMS, ceiling
from decprog_service.model import measures
from decprog_service.model.factor import Factor, union
from decprog_service.model.problem import Bound, Method
from decprog_service.model.thresholds import Threshold
from decprog_service.presolve.lowering import lower
from decprog_service.presolve.narrowing import overlooking_reason
from decprog_service.presolve.task import Payoff
from decprog_service.scheduling.bids import Bid, Steps
from decprog_service.scheduling.job import Job
from decprog_service.scheduling.referee import score_range

_STALLED_SECONDS = Threshold(5.0, forced=0.05)
_MOST_PRICED_LIMITS, _NARROWINGS = 4, 16
_DONE = object()


def bid(job: Job) -> Bid | None:
    if not job.problem.diagram.overlooked:
        return None
    return Bid(math.inf, _steps(job), is_sole=True)


def _steps(job: Job) -> Steps:
    problem, referee = job.problem, job.referee
    if not job.options.may_settle and not job.options.is_heuristic:
        raise overlooking_reason(problem.diagram)
    job.scheduler.give_up_proof(Method.ELIMINATION, overlooking_reason(problem.diagram))
    job.context.statistics.now_running(Method.LOCAL_SEARCH)
    narrower = replace(problem, diagram=replace(problem.diagram, overlooked={}))
    # Its own bound is tighter than the one that counts, so it must not be content as soon.
    search = job.for_problem(narrower, job.options.relative_gap / 4, job.options.start, wants_bound=False)

    started = improved = time.monotonic()

    def adopt() -> None:
        nonlocal improved
        if search.referee.best > referee.best:
            improved = time.monotonic()
        referee.adopt(search.referee.incumbent)

    def has_stalled() -> bool:
        """A proof among these strategies would prove nothing, so only better ones are worth waiting for."""
        patience = max(_STALLED_SECONDS.value, improved - started) * (4 if job.options.is_patient else 1)
        return referee.incumbent is not None and time.monotonic() > improved + patience

    search.referee.on_change = adopt
    relaxation = _Relaxation(job)
    quick = relaxation.quick_steps()
    finer, slow, slowest = (relaxation.steps_in(room.value) for room in (*ROOMS[1:], LARGEST_ROOM))

    def due_passes() -> Iterator[None]:
        """Each runs alone, as they and the search need much memory. The slow ones wait for a first strategy."""
        yield from finer
        if referee.incumbent is not None:
            yield from slow
            # Where values are only bracketed, more search can hardly show that a strategy is better.
            if referee.incumbent.objectives[0].bracket:
                yield from slowest

    # Setting prices takes many passes, which alternate with the search. Without limits there is only one.
    if not problem.constraints:
        yield from quick
    steps, allowed = search.steps(), None
    with contextlib.suppress(StopIteration):
        while not has_stalled():
            if next(quick, _DONE) is _DONE:
                paused = time.monotonic()
                yield from due_passes()
                started, improved = (moment + time.monotonic() - paused for moment in (started, improved))
            wanted = steps.send(allowed)
            # A solver that is left alone would otherwise take all the time that remains.
            allowed = min((yield wanted) or math.inf, wanted or math.inf)
    yield from itertools.chain(quick, finer, slow, slowest)


class _Relaxation:
    """Lets every decision see what it overlooks and more. Limits on expectations enter at a price."""

    def __init__(self, job: Job) -> None:
        problem, diagram = job.problem, job.problem.diagram
        (objective,) = problem.objectives
        terms = tuple(term for term in objective.terms if is_at_most_its_mean(term, objective.sign))
        rest = tuple(term for term in objective.terms if not is_at_most_its_mean(term, objective.sign))
        simpler = simplified(replace(problem, objectives=(objective._replace(terms=terms),)))
        simpler = replace(simpler, constraints=(*simpler.constraints, *filter(_is_linear, problem.constraints)))
        self._job, self._task = job, lower(simpler, job.budget)
        self._spare = score_range(diagram, objective._replace(terms=rest))[1]
        variables = {label.name: variable for variable, label in diagram.labels.items()}
        self._parents = parents = dict(self._task.network.parents)
        for name, others in diagram.overlooked.items():
            parents[variables[name]] = union((parents[variables[name]], map(variables.__getitem__, others)))
        self._limits = self._task.requirements[:_MOST_PRICED_LIMITS]
        self._prices = [0.0] * len(self._limits)

    def quick_steps(self) -> Iterator[None]:
        """Sets the prices, and gives a first bound."""
        if self._task.leaves_no_choice:
            self._job.keeper.tighten(-math.inf)
            return
        for at in 2 * list(range(len(self._limits))):
            # The bound is convex in each price, so a golden-section search over its logarithm finds the least.
            centre = math.log(_spread(self._task.objectives[0].linear) / _spread(self._limits[at].goal.linear))
            low, high = centre - 10, centre + 10
            for _ in range(_NARROWINGS):
                trials, values = (0.618 * low + 0.382 * high, 0.382 * low + 0.618 * high), []
                for trial in trials:
                    self._prices[at] = math.exp(trial)
                    values.append((yield from self.steps_in(ROOMS[0].value)))
                low, high = (low, trials[1]) if values[0] <= values[1] else (trials[0], high)
        yield from self.steps_in(ROOMS[0].value)

    def steps_in(self, room: int) -> Generator[None, None, float]:
        """One pass at the present prices."""
        if self._task.leaves_no_choice:
            return -math.inf
        priced = list(zip(self._prices, self._limits, strict=True))
        goals = [(1.0, self._task.objectives[0].linear), *((price, own.goal.linear) for price, own in priced if price)]
        tables = [Factor(scope, np.asarray(price * table)) for price, goal in goals for scope, table in _tables(goal)]
        constant = sum(price * goal.constant for price, goal in goals)
        constant += sum(price * (own.rounding - own.floor) for price, own in priced)
        value = constant + (yield from ceiling(self._task, self._parents, tables, room, self._job.budget))
        rounding = measures.ROUNDING * (abs(constant) + abs(self._spare))
        self._job.referee.tighten(value + self._spare + rounding, covers_offers=True)
        return value


def _is_linear(constraint: object) -> bool:
    return isinstance(constraint, Bound) and all(term.is_linear for term in constraint.terms)


def _tables(payoff: Payoff) -> list[Factor]:
    """Each project is taken wherever it pays."""
    projects = (Factor(own.values.scope, np.maximum(own.values.table, 0.0).sum(axis=-1)) for own in payoff.projects)
    return [*payoff.tables, *projects]


def _spread(payoff: Payoff) -> float:
    return sum(float(np.ptp(table)) for _, table in _tables(payoff)) or 1.0
