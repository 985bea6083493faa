"""Checks a diagram's tables and builds the model."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from decprog_service.analysis.marginals import supports
from decprog_service.model.budget import Budget, count_text
from decprog_service.model.diagram import Diagram, ValueNode, from_rows, states_of_row
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Array, Factor
from decprog_service.model.measures import LARGEST_VALUE
from decprog_service.model.network import Network
from decprog_service.model.portfolio import ProjectTable
from decprog_service.model.thresholds import Threshold
from decprog_service.wire.faults import Faults, listing, quote, situation
from decprog_service.wire.outline import Outline
from decprog_service.wire.read_portfolios import Portfolios

_SILENT_ROW_ERROR = 1e-9
_LARGEST_ROW_ERROR = 1e-4 + 1e-12
_ROWS_NAMED = 3
# Python checks this few numbers sooner than NumPy starts.
_FEW_NUMBERS = Threshold(32, forced=0)


class DiagramReader:
    """Reports the tables' faults when it is made. `build` may be called only if there were none."""

    def __init__(
        self, outline: Outline, normalize: bool, budget: Budget, faults: Faults, is_compact: bool = False
    ) -> None:
        self.warnings: list[str] = []
        self._outline, self._normalize, self._budget, self._faults = outline, normalize, budget, faults
        self._portfolios = Portfolios(outline, budget.limits, faults)
        self._chances: dict[int, Array] = {}
        self._zero_rows: dict[int, Array] = {}
        self._rescaled: list[str] = []
        self._values: dict[int, tuple[Array | None, dict[tuple[int, int], Array]]] = {}
        self._entries = 0
        for position, kind in enumerate(outline.kinds):
            if (parents := outline.parents[position]) is None:
                continue
            rows = math.prod([len(outline.states[parent]) for parent in parents])
            if kind == "value":
                self._read_value(position, rows)
            elif kind == "decision":
                projects = len(outline.nodes[position].decision.portfolio.projects)
                self._count(position, (1 if is_compact else rows) * (len(outline.states[position]) + projects))
            elif outline.states[position]:
                self._read_chance(position, rows)
        if self._rescaled:
            self.warnings.append(f"Probability rows were rescaled to sum to 1 in {listing(self._rescaled)}.")

    def build(self) -> Diagram:
        outline = self._outline
        parents, chances = {}, {}
        for position, variable in outline.variable_at.items():
            if position in self._chances:
                parents[variable], table = self._factor(position, self._chances[position])
                chances[variable] = Factor((*parents[variable], variable), table)
            else:
                parents[variable] = tuple(sorted(p for p in outline.parent_variables[position] if outline.sizes[p] > 1))
        network = Network(outline.sizes, parents, chances, self._portfolios.by_decision, tuple(self._portfolios.links))
        self._check_zero_rows(network)
        return Diagram(network, outline.labels, tuple(map(self._value_node, self._values)))

    def _factor(self, position: int, rows: Array) -> Factor:
        return from_rows(rows, self._outline.parent_variables[position], self._outline.sizes)

    def _owner(self, position: int) -> str:
        return f"{self._outline.kinds[position]} node {quote(self._outline.names[position])}"

    def _where(self, position: int, row: int) -> str:
        parents = self._outline.parents[position] or ()
        states = states_of_row([self._outline.states[parent] for parent in parents], row)
        return situation([self._outline.names[parent] for parent in parents], states)

    def _count(self, position: int, entries: int) -> None:
        self._entries += entries
        if self._entries > (limit := self._budget.limits.max_table_entries):
            self._faults.raise_any()
            raise TooLargeError(
                f"{self._owner(position)} has a table of {count_text(entries)} entries, which takes the diagram "
                f"over the server's limit max_table_entries = {limit:,}; give it fewer parents or states"
                + (", or set options.compact_policies" if self._outline.kinds[position] == "decision" else "")
            )

    def _numbers(self, position: int, field: str, numbers: Sequence[float], rows: int, width: int) -> Array | None:
        """The table as rows, or None if its length or one of its numbers is at fault."""
        if len(numbers) == rows * width:
            self._count(position, len(numbers))
            few = numbers[:] if len(numbers) <= _FEW_NUMBERS.value else None
            table = np.array(few or numbers, dtype=float)
            if (few and sum(map(abs, few)) <= LARGEST_VALUE) or np.abs(table).max() <= LARGEST_VALUE:
                return table.reshape(rows, width)
            for entry in np.flatnonzero(~(np.abs(table) <= LARGEST_VALUE))[:_ROWS_NAMED].tolist():
                what = f"an entry of {self._owner(position)}{self._where(position, entry // width)}"
                self._faults.number(f"diagram.nodes[{position}].{field}[{entry}]", numbers[entry], what)
            return None
        outline = self._outline
        axes = [*(outline.parents[position] or ()), *([position] if outline.states[position] else [])]
        reason = listing(
            (f"{len(outline.states[axis])} states of {quote(outline.names[axis])}" for axis in axes), " x "
        )
        self._faults.add(
            f"diagram.nodes[{position}].{field}",
            f"{self._owner(position)} has {len(numbers)} numbers in {field} but needs {count_text(rows * width)}"
            + (f" ({reason})" if reason else ""),
        )
        return None

    def _read_chance(self, position: int, rows: int) -> None:
        numbers, width = self._outline.nodes[position].chance.probabilities, len(self._outline.states[position])
        table = self._numbers(position, "chance.probabilities", numbers, rows, width)
        if table is None:
            return
        sums = np.add.reduce(table, axis=1, keepdims=True)
        if table.size <= _FEW_NUMBERS.value and min(numbers[:]) >= 0:
            totals = sums.ravel().tolist()
            if 1 - _SILENT_ROW_ERROR < min(totals) <= max(totals) < 1 + _SILENT_ROW_ERROR:
                self._chances[position] = table / sums
                return
        if table.min() < 0:
            for row in np.flatnonzero(table.min(axis=1) < 0)[:_ROWS_NAMED].tolist():
                self._row_fault(position, row, f"include {table[row].min():g}; a probability cannot be negative")
            return
        if np.abs(sums - 1).max() > _SILENT_ROW_ERROR:
            self._check_sums(position, sums.ravel())
            # Any distribution will do for a row that cannot occur; `build` checks that it cannot.
            table[sums.ravel() == 0, 0] = 1.0
            sums[sums == 0] = 1.0
        self._chances[position] = table / sums

    def _check_sums(self, position: int, sums: Array) -> None:
        errors = np.where(sums == 0, 0.0, np.abs(sums - 1))
        if not sums.all():
            self._zero_rows[position] = sums == 0
        if errors.max() > _SILENT_ROW_ERROR:
            self._rescaled.append(quote(self._outline.names[position]))
        if self._normalize:
            return
        for row in np.flatnonzero(errors > _LARGEST_ROW_ERROR)[:_ROWS_NAMED].tolist():
            cause = " (percentages?)" if abs(sums[row] - 100) < 1 else ""
            advice = "correct them, or set options.normalize_probabilities to rescale every row"
            self._row_fault(position, row, f"sum to {sums[row]:.10g}, not 1{cause}; {advice}")

    def _row_fault(self, position: int, row: int, problem: str) -> None:
        entry = row * len(self._outline.states[position])
        self._faults.add(
            f"diagram.nodes[{position}].chance.probabilities[{entry}]",
            f"the probabilities of {quote(self._outline.names[position])}{self._where(position, row)} {problem}",
        )

    def _check_zero_rows(self, network: Network) -> None:
        if not self._zero_rows:
            return
        scopes = {position: network.parents[self._outline.variable_at[position]] for position in self._zero_rows}
        possible = supports(network.random_conditionals(), network.sizes, scopes.values(), self._budget)
        for position, zero in self._zero_rows.items():
            rows = self._factor(position, np.arange(len(zero))).table[possible[scopes[position]]]
            for row in np.sort(rows[zero[rows]])[:_ROWS_NAMED].tolist():
                self._row_fault(position, row, "are all zero, but that situation can occur; they must sum to 1")

    def _read_value(self, position: int, rows: int) -> None:
        value = self._outline.nodes[position].value
        base = None
        if value.values or not value.project_values:
            base = self._numbers(position, "value.values", value.values, rows, 1)
        tables: dict[tuple[int, int], Array] = {}
        for index, entry in enumerate(value.project_values):
            field = f"value.project_values[{index}]"
            name_field = f"diagram.nodes[{position}].{field}.project"
            project = self._portfolios.look_up(name_field, entry.project, self._owner(position))
            table = self._numbers(position, f"{field}.values", entry.values, rows, 1)
            if project in tables:
                self._faults.add(name_field, f"{self._owner(position)} lists the project {quote(entry.project)} twice")
            elif project is not None and table is not None:
                tables[project] = table
        self._values[position] = base, tables

    def _value_node(self, position: int) -> ValueNode:
        base, tables = self._values[position]
        by_decision: dict[int, dict[int, Array]] = defaultdict(dict)
        for (decision, project), table in tables.items():
            by_decision[decision][project] = table
        projects = tuple(
            ProjectTable(decision, np.array(list(own)), self._factor(position, np.hstack(list(own.values()))))
            for decision, own in by_decision.items()
        )
        values = Factor((), np.zeros(())) if base is None else self._factor(position, base.ravel())
        return ValueNode(self._outline.names[position], values, projects)
