"""Cuts decisions down to the parents that matter, before any table over their information states is built."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from decprog_service.model.budget import Budget, count_text
from decprog_service.model.diagram import Diagram
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Factor, Scope, union
from decprog_service.model.measures import Event, Probability
from decprog_service.model.network import Network
from decprog_service.model.problem import Fix, Problem
from decprog_service.model.thresholds import Threshold
from decprog_service.presolve.pruning import telling_parents

# With fewer entries than this in all their tables, policies list every parent.
_WORTH_COMPACTING = Threshold(2**16, forced=0)
# The information states left to a decision that must overlook something. More would slow the search for little gain.
_FEW_SITUATIONS = Threshold(2**8, forced=2)
# Where the past matters only as a way to mix choices, the latest of it is kept, up to this many situations.
_SITUATIONS_TO_MIX = Threshold(8, forced=2)


def heeding(problem: Problem, parents: Mapping[int, Scope]) -> Problem:
    """The problem in which these decisions see only these parents. A fix then holds wherever it might apply."""
    diagram, network = problem.diagram, problem.diagram.network
    labels = dict(diagram.labels)
    for decision, kept in parents.items():
        labels[decision] = labels[decision]._replace(parents=tuple(p for p in labels[decision].parents if p in kept))
    telling = {d: tuple(p for p in network.parents[d] if p in kept) for d, kept in parents.items()}
    constraints = tuple(
        own._replace(when=_widened(own.when, parents[own.decision]))
        if isinstance(own, Fix) and own.decision in parents
        else own
        for own in problem.constraints
    )
    narrower = replace(network, parents={**network.parents, **telling})
    return replace(problem, diagram=replace(diagram, network=narrower, labels=labels), constraints=constraints)


def _widened(when: Event, seen: Scope) -> Event:
    """Where an event might hold, for all that these variables tell."""
    if not all(factor.table.any() for factor in when):
        return (Factor((), np.zeros(())),) if any(factor.scope[0] not in seen for factor in when) else when
    return tuple(factor for factor in when if factor.scope[0] in seen)


def compact(problem: Problem, given: Event, budget: Budget, by_weights: bool = True) -> Problem:
    """Drops what cannot matter. If the tables are still too large, it drops what seems to matter least, and says so.

    `by_weights` says that only the best of some weighted sum of the objectives is wanted.
    """
    network, limits = problem.diagram.network, budget.limits
    entries = sum(_entries(network, decision, network.parents[decision]) for decision in network.decisions)
    is_plain = by_weights and _is_plain(problem)
    if entries <= (min(_WORTH_COMPACTING.value, limits.max_table_entries) if is_plain else limits.max_table_entries):
        return problem
    needed = _needed(problem)
    evidence = union(factor.scope for factor in given)
    scopes = [union((scope, evidence)) for scope in _scopes(problem)]
    parents = telling_parents(network, scopes, needed, budget)
    # Under a limit or a risk measure the past matters, and even noise is a way to mix choices.
    complete = dict(parents if is_plain else network.parents)
    kept = {decision: parents[decision] for decision in network.decisions}
    _fit(kept, needed, scopes, problem.diagram, budget)
    for decision, own in kept.items():
        for parent in reversed(() if is_plain else network.parents[decision]):
            if parent in network.chances and network.entries({*own, parent}) <= _SITUATIONS_TO_MIX.value:
                own = union((own, [parent]))
        # In a request, a policy that lists no parents runs over all of them.
        kept[decision] = own or tuple(sorted(network.parents[decision], key=network.sizes.__getitem__)[:1])
    labels = problem.diagram.labels
    overlooked = {
        labels[decision].name: tuple(labels[parent].name for parent in lost)
        for decision, own in kept.items()
        if (lost := [parent for parent in complete[decision] if parent not in own])
    }
    narrower = heeding(problem, {d: own for d, own in kept.items() if own != network.parents[d]})
    return replace(narrower, diagram=replace(narrower.diagram, is_compact=True, overlooked=overlooked))


def overlooking_reason(diagram: Diagram) -> TooLargeError:
    widest = max(diagram.overlooked, key=lambda name: len(diagram.overlooked[name]))
    return TooLargeError(
        f"the decision {widest!r} sees more situations than max_table_entries and "
        "max_working_entries allow, so only strategies that heed fewer parents can be searched"
    )


def _entries(network: Network, decision: int, parents: Scope) -> int:
    projects = len(network.portfolios[decision].names) if decision in network.portfolios else 0
    return network.entries(parents) * (network.sizes[decision] + projects)


def _is_plain(problem: Problem) -> bool:
    is_linear = all(term.is_linear for objective in problem.objectives for term in objective.terms)
    fixes_alone = all(isinstance(constraint, Fix) for constraint in problem.constraints)
    return is_linear and fixes_alone and not problem.diagram.network.links


def _needed(problem: Problem) -> dict[int, set[int]]:
    needed: dict[int, set[int]] = {decision: set() for decision in problem.diagram.network.decisions}
    for constraint in problem.constraints:
        if isinstance(constraint, Fix):
            needed[constraint.decision].update(union(factor.scope for factor in constraint.when))
    return needed


def _scopes(problem: Problem) -> list[Scope]:
    """Those of every value node, and of every event that a goal counts."""
    scopes = [node.values.scope for node in problem.diagram.values]
    scopes += (union((own.values.scope, [own.decision])) for node in problem.diagram.values for own in node.projects)
    for holder in (*problem.objectives, *problem.constraints):
        measures = (term.measure for term in getattr(holder, "terms", ()))
        events = [measure.when for measure in measures if isinstance(measure, Probability)]
        events += [] if isinstance(holder, Fix) else [getattr(holder, "when", ())]
        scopes += (union(factor.scope for factor in event) for event in events if event)
    return scopes


def _fit(
    kept: dict[int, Scope], needed: Mapping[int, set[int]], scopes: list[Scope], diagram: Diagram, budget: Budget
) -> None:
    """Narrows every decision whose table is large, if they do not fit as they are."""
    network, room = diagram.network, budget.limits.max_working_entries
    sizes = [_entries(network, decision, parents) for decision, parents in kept.items()]
    if max(sizes, default=0) <= room // 2 and sum(sizes) <= 2 * room:
        return
    neighbours = _neighbours(network, scopes)
    for decision, parents in kept.items():
        if network.entries(parents) > _FEW_SITUATIONS.value:
            budget.check_time()
            chosen = needed[decision].intersection(parents)
            for parent in _by_promise(decision, parents, neighbours, diagram):
                if network.entries({*chosen, parent}) <= _FEW_SITUATIONS.value:
                    chosen.add(parent)
            kept[decision] = tuple(sorted(chosen))
        if (entries := _entries(network, decision, kept[decision])) > room:
            raise TooLargeError(
                f"with the parents that its fixes name, the decision {diagram.labels[decision].name!r} needs a "
                f"table of {count_text(entries)} entries, over the limit max_working_entries = {room:,}"
            )


def _neighbours(network: Network, scopes: list[Scope]) -> dict[int, set[int]]:
    """Variables that share a table. What a decision sees joins nothing."""
    neighbours: dict[int, set[int]] = {variable: set() for variable in network.sizes}
    for scope in (*scopes, *(factor.scope for factor in network.chances.values())):
        for variable in scope:
            neighbours[variable].update(scope)
    return neighbours


def _by_promise(decision: int, parents: Scope, neighbours: Mapping[int, set[int]], diagram: Diagram) -> list[int]:
    """The nearest to the decision's effects first. Among those, the ones that most change what a choice earns."""
    distances, pending, left = {decision: 0}, deque([decision]), set(parents)
    while pending and left:
        variable = pending.popleft()
        for other in neighbours[variable].difference(distances):
            distances[other] = distances[variable] + 1
            left.discard(other)
            pending.append(other)
    stakes = dict.fromkeys(parents, 0.0)
    for scope, table in (node.values for node in diagram.values if decision in node.values.scope):
        gains = table - table.mean(axis=scope.index(decision), keepdims=True)
        for parent in stakes.keys() & set(scope):
            stakes[parent] += float(np.std(gains, axis=scope.index(parent)).mean())
    return sorted(parents, key=lambda parent: (distances.get(parent, math.inf), -stakes[parent], -parent))
