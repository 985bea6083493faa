"""Policies as tables that stay short for long horizons, many parents and many states."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from decprog._display.views.cells import Cell, Chance, Choice, Situation, Table
from decprog._display.views.policies import Grid, Policy
from decprog._display.views.subject import Subject
from decprog._display.views.wording import some_states

T = TypeVar("T", bound=Hashable)
_MOST_ROWS_UNMERGED = 12
_MOST_DECISIONS_UNMERGED = 12
# Each pass over a table takes time for each cell, and a huge one has too many rows left to show in any case.
_MOST_CELLS_TO_MERGE = 1_000_000


@dataclass(frozen=True)
class Rule(Generic[T]):
    situation: tuple[str, ...]
    """For each parent shown, its state or words for several. Empty for any."""
    result: T
    probability: float
    """NaN when it is not known."""


class Row(NamedTuple):
    situation: tuple[str, ...]
    choice: Choice
    chance: Chance | None


@dataclass(frozen=True)
class Rules:
    """The table of one decision, or of several in a row that follow the same rule, each on its own parents."""

    label: str
    parents: tuple[str, ...]
    rows: list[Row]
    omitted: int = 0


def policy_tables(
    subject: Subject, policies: Sequence[Policy], reach: Mapping[str, Mapping[int, float]], most_rows: int | None
) -> list[Rules]:
    """With no limit on the rows, every row of every policy, as it is."""
    tables = [_table(subject, policy, reach.get(policy.decision), most_rows) for policy in policies]
    if most_rows is None or len(tables) <= _MOST_DECISIONS_UNMERGED:
        return tables
    return [_joined(list(alike)) for _, alike in itertools.groupby(tables, _likeness)]


def as_one_table(tables: Sequence[Rules]) -> Table:
    has_chances = any(row.chance for rules in tables for row in rules.rows)
    headings = ("decision", "situation", "choice", "probability")[: 3 + has_chances]
    rows: list[Sequence[Cell]] = []
    for rules in tables:
        for at, row in enumerate(rules.rows):
            situation = Situation.of(rules.parents, row.situation)
            rows.append(("" if at else rules.label, situation, row.choice, row.chance or "")[: len(headings)])
    return Table("", headings, rows, omitted=sum(rules.omitted for rules in tables))


def without_idle_parents(
    subject: Subject, grid: Grid, rows: Mapping[int, tuple[T, float]], *, keep_early: bool = False
) -> tuple[tuple[str, ...], list[Rule[T]]]:
    """The parents that matter, and the rows over those. A parent is idle when the others settle the result."""
    return _as_rules(grid, *_telling(subject, grid, rows, keep_early))


def _telling(
    subject: Subject, grid: Grid, rows: Mapping[int, tuple[T, float]], keep_early: bool
) -> tuple[list[int], Mapping[int, tuple[T, float]]]:
    kept, strides = list(range(len(grid.nodes))), grid.strides
    # What was seen says more than the decisions that it led to, so those are the first to go. Old news goes next.
    ages = [subject.time[node] * (-1 if keep_early else 1) for node in grid.nodes]
    for position in sorted(kept, key=lambda at: (grid.nodes[at] not in subject.decisions, ages[at])):
        stride, size = strides[position], len(grid.states[position])
        merged: dict[int, tuple[T, float]] = {}
        for row, (result, probability) in rows.items():
            others = row - row // stride % size * stride
            earlier, so_far = merged.get(others, (result, 0))
            if earlier != result:
                break
            merged[others] = result, so_far + probability
        else:
            rows = merged
            kept.remove(position)
    return kept, rows


def _as_rules(
    grid: Grid, kept: list[int], rows: Mapping[int, tuple[T, float]]
) -> tuple[tuple[str, ...], list[Rule[T]]]:
    situations = ((grid.situation(row), rows[row]) for row in sorted(rows))
    rules = [Rule(tuple(states[at] for at in kept), *entry) for states, entry in situations]
    return tuple(grid.nodes[at] for at in kept), rules


def with_ranges(subject: Subject, parents: Sequence[str], rules: list[Rule[T]]) -> list[Rule[T]]:
    """Joins the rows of a long table that differ in one parent and agree, for each parent in turn."""
    by_size = sorted(range(len(parents)), key=lambda at: (-len(subject.states[parents[at]]), -at))
    if len(rules) <= _MOST_ROWS_UNMERGED:
        return rules
    for position in by_size[: _MOST_CELLS_TO_MERGE // (len(rules) * len(parents) or 1)]:
        order = {state: at for at, state in enumerate(subject.states[parents[position]])}
        lanes: dict[tuple[str, ...], list[Rule[T]]] = {}
        for rule in rules:
            lanes.setdefault(rule.situation[:position] + rule.situation[position + 1 :], []).append(rule)
        rules = []
        for others, lane in lanes.items():
            # At first a state that a lane lacks cannot occur, so a range may span it. Later another lane may have it.
            present = {rule.situation[position] for rule in lane} if position == by_size[0] else order
            possible = sorted(present, key=order.__getitem__)
            for _, run in itertools.groupby(sorted(lane, key=lambda r: order[r.situation[position]]), _result):
                alike = list(run)
                states = [rule.situation[position] for rule in alike]
                words = _some_of(states, possible, order)
                situation = (*others[:position], words, *others[position:])
                rules.append(Rule(situation, alike[0].result, sum(rule.probability for rule in alike)))
    return rules


def likeliest(rules: list[Rule[T]], most: int) -> list[Rule[T]]:
    """In their own order. With no probabilities to go by, the first."""
    return [rules[at] for at in _likeliest_places([rule.probability for rule in rules], most)]


def _likeliest_places(probabilities: list[float], most: int) -> Sequence[int]:
    places = range(len(probabilities))
    if len(places) <= most or math.isnan(probabilities[0]):
        return places[:most]
    return sorted(heapq.nlargest(most, places, probabilities.__getitem__))


def _some_of(states: list[str], possible: list[str], every: Collection[str]) -> str:
    if len(states) == len(every):
        return ""
    if len(states) == len(every) - 1 == 3:
        return f"any but {next(state for state in every if state not in states)}"
    return some_states(states, possible)


def _with_default(rules: list[Rule[T]], most_rows: int) -> list[Rule[T]]:
    """Groups a long table's rows by choice, with the likeliest as one first row if all the others fit below it."""
    counts = Counter(rule.result for rule in rules)
    fitting = [result for result, amount in counts.most_common() if amount > max(2, len(rules) - most_rows)]
    if not fitting:
        return rules
    shares = {result: sum(rule.probability for rule in rules if rule.result == result) for result in fitting}
    commonest = max(fitting, key=shares.__getitem__)
    order = {result: at for at, result in enumerate(counts)}
    others = sorted((rule for rule in rules if rule.result != commonest), key=lambda rule: order[rule.result])
    return [Rule(("",) * len(rules[0].situation), commonest, shares[commonest]), *others]


