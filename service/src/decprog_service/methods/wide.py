"""A plain expectation whose junction tree does not fit: bounds and strategies from passes in bounded room.

Where each decision sees all that its value to come depends on, and the sums can be sliced, one pass is a proof.
"""

import contextlib
from collections.abc import Generator, Mapping, Sequence

import numpy as np

from decprog_service.analysis.contraction import relevant, sum_product
from decprog_service.analysis.envelopes import FULL_ROOM, Envelope, Give, best, effort_in
from decprog_service.model.budget import Budget
from decprog_service.model.errors import OutOfTimeError, TooLargeError
from decprog_service.model.factor import Array, Factor, Scope, total, without
from decprog_service.model.network import Network, Policy, Strategy, one_hot
from decprog_service.model.thresholds import Threshold
from decprog_service.presolve.task import Task
from decprog_service.presolve.tree import smallest_tree
from decprog_service.scheduling.bids import Bid, Steps
from decprog_service.scheduling.job import Job

ROOMS = (Threshold(2**12, forced=2), Threshold(2**17, forced=8), FULL_ROOM)
# For the bound alone, once all else has been tried.
LARGEST_ROOM = Threshold(2**23, forced=2**12)
# Smaller trees than this are left to the methods that run on them.
_LARGE_TREE = Threshold(2.0**40, forced=0.0)
_SHORT_OPENING, _LONG_OPENING, _FEW_SITUATIONS = 0.2, 120.0, 32
_MOST_ROUNDS = 4
# Checking the pass's strategy takes as long again.
_SHARE_FOR_EXACT_PASS = 0.45


def bid(job: Job) -> Bid | None:
    if not job.task.is_plain:
        return None
    with contextlib.suppress(TooLargeError):
        if smallest_tree(job.task, job.budget).entries < _LARGE_TREE.value:
            return None
    network = job.task.network
    if max(network.entries(network.parents[decision]) for decision in network.decisions) <= _FEW_SITUATIONS:
        return Bid(_LONG_OPENING, _steps(job), opening=_SHORT_OPENING)
    # The other methods could only try whole strategies, and each of those takes as long to check as a pass does.
    return Bid(_LONG_OPENING, _steps(job), opening=min(_LONG_OPENING, 0.7 * job.budget.remaining))


def _steps(job: Job) -> Steps:
    task, judge, budget = job.task, job.judge, job.budget
    constant, tables, _ = task.objectives[0].linear

    def bound(room: Threshold[int]) -> Steps:
        if job.options.wants_bound:
            judge.tighten(constant + (yield from ceiling(task, task.network.parents, tables, room.value, budget)))
            yield None

    if proof := (yield from _exact_pass(task, budget.within(_SHARE_FOR_EXACT_PASS * budget.remaining))):
        judge.tighten(constant + proof[0])
        judge.offer(proof[1])
        yield None
    yield from bound(ROOMS[0])
    judge.offer((yield from _respond(task, None, ROOMS[1].value, budget)))
    yield None
    for room in ROOMS[1:]:
        yield from bound(room)
    for _ in range(_MOST_ROUNDS):
        before, start = judge.best, judge.strategy
        reply = yield from _respond(task, start, ROOMS[-1].value, budget)
        if not start or any(np.any(policy.choices != start[decision].choices) for decision, policy in reply.items()):
            judge.offer(reply)
        if judge.best <= before + judge.rounding:
            break
    yield from bound(LARGEST_ROOM)


def _exact_pass(task: Task, budget: Budget) -> Generator[None, None, tuple[float, Strategy] | None]:
    """A bound and a strategy that reaches it. It stops at the first table that cannot be taken back whole in time."""
    network, policies = task.network, dict[int, Policy]()
    envelope = _envelope(network, network.parents, task.objectives[0].linear.tables, ROOMS[-1].value, budget, None)
    with contextlib.suppress(TooLargeError, OutOfTimeError):
        for step in envelope.decisions():
            if step is not None:
                decision, moved = step
                if not all(set(own.scope) <= set(network.family(decision)) for own in moved):
                    return None
                policies[decision] = _best_policy(task, decision, moved)
                _maximize(task, envelope, decision)
            yield None
        if len(policies) == len(network.decisions):
            return envelope.value + envelope.rounding, policies
    return None


