"""Checks the numbers that a question would move, and how far it would move them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from decprog.v1 import analysis_pb2, problem_pb2
from decprog_service.analysis.marginals import supports
from decprog_service.model.budget import Budget
from decprog_service.model.diagram import from_rows
from decprog_service.model.measures import LARGEST_VALUE
from decprog_service.model.problem import Bound, Problem
from decprog_service.questions.given import posterior
from decprog_service.questions.parameters import BoundLimit, NodeWeight, Parameter, ProbabilityEntry, ValueEntry
from decprog_service.wire.faults import Faults, listing, quote, situation
from decprog_service.wire.requests import Request


class ParameterReader:
    def __init__(self, request: Request, budget: Budget, faults: Faults) -> None:
        self._outline, self._problem, self._given = request.outline, request.prior, request.given
        self._budget, self._faults = budget, faults

    def read(self, field: str, message: analysis_pb2.Parameter) -> Parameter | None:
        """None after a fault."""
        match message.WhichOneof("kind"):
            case "probability":
                return self._probability(f"{field}.probability", message.probability)
            case "value":
                return self._value(f"{field}.value", message.value)
            case "weight":
                node = self._value_node(f"{field}.weight", message.weight.node)
                return None if node is None else NodeWeight(node)
            case "limit":
                return self._limit(f"{field}.limit", message.limit.constraint)
        self._faults.add(field, f"{field} has no kind; set one of probability, value, weight and limit")
        return None

    def check_values(self, field: str, parameter: Parameter, values: Sequence[float]) -> None:
        """The problem must be a valid one at each of these values, of which there is at least one."""
        before = self._faults.count
        for index, value in enumerate(values):
            own = f"{field}[{index}]"
            if not isinstance(parameter, ProbabilityEntry):
                self._faults.number(own, value, own)
            elif not 0 <= value <= 1:
                self._faults.add(own, f"{own} is {value:g}, but a probability must be from 0 to 1")
        if self._faults.count > before:
            return
        low, high = min(values), max(values)
        if not isinstance(parameter, ProbabilityEntry):
            for end in {low, high}:
                self._check_size(field, parameter, end)
            return
        if parameter.stated(self._problem) == 0 < high:
            self._check_zero_rows(field, parameter.moved(self._problem, (low + high) / 2))
        for end in sorted({low, high} & {0.0, 1.0}):
            if not posterior(parameter.moved(self._problem, end), self._given, self._budget).is_possible:
                own = f"{field}[{list(values).index(end)}]"
                self._faults.add(own, f"{own} is {end:g}, at which the given conditions are impossible")

    def _check_size(self, field: str, parameter: Parameter, value: float) -> None:
        problem = parameter.moved(self._problem, value)
        sums = [problem.objectives[0].terms, *(own.terms for own in problem.constraints if isinstance(own, Bound))]
        outcomes = [term.outcome for terms in sums for term in terms]
        ends = [own.utility.range(*problem.diagram.range(own.weights)) for own in outcomes if own.utility]
        if isinstance(parameter, NodeWeight):
            ends.append(problem.diagram.values[parameter.node].range)
        if not np.abs(ends).max(initial=0.0) <= LARGEST_VALUE:
            self._faults.add(field, f"{field} reaches {value:g}, where a value or its utility passes {LARGEST_VALUE:g}")

    @cached_property
    def _chances(self) -> Mapping[str, int]:
        return {name: v for name, v in self._outline.variables.items() if name not in self._outline.decisions}

    @cached_property
    def _parents(self) -> Mapping[str, Sequence[str]]:
        return {node.name: node.parents for node in self._outline.nodes}

    @cached_property
    def _constraints(self) -> Mapping[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, constraint in enumerate(self._problem.constraints):
            if constraint.name:
                positions.setdefault(constraint.name, []).append(position)
        return positions

    def _value_node(self, field: str, name: str) -> int | None:
        return self._faults.look_up(f"{field}.node", name, self._outline.value_nodes, field, "a value node")

    def _probability(self, field: str, message: analysis_pb2.ProbabilityParameter) -> Parameter | None:
        variable = self._faults.look_up(f"{field}.node", message.node, self._chances, field, "a chance node")
        if variable is None:
            return None
        state = self._outline.state(f"{field}.state", variable, message.state, field)
        states = self._row(field, message.node, message.when)
        if state is None or states is None:
            return None
        entry = ProbabilityEntry(variable, tuple(states.values()), state)
        if not np.delete(self._problem.diagram.network.chances[variable].table[entry.row], state).any():
            where = situation([own.node for own in message.when], [own.states[0] for own in message.when])
            self._faults.add(
                f"{field}.state",
                f"{quote(message.state)} has all the probability of {quote(message.node)}{where}, so the rest of the "
                "row cannot be rescaled in proportion; move the probability of another state",
            )
            return None
        return entry

    def _value(self, field: str, message: analysis_pb2.ValueParameter) -> Parameter | None:
        node = self._value_node(field, message.node)
        states = None if node is None else self._row(field, message.node, message.when)
        return None if node is None or states is None else ValueEntry(node, states)

    def _limit(self, field: str, name: str) -> Parameter | None:
        own = f"{field}.constraint"
        positions = self._faults.look_up(own, name, self._constraints, field, "the name of a constraint")
        if positions is None:
            return None
        bound = self._problem.constraints[positions[0]]
        if len(positions) > 1:
            self._faults.add(own, f"{len(positions)} constraints are named {quote(name)}; give one a name of its own")
        elif not isinstance(bound, Bound) or math.isfinite(bound.lower) == math.isfinite(bound.upper):
            self._faults.add(own, f"constraint {quote(name)} must be a bound with a lower or an upper limit, not both")
        else:
            return BoundLimit(positions[0])
        return None

    def _row(self, field: str, node: str, when: Sequence[problem_pb2.Condition]) -> dict[int, int] | None:
        """The state of each parent that has several, in rising order of the parents."""
        outline, before = self._outline, self._faults.count
        parents = {name: outline.variables[name] for name in self._parents[node]}
        states: dict[int, int] = {}
        for index, condition in enumerate(when):
            own = f"{field}.when[{index}]"
            parent = self._faults.look_up(f"{own}.node", condition.node, parents, own, f"a parent of {quote(node)}")
            if parent is not None and (parent in states or len(condition.states) != 1):
                self._faults.add(f"{own}.states", f"{field} must give {quote(condition.node)} exactly one state")
            elif parent is not None:
                states[parent] = outline.state(f"{own}.states[0]", parent, condition.states[0], own) or 0
        missing = [quote(name) for name, parent in parents.items() if parent not in states]
        if missing and self._faults.count == before:
            self._faults.add(
                f"{field}.when", f"{field} needs a state for each parent of {quote(node)}: {listing(missing)}"
            )
        return None if self._faults.count > before else {v: states[v] for v in sorted(states) if outline.sizes[v] > 1}

    def _check_zero_rows(self, field: str, moved: Problem) -> None:
        """A probability that leaves 0 can lead to rows that the caller left empty."""
        outline, network = self._outline, moved.diagram.network
        empty = {}
        for position, variable in outline.variable_at.items():
            if variable in network.chances:
                rows = np.reshape(outline.nodes[position].chance.probabilities[:], (-1, network.sizes[variable]))
                if (is_empty := np.asarray(~rows.any(axis=1))).any():
                    empty[variable] = from_rows(is_empty, outline.parent_variables[position], network.sizes)
        scopes = [scope for scope, _ in empty.values()]
        possible = supports(network.random_conditionals(), network.sizes, scopes, self._budget) if empty else {}
        if reached := [
            quote(outline.labels[v].name) for v, (scope, rows) in empty.items() if (possible[scope] & rows).any()
        ]:
            self._faults.add(field, f"{field} make situations possible whose rows are all zero in {listing(reached)}")
