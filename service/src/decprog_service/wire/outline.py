"""Checks a diagram's names and arcs, and numbers its nodes. Tables are read elsewhere."""

import heapq
from collections.abc import Mapping, Sequence

from decprog.v1 import diagram_pb2
from decprog_service.model.diagram import Label
from decprog_service.model.errors import TooLargeError
from decprog_service.model.limits import Limits
from decprog_service.wire.faults import Faults, listing, quote


def check_limit(count: int, what: str, limits: Limits, name: str) -> None:
    if count > (limit := getattr(limits, name)):
        raise TooLargeError(f"the request has {count:,} {what}, over the server's limit {name} = {limit:,}")


class Outline:
    """The names of a diagram, usable for checking the rest of a request even when the diagram has faults.

    A position is a node's place in the request. A variable is a chance or decision node's number,
    which is above its parents'.
    """

    def __init__(self, diagram: diagram_pb2.Diagram, limits: Limits, faults: Faults) -> None:
        check_limit(len(diagram.nodes), "nodes", limits, "max_nodes")
        self._faults = faults
        self.nodes = diagram.nodes[:]
        self.names = [node.name for node in self.nodes]
        self.kinds = [node.WhichOneof("kind") for node in self.nodes]
        if not self.nodes:
            faults.add("diagram.nodes", "the diagram has no nodes; it needs at least one node")
        self._limits = limits
        self._check_lengths(self.names, "a node's name")
        self._positions = self._index_names()
        self.states = [self._states(position) for position in range(len(self.nodes))]
        # None where a parent is at fault, so that the size of the node's table is unknown.
        self.parents = [self._parents(position) for position in range(len(self.nodes))]
        with_states = [position for position in self._parents_first() if self.kinds[position] in ("chance", "decision")]
        self.variable_at = {position: variable for variable, position in enumerate(with_states)}
        self.parent_variables = [tuple(map(self.variable_at.__getitem__, own or ())) for own in self.parents]
        self.sizes = {variable: len(self.states[position]) for position, variable in self.variable_at.items()}
        self.labels = {
            self.variable_at[at]: Label(self.names[at], self.states[at], self.parent_variables[at])
            for at in sorted(with_states)
        }
        self.variables = {label.name: variable for variable, label in self.labels.items()}
        self.decisions = {self.names[p]: v for p, v in self.variable_at.items() if self.kinds[p] == "decision"}
        value_names = [name for name, kind in zip(self.names, self.kinds, strict=True) if kind == "value"]
        self.value_nodes = {name: index for index, name in enumerate(value_names)}
        self._state_numbers: dict[int, Mapping[str, int]] = {}

    def state(self, field: str, variable: int, name: str, owner: str) -> int | None:
        label = self.labels[variable]
        if variable not in self._state_numbers:
            self._state_numbers[variable] = {state: index for index, state in enumerate(label.states)}
        numbers = self._state_numbers[variable]
        if name in numbers:
            return numbers[name]
        return self._faults.look_up(field, name, numbers, owner, f"a state of {quote(label.name)}")

    def _check_lengths(self, names: Sequence[str], what: str) -> None:
        """Replies repeat names, once for each information state."""
        if names and max(map(len, names)) > self._limits.max_name_length:
            longest = max(names, key=len)
            check_limit(len(longest), f"characters in {what}, {quote(longest)}", self._limits, "max_name_length")

    def _index_names(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, name in enumerate(self.names):
            if name and positions.setdefault(name, position) == position and self.kinds[position]:
                continue
            field = f"diagram.nodes[{position}]"
            if not name:
                self._faults.add(f"{field}.name", f"{field} has no name")
            elif positions[name] != position:
                self._faults.add(
                    f"{field}.name", f"nodes {positions[name]} and {position} are both named {quote(name)}"
                )
            if self.kinds[position] is None:
                self._faults.add(field, f"node {quote(name)} has no kind; set one of chance, decision and value")
        return positions

    def _states(self, position: int) -> tuple[str, ...]:
        kind = self.kinds[position]
        if kind not in ("chance", "decision"):
            return ()
        part = getattr(self.nodes[position], kind)
        states = tuple(part.states[:])
        self._check_lengths(states, "a state's name")
        if kind == "decision" and part.HasField("portfolio"):
            self._check_lengths([project.name for project in part.portfolio.projects], "a project's name")
        if not states or not all(states) or len(set(states)) < len(states):
            field, owner = f"diagram.nodes[{position}].{kind}.states", f"{kind} node {quote(self.names[position])}"
            self._faults.distinct_names(field, states, owner, "state")
            if not states:
                self._faults.add(field, f"{owner} has no states; it needs at least one")
        return states

    def _parents(self, position: int) -> Sequence[int] | None:
        parents: dict[int, None] = {}
        names = self.nodes[position].parents[:]
        for index, name in enumerate(names):
            parent = self._positions.get(name)
            if parent is not None and self.states[parent] and parent not in parents:
                parents[parent] = None
                continue
            field, owner = f"diagram.nodes[{position}].parents[{index}]", f"node {quote(self.names[position])}"
            if parent is None:
                self._faults.look_up(field, name, self._positions, f"{owner}, among its parents,", "a node")
            elif parent in parents:
                self._faults.add(field, f"{owner} lists the parent {quote(name)} twice")
            elif self.kinds[parent] == "value":
                self._faults.add(
                    field, f"{owner} has the value node {quote(name)} as a parent; value nodes have no children"
                )
        return list(parents) if len(parents) == len(names) else None

    def _parents_first(self) -> list[int]:
        waiting = [len(parents or ()) for parents in self.parents]
        children: list[list[int]] = [[] for _ in self.nodes]
        for position, parents in enumerate(self.parents):
            for parent in parents or ():
                children[parent].append(position)
        ready = [position for position, count in enumerate(waiting) if not count]
        order = []
        while ready:
            order.append(heapq.heappop(ready))
            for child in children[order[-1]]:
                waiting[child] -= 1
                if not waiting[child]:
                    heapq.heappush(ready, child)
        stuck = [position for position, count in enumerate(waiting) if count]
        if stuck:
            self._report_cycle(stuck, waiting)
        return order + stuck

    def _report_cycle(self, stuck: list[int], waiting: list[int]) -> None:
        trail: dict[int, int] = {}
        position = stuck[0]
        while position not in trail:
            trail[position] = len(trail)
            position = next(parent for parent in self.parents[position] or () if waiting[parent])
        cycle = [position, *reversed(list(trail)[trail[position] :])]
        arcs = listing((quote(self.names[member]) for member in cycle), " -> ")
        self._faults.add(f"diagram.nodes[{position}].parents", f"the arcs form a cycle: {arcs}")
