"""The first try at a plain expectation: a small problem ends here, before any presolve."""

import sys

from decprog_service.analysis.forward import Step, narrow_steps
from decprog_service.model.factor import Factor
from decprog_service.model.measures import SEARCH_ROUNDINGS
from decprog_service.scheduling.bids import Bid, Steps
from decprog_service.scheduling.job import Job
from decprog_service.search.in_order import best_in_order, has_few_policies

_SECONDS_A_STEP = 1e-3


def bid(job: Job) -> Bid | None:
    problem, network = job.problem, job.problem.diagram.network
    if not (job.options.is_free and job.options.presolve) or problem.constraints or network.portfolios:
        return None
    if not all(term.is_mean for term in problem.objectives[0].terms) or not has_few_policies(network):
        return None
    if (steps := narrow_steps(problem.diagram)) is None:
        return None
    seconds = _SECONDS_A_STEP * (len(steps) + 1)
    return Bid(seconds, _steps(job, steps), opening=seconds)


def _steps(job: Job, steps: list[Step]) -> Steps:
    referee, diagram, (_, sign, terms) = job.referee, job.problem.diagram, job.problem.objectives[0]
    shares = [(node, sign * term.weight * share) for term in terms for node, share in term.outcome.weights]
    tables = [diagram.values[node].values for node, _ in shares]
    tables = [
        own if share == 1 else Factor(own.scope, share * own.table)
        for own, (_, share) in zip(tables, shares, strict=True)
    ]
    found = yield from best_in_order(diagram.network, steps, tables, job.budget)
    if found is None:
        return
    referee.offer(found.strategy)
    # Every number is an average of sums of the tables, so each operation errs by a share of their size at most.
    size = sum(abs(share) * max(map(abs, diagram.values[node].range)) for node, share in shares)
    error = sys.float_info.epsilon / 2 * size * (sum(diagram.network.sizes.values()) + len(tables) + 2)
    referee.tighten(referee.best if error <= SEARCH_ROUNDINGS * referee.rounding else found.value + error)
