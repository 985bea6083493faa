"""What a report tells beyond the exact check. A part that is too large or too slow is left out, and said to be."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from decprog_service.analysis.cells import Cells
from decprog_service.analysis.distribution import Atoms, gathered
from decprog_service.analysis.evaluation import Evaluation
from decprog_service.analysis.picture import Picture, picture
from decprog_service.analysis.summaries import moments
from decprog_service.model.errors import OutOfTimeError, TooLargeError
from decprog_service.model.factor import Array, Factor
from decprog_service.model.measures import ROUNDING, Expectation, Extreme, Outcome, Probability, Term
from decprog_service.model.problem import Objective

_MOST_OUTCOMES = 100_000
# Each objective may add a list, and the reply should stay within a client's usual limit on a message.
_MOST_OWN_OUTCOMES = 10_000


class Shape(NamedTuple):
    mean: float
    standard_deviation: float
    skewness: float | None = None
    excess_kurtosis: float | None = None


@dataclass
class Portrait:
    """An outcome's distribution: its list of values or, failing that, a picture."""

    atoms: Atoms | None = None
    picture: Picture | None = None
    shape: Shape | None = None


@dataclass
class Details:
    expectations: list[float] = field(default_factory=list)
    total: Portrait = field(default_factory=Portrait)
    # By the objective's position, where its outcome is not the total.
    objectives: dict[int, Portrait] = field(default_factory=dict)
    states: dict[int, Array] = field(default_factory=dict)
    information_states: dict[int, Array] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def optional(self, part: str) -> Iterator[None]:
        try:
            yield
        except (TooLargeError, OutOfTimeError) as error:
            self.warnings.append(f"The report leaves out {part}: {error}.")


def describe(evaluation: Evaluation, objectives: Sequence[Objective], effort: int) -> Details:
    """`effort` is how many partial sums a list of outcomes may take."""
    details = Details()
    network = evaluation.diagram.network
    everything = Outcome(tuple((node, 1.0) for node in range(len(evaluation.diagram.values))))
    with details.optional("the value nodes' expectations"):
        evaluation.marginals([table.scope for table in evaluation.tables(everything.weights)])
        details.expectations = [evaluation.expectation(tables).value for tables in evaluation.value_tables]
    with details.optional("the probabilities of states and information states"):
        seen = [network.parents[decision] for decision in network.decisions]
        joints = evaluation.marginals([*seen, *((variable,) for variable in network.sizes)])
        details.information_states = dict(zip(network.decisions, joints, strict=False))
        details.states = dict(zip(network.sizes, joints[len(seen) :], strict=True))
    details.total = _portray(evaluation, everything, effort, _MOST_OUTCOMES, details, "")
    portraits: dict[Outcome, Portrait] = {}
    for at, objective in enumerate(objectives):
        if (outcome := own_outcome(objective)) and outcome != everything:
            if outcome not in portraits:
                whose = f" for objectives[{at}]"
                portraits[outcome] = _portray(evaluation, outcome, effort, _MOST_OWN_OUTCOMES, details, whose)
            details.objectives[at] = portraits[outcome]
    return details


def own_outcome(objective: Objective) -> Outcome | None:
    terms = [
        term
        for term in objective.terms
        if term.weight and (not isinstance(term.measure, Probability) or term.measure.limits_outcome)
    ]
    if not terms:
        return None
    if any(term.outcome.utility or not isinstance(term.measure, Expectation) for term in terms):
        return terms[0].outcome._replace(weights=tuple(sorted(terms[0].outcome.weights)))
    weights: dict[int, float] = {}
    for term in terms:
        for node, share in term.outcome.weights:
            weights[node] = weights.get(node, 0.0) + term.weight * share
    return Outcome(tuple(sorted(weights.items())))


def _portray(
    evaluation: Evaluation, outcome: Outcome, effort: int, most: int, details: Details, whose: str
) -> Portrait:
    portrait, atoms, (weights, utility) = Portrait(), None, outcome
    with details.optional(f"the moments of the outcome{whose}"):
        with details.optional(f"the list of outcomes{whose}"):
            if (atoms := evaluation.quick_outcomes(weights, effort) or evaluation.listed(weights, effort)) is None:
                raise TooLargeError("there are too many to list")
            if utility is not None:
                atoms = gathered(*atoms.through(utility))
            if len(atoms.values) > most:
                raise TooLargeError(f"there are more than {most:,}")
            portrait.atoms = atoms
        if atoms:
            portrait.shape = _shape_of_atoms(atoms)
        elif utility is None:
            portrait.shape = _shape_of_sum(evaluation, evaluation.tables(weights))
    if portrait.atoms is None:
        with details.optional(f"the quantiles and the histogram{whose}"):
            cells = Cells.of_atoms(atoms) if atoms else evaluation.total(weights).quick_cells(effort).through(utility)
            least, greatest = (evaluation.measure(Term(1.0, outcome, Extreme(up))).ends for up in (False, True))
            portrait.picture = picture(cells, least, greatest)
            if portrait.shape is None and utility is not None:
                portrait.shape = _shape_of_atoms(gathered(*_at_means(cells)))
                details.warnings.append(f"The moments of the outcome{whose} are approximate: it has too many values.")
    return portrait


def _at_means(cells: Cells) -> Atoms:
    means = (cells.low_means + cells.high_means) / 2
    return Atoms(means, cells.probabilities, np.abs(means))


def _shape_of_atoms(atoms: Atoms) -> Shape:
    mean = float(atoms.probabilities @ atoms.values)
    if len(atoms.values) == 1:
        return Shape(float(atoms.values[0]), 0.0)
    unit = float(atoms.values[-1] - atoms.values[0])
    return _shape(mean, unit, atoms.probabilities @ np.vander((atoms.values - mean) / unit, 5, increasing=True))


def _shape_of_sum(evaluation: Evaluation, tables: list[Factor]) -> Shape:
    # One try for all the tables, which gives up at once on a diagram that is too wide.
    evaluation.marginals([table.scope for table in tables])
    means = [evaluation.expectation([table]).value for table in tables]
    unit = max((float(np.ptp(table)) for _, table in tables), default=0.0) or 1.0
    centred = [Factor(s, np.asarray((table - mean) / unit)) for (s, table), mean in zip(tables, means, strict=True)]
    central = moments(evaluation.conditionals, evaluation.sizes, centred, evaluation.budget)
    separately = evaluation.expectation([Factor(scope, table**2) for scope, table in centred]).value
    if central[2] <= ROUNDING * separately:
        return Shape(math.fsum(means), 0.0)
    return _shape(math.fsum(means), unit, central)


def _shape(mean: float, unit: float, central: Array) -> Shape:
    variance, third, fourth = map(float, central[2:])
    if variance <= 0:
        return Shape(mean, 0.0)
    deviation = math.sqrt(variance)
    return Shape(mean, unit * deviation, third / variance / deviation, fourth / variance / variance - 3)
