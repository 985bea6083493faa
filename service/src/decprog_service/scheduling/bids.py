"""What a method tells the scheduler about itself, and about one piece of work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from decprog_service.milp.formulations.base import Size
from decprog_service.model.problem import Method, Options

Work = TypeVar("Work")

# A method yields None after every few milliseconds of work. Before a step that cannot be paused, it yields the
# seconds that it wants, and is sent the seconds that it may take (or None, for all that it wants).
Steps = Iterator[float | None]


@dataclass(frozen=True)
class Bid:
    """`seconds` is a rough time to finish. `steps` must do nothing until it is first advanced."""

    seconds: float
    steps: Steps
    # It runs for this long at once, before the methods listed after it are even asked.
    opening: float = 0.0
    # The others get this long before it starts.
    wait: float = 0.0
    # It needs no other method, so none runs beside it.
    is_sole: bool = False
    # Other processes can work for it. Between the other methods' steps it is sent 0 seconds, to keep them at work.
    has_helpers: bool = False
    # For Inspect and the statistics.
    size: Size | None = None
    table_entries: float = 0.0


@dataclass(frozen=True)
class Entry(Generic[Work]):
    """A line in a list of methods.

    `bid` returns None for work that is not its kind, and raises DeclinedError for a reason that a caller should hear.
    `method` is the public name that it runs and reports under; one with none runs whatever the caller names.
    """

    bid: Callable[[Work], Bid | None]
    method: Method | None = None
    # Given the time, it ends with a proof.
    is_exact: bool = True
    # Its steps never run out. It gets a small share of the time, and is stopped once it has stalled.
    is_endless: bool = False
    uses_solver: bool = False
    # Methods of one family do the same work, so only the quickest that has not given up runs.
    family: str = ""

    def is_allowed(self, options: Options) -> bool:
        if self.method is None:
            return True
        if options.method is not None:
            return self.method is options.method
        return self.uses_solver or not options.solver_named
