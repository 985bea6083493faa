"""What a caller asks for: objectives, constraints and options over a diagram."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from decprog_service.model.diagram import Diagram
from decprog_service.model.measures import Event, Term
from decprog_service.model.network import Strategy


class Objective(NamedTuple):
    """`sign` is 1 to maximise and -1 to minimise. The engine always maximises sign times the sum."""

    name: str
    sign: float
    terms: tuple[Term, ...]


class Bound(NamedTuple):
    name: str
    terms: tuple[Term, ...]
    lower: float
    upper: float


class Forbid(NamedTuple):
    name: str
    when: Event


class Fix(NamedTuple):
    name: str
    decision: int
    when: Event
    state: int
    # It states what has happened, and is none of the caller's constraints.
    given: bool = False


Constraint = Bound | Forbid | Fix


@dataclass(frozen=True, eq=False)
class Problem:
    diagram: Diagram
    objectives: tuple[Objective, ...]
    constraints: tuple[Constraint, ...]


class Method(Enum):
    PATH = "METHOD_PATH"
    OBSERVATION = "METHOD_OBSERVATION"
    JUNCTION_TREE = "METHOD_JUNCTION_TREE"
    ELIMINATION = "METHOD_ELIMINATION"
    LOCAL_SEARCH = "METHOD_LOCAL_SEARCH"
    PERFECT_RECALL = "METHOD_PERFECT_RECALL"


@dataclass(frozen=True, kw_only=True)
class Options:
    method: Method | None = None
    solver: str = "cbc"
    solver_named: bool = False
    relative_gap: float = 1e-6
    threads: int = 1
    seed: int = 0
    start: Strategy | None = None
    probability_cut: bool = True
    active_paths_cut: bool = False
    presolve: bool = True
    # The caller gave a time limit, so a search that is still improving may use all of it.
    is_patient: bool = False
    # False in a search that is run only for its strategies.
    wants_bound: bool = True

    @property
    def is_free(self) -> bool:
        """The caller left the method to the server."""
        return self.method is None and not self.solver_named

    @property
    def is_heuristic(self) -> bool:
        return self.method is Method.LOCAL_SEARCH

    @property
    def may_settle(self) -> bool:
        """Presolve may make decisions, as no MILP and no heuristic was asked for."""
        return self.is_free or self.method is Method.ELIMINATION