def _result(rule: Rule[T]) -> T:
    return rule.result


def _worth_writing(rows: Mapping[int, tuple[T, float]], parents: int, most: int) -> Mapping[int, tuple[T, float]]:
    """Of a table that neither ranges nor a default can shorten, only the rows that will be shown."""
    if len(rows) * parents <= _MOST_CELLS_TO_MERGE:
        return rows
    if max(Counter(result for result, _ in rows.values()).values()) > len(rows) - most:
        return rows
    order = sorted(rows)
    return {order[at]: rows[order[at]] for at in _likeliest_places([rows[row][1] for row in order], most)}


def _table(subject: Subject, policy: Policy, reach: Mapping[int, float] | None, most_rows: int | None) -> Rules:
    grid, unwritten = policy.grid, 0
    shares = dict.fromkeys(range(grid.size), math.nan) if reach is None else reach
    if most_rows is None:
        parents = grid.nodes
        rules = [Rule(tuple(grid.situation(row)), pick, shares.get(row, 0)) for row, pick in enumerate(policy.picks)]
    else:
        kept, entries = _telling(subject, grid, {row: (policy.picks[row], p) for row, p in shares.items()}, False)
        worth_writing = _worth_writing(entries, len(kept), most_rows)
        parents, rules = _as_rules(grid, kept, worth_writing)
        unwritten = len(entries) - len(worth_writing)
        if len(rules) > _MOST_ROWS_UNMERGED and not unwritten:
            rules = with_ranges(subject, parents, rules)
            rules = _with_default(rules, most_rows) if len(parents) > 1 else rules
    shown = rules if most_rows is None else likeliest(rules, most_rows)
    choices = [policy.choice(action) for action in policy.actions]
    rows = [
        Row(rule.situation, choices[rule.result], None if math.isnan(rule.probability) else Chance(rule.probability))
        for rule in shown
    ]
    return Rules(policy.decision, parents, rows, len(rules) - len(shown) + unwritten)


def _likeness(rules: Rules) -> object:
    return [(row.situation, row.choice, not row.chance) for row in rules.rows], rules.omitted and rules.label


def _joined(alike: list[Rules]) -> Rules:
    first, last = alike[0], alike[-1]
    if first is last:
        return first
    parents = tuple(a if a == b else f"{a}..{b}" for a, b in zip(first.parents, last.parents, strict=True))
    rows = []
    for same in zip(*(rules.rows for rules in alike), strict=True):
        chances = [row.chance.least for row in same if row.chance]
        rows.append(same[0]._replace(chance=Chance(min(chances), max(chances)) if chances else None))
    return Rules(f"{first.label} to {last.label} ({len(alike)} alike)", parents, rows)
