"""Sets of partial strategies, and the record from which any one of them can be written out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from decprog_service.model.factor import Array, Scope
from decprog_service.model.network import Policy, Strategy
from decprog_service.search.fork import Fork
from decprog_service.search.sweep import Stage


class Choices(NamedTuple):
    """A record of choices made for many candidates, each of which extends one in the record before."""

    before: "Choices | None"
    extends: Array
    stage: int
    row: tuple[int, int] | None
    choices: Array


@dataclass(frozen=True)
class Batch:
    """Candidates, on the last axis of `table`. With no `fork` they wait before `stage`; with one they are inside it."""

    stage: int
    scope: Scope
    table: Array
    record: Choices | None
    ids: Array
    fork: Fork | None = None
    position: int = 0
    origins: Array | None = None
    ceilings: Array | None = None
    ceiling: float = math.inf

    def __reduce__(self) -> tuple[Any, ...]:
        """As a list, since pickle would follow a long record by recursion."""
        record, links = self.record, []
        while record is not None:
            links.append(record[1:])
            record = record.before
        return _rebuilt, ({name: own for name, own in vars(self).items() if name != "record"}, links[::-1])

    def part(self, which: Array) -> "Batch":
        return replace(
            self,
            table=self.table.take(which, axis=-1),
            ids=self.ids[which],
            origins=None if self.origins is None else self.origins[which],
            ceilings=None if self.ceilings is None else self.ceilings[:, which],
        )

    def strategy(self, place: int, stages: Sequence[Stage]) -> Strategy:
        record, index = self.record, self.ids[place]
        strategy, branches = {}, []
        while record is not None:
            if record.row is not None:
                branches.append((record.row, record.choices[index]))
            else:
                stage, choices = stages[record.stage], record.choices[..., index].copy()
                for row, choice in branches:
                    choices[row] = choice
                strategy[stage.decision], branches = Policy(stage.policy(choices)), []
            index = record.extends[index]
            record = record.before
        return strategy


def _rebuilt(fields: dict[str, Any], links: list[tuple[Any, ...]]) -> Batch:
    record = None
    for link in links:
        record = Choices(record, *link)
    return Batch(**fields, record=record)