def _envelope(
    network: Network,
    parents: Mapping[int, Scope],
    tables: Sequence[Factor],
    room: int,
    budget: Budget,
    give: Give | None = best,
) -> Envelope:
    return Envelope(parents, network.chances, network.sizes, tables, room=room, budget=budget, give=give)


def ceiling(
    task: Task, parents: Mapping[int, Scope], tables: Sequence[Factor], room: int, budget: Budget
) -> Generator[None, None, float]:
    """A bound on the tables' expectation under every strategy, where the decisions see `parents`."""
    envelope = _envelope(task.network, parents, tables, room, budget)
    for step in envelope.decisions():
        if step is not None:
            _maximize(task, envelope, step[0])
        yield None
    return envelope.value + envelope.rounding


def _maximize(task: Task, envelope: Envelope, decision: int) -> None:
    family, allowed = task.network.family(decision), task.allowed.get(decision)
    envelope.maximize(decision, None if allowed is None else Factor(family, np.where(allowed, 0.0, -np.inf)))


def _best_policy(task: Task, decision: int, gains: Sequence[Factor]) -> Policy:
    options = np.where(task.mask(decision), 0.0, -np.inf)
    options += total(gains).over(task.network.family(decision))
    return Policy(np.asarray(options.argmax(axis=-1)))


def _respond(task: Task, start: Strategy | None, room: int, budget: Budget) -> Generator[None, None, Strategy]:
    """From the last decision to the first, the best reply to the other policies, as far as the room shows it."""
    network = task.network
    conditionals = network.conditionals(start) if start else network.random_conditionals()
    odds = _rough_marginals(conditionals)

    def average(table: Array, axis: int, variable: int) -> Array:
        return np.asarray(
            sum(share * part for share, part in zip(odds[variable], np.moveaxis(table, axis, 0), strict=True))
        )

    def unseen_averaged(factor: Factor, family: Scope) -> Factor:
        for variable in set(factor.scope).difference(family):
            table = average(factor.table, factor.scope.index(variable), variable)
            factor = Factor(without(factor.scope, variable), table)
        return factor

    strategy = {decision: task.first_policy(decision) for decision in network.decisions}
    envelope = _envelope(network, network.parents, task.objectives[0].linear.tables, room, budget, average)
    for step in envelope.decisions():
        if step is not None:
            (decision, moved), family = step, network.family(step[0])
            gains = [unseen_averaged(factor, family) for factor in moved]
            if any(not set(factor.scope) <= set(family) for factor in moved):
                with contextlib.suppress(TooLargeError):
                    gains = _weighed(network, conditionals, decision, envelope.joined(moved), effort_in(room), budget)
            strategy[decision] = policy = _best_policy(task, decision, gains)
            envelope.follow(decision, Factor(family, one_hot(policy.choices, network.sizes[decision])))
        yield None
    return strategy


def _weighed(
    network: Network,
    conditionals: Mapping[int, Factor],
    decision: int,
    tables: Sequence[Factor],
    effort: float,
    budget: Budget,
) -> list[Factor]:
    """What each choice adds to the expectation in each information state."""
    family = network.family(decision)
    return [
        sum_product(
            [*relevant(conditionals, (without(own.scope, decision), family[:-1])), own],
            network.sizes,
            budget,
            family,
            effort,
        )
        for own in tables
    ]


def _rough_marginals(conditionals: Mapping[int, Factor]) -> dict[int, Array]:
    """As if each variable's parents were independent."""
    odds: dict[int, Array] = {}
    for variable, (scope, table) in sorted(conditionals.items()):
        for parent in scope[:-1]:
            table = np.tensordot(odds[parent], table, axes=1)
        odds[variable] = table
    return odds
