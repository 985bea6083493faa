"""The simple strategies that are always tried: constant policies, and the optimum of the plain expectation."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from decprog_service.model import measures
from decprog_service.model.errors import TooLargeError
from decprog_service.model.measures import Term
from decprog_service.model.network import Policy, Strategy
from decprog_service.model.problem import Bound, Fix, Method, Problem
from decprog_service.model.thresholds import Threshold
from decprog_service.presolve.lowering import lower
from decprog_service.presolve.task import Task
from decprog_service.scheduling.bids import Bid, Steps
from decprog_service.scheduling.job import Job
from decprog_service.scheduling.referee import Referee

# Listing the outcomes takes a while beyond this many, so the guesses go first.
_MANY_OUTCOMES = Threshold(2**14, forced=1)
_OPENING_SECONDS = 0.5
_MOST_MIXES = 128
_MOST_STATES = 16
_GUIDE_GAP, _FEW_STEPS = 1e-6, 16


def bid_before_presolve(job: Job) -> Bid | None:
    return Bid(0.1, _steps(job), opening=_OPENING_SECONDS) if _may_presolve_slowly(job.problem) else None


def bid(job: Job) -> Bid | None:
    if _may_presolve_slowly(job.problem):
        return None
    # For a plain expectation, local search does better in the same time.
    return Bid(0.1, _steps(job), opening=0.0 if _is_simple(job.problem) else _OPENING_SECONDS / 10)


def _is_simple(problem: Problem) -> bool:
    fixes_alone = all(isinstance(constraint, Fix) for constraint in problem.constraints)
    return fixes_alone and all(term.is_mean for term in problem.objectives[0].terms)


def _may_presolve_slowly(problem: Problem) -> bool:
    bounds = (constraint for constraint in problem.constraints if isinstance(constraint, Bound))
    for term in itertools.chain(problem.objectives[0].terms, *(bound.terms for bound in bounds)):
        if not term.is_linear:
            sizes = (problem.diagram.values[node].values.table.size for node, _ in term.outcome.weights)
            if sum(map(math.log2, sizes)) > math.log2(_MANY_OUTCOMES.value):
                return True
    return False


def simplified(problem: Problem) -> Problem:
    """The problem with every measure read as the expectation that moves the same way, and only its fixes kept."""
    (objective,) = problem.objectives
    terms = []
    for term in objective.terms:
        weight, outcome, measure = term
        if isinstance(measure, measures.Probability):
            if not measure.limits_outcome:
                terms.append(term)
                continue
            weight *= (measure.at_least > -math.inf) - (measure.at_most < math.inf)
        elif isinstance(measure, measures.DownsideRisk):
            weight = -weight
        if weight and not isinstance(measure, measures.SemiDeviation):
            terms.append(Term(weight, outcome._replace(utility=None), measures.Expectation()))
    fixes = tuple(constraint for constraint in problem.constraints if isinstance(constraint, Fix))
    return Problem(problem.diagram, (objective._replace(terms=tuple(terms)),), fixes)


def _choices_alone(referee: Referee) -> Task:
    return lower(replace(simplified(referee.problem), objectives=()), referee.budget)


def offer_any(referee: Referee) -> None:
    task = _choices_alone(referee)
    referee.offer({decision: task.first_policy(decision) for decision in task.network.decisions})


def _steps(job: Job) -> Steps:
    referee = job.referee
    task = _choices_alone(referee)
    if task.leaves_no_choice:
        return
    constants = _constant_strategies(task, job.problem)
    yield from _offer(referee, itertools.islice(constants, 2))
    job.context.save(False)
    if not _is_simple(job.problem):
        yield from _offer_risk_neutral(job)
    yield from _offer(referee, constants)


def _offer(referee: Referee, strategies: Iterable[Strategy | None]) -> Steps:
    for strategy in strategies:
        with contextlib.suppress(TooLargeError):
            if strategy is not None:
                referee.offer(strategy)
        yield None


def _offer_risk_neutral(job: Job) -> Steps:
    method = Method.LOCAL_SEARCH if job.options.is_heuristic else Method.ELIMINATION
    options = replace(job.options, method=method, solver_named=False, start=None, is_patient=False, presolve=True)
    guide = Referee(simplified(job.problem), _GUIDE_GAP, job.budget)
    offered = None
    for count, _ in enumerate(Job(guide, job.context.nested(options), job.methods).steps()):
        # If the optimum is slow to come, the best so far is worth having.
        if count > _FEW_STEPS and count.bit_count() == 1 and guide.strategy is not offered:
            yield from _offer(job.referee, [offered := guide.strategy])
        yield None
    if guide.strategy is not offered:
        yield from _offer(job.referee, [guide.strategy])
    _, sign, terms = job.problem.objectives[0]
    if all(is_at_most_its_mean(term, sign) for term in terms if term.weight):
        job.referee.tighten(guide.bound + guide.rounding)


def is_at_most_its_mean(term: Term, sign: float) -> bool:
    """Whether no strategy scores more on this term than it does in the simplified problem."""
    weight, outcome, measure = term
    match measure:
        case measures.Cvar() | measures.Extreme():
            return outcome.utility is None and measure.upper == (sign * weight < 0)
        case measures.SemiDeviation():
            return sign * weight < 0
    return term.is_linear


def _constant_strategies(task: Task, problem: Problem) -> Iterator[Strategy]:
    """Each decision keeps to one state: the same place in its list, the same name, or any mix where those are few."""
    decisions, labels = task.network.decisions, problem.diagram.labels
    sizes = task.network.shape(decisions)
    places = [0, max(sizes, default=1) - 1, *range(1, min(max(sizes, default=1), _MOST_STATES))]
    names = list(dict.fromkeys(name for d in decisions for name in labels[d].states[:_MOST_STATES]))[:_MOST_STATES]
    mixes = itertools.chain(
        (tuple(min(place, size - 1) for size in sizes) for place in places),
        (tuple(labels[d].states.index(name) if name in labels[d].states else 0 for d in decisions) for name in names),
        itertools.product(*map(range, sizes)) if math.prod(sizes) <= _MOST_MIXES else (),
    )
    for states in dict.fromkeys(mixes):
        yield {d: _constant_policy(task, d, state) for d, state in zip(decisions, states, strict=True)}


def _constant_policy(task: Task, decision: int, state: int) -> Policy:
    """No project is selected, and a fix has the last word."""
    first, portfolio = task.first_policy(decision), task.network.portfolios.get(decision)
    if portfolio and portfolio.thresholds:
        state = portfolio.state_of(np.zeros(len(portfolio.names), dtype=bool)) or 0
    return first._replace(choices=np.where(task.mask(decision)[..., state], state, first.choices))
