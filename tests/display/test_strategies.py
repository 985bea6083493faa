"""Trees and shortened tables say what the strategy does, on every path. Paths are listed here by brute force."""

import itertools
import math
import random

import pytest

from decprog._display.views import rules
from decprog._display.views.cells import Situation
from decprog._display.views.policies import read_policies
from decprog._display.views.strategy import STEPS
from decprog._display.views.subject import Subject
from decprog._display.views.tree import strategy_tree
from decprog._display.views.walk import Effort, reached_rows
from decprog.v1.diagram_pb2 import Diagram, Strategy
from decprog.v1.problem_pb2 import Condition, Objective
from tests.display.documents import chance, decision, farm

STATES = "abc"


def random_case(seed):
    """A diagram that forgets nothing, and a strategy whose policies are whole, shuffled or compact."""
    generator = random.Random(seed)
    nodes, policies, known = [], [], []
    for at in range(8):
        name, parents = f"n{at}", [f"n{each}" for each in generator.sample(range(at), min(at, 2))]
        if at in (2, 5, 7):
            known = list(dict.fromkeys([*known, *parents, f"n{at - 1}"]))
            nodes.append(decision(name, known, list(STATES), portfolio={"projects": [{"name": f"p{at}"}]}))
            heeded = generator.sample(known, generator.choice([min(len(known), 4), 2, 1, 0]))
            rows = range(3 ** len(heeded))
            selections = [{"projects": [f"p{at}"] * (generator.random() < 0.2)} for _ in rows]
            choices = [generator.choice("aaabc") for _ in rows]
            policies.append({"decision": name, "parents": heeded, "choices": choices, "selections": selections})
            known = [*known, name]
        else:
            rows = (
                generator.sample(generator.choice([[0.7, 0.3, 0], [0.5, 0.3, 0.2]]), 3)
                for _ in range(3 ** len(parents))
            )
            nodes.append(chance(name, parents, list(STATES), [p for row in rows for p in row]))
    for name in ("gain", "loss"):
        own, extra = ([generator.uniform(-9, 9) for _ in range(9)] for _ in range(2))
        table = {"values": own, "project_values": [{"project": generator.choice(["p2", "p5"]), "values": extra}]}
        nodes.append({"name": name, "parents": [f"n{each}" for each in generator.sample(range(8), 2)], "value": table})
    return Diagram(nodes=generator.sample(nodes, len(nodes))), Strategy(policies=policies)


def row_of(path, parents):
    return sum(STATES.index(path[parent]) * 3**power for power, parent in enumerate(reversed(parents)))


def paths(diagram, strategy):
    """Each possible path: its states, each decision's state and projects, its probability and its values."""
    chances = [node for node in diagram.nodes if node.HasField("chance")]
    for states in itertools.product(STATES, repeat=len(chances)):
        path, actions = {node.name: state for node, state in zip(chances, states, strict=True)}, {}
        for policy in strategy.policies:
            row = row_of(path, policy.parents)
            path[policy.decision] = policy.choices[row]
            actions[policy.decision] = policy.choices[row], tuple(policy.selections[row].projects)
        probability = math.prod(node.chance.probabilities[row_of(path, [*node.parents, node.name])] for node in chances)
        selected, values = {project for _, projects in actions.values() for project in projects}, {}
        for node in (node for node in diagram.nodes if node.HasField("value")):
            tables = [
                node.value.values,
                *(each.values for each in node.value.project_values if each.project in selected),
            ]
            values[node.name] = sum(table[row_of(path, node.parents)] for table in tables)
        if probability:
            yield path, actions, probability, values


def meets(path, conditions):
    return all(path[node] in words.split(" or ") for node, words in conditions)


@pytest.mark.parametrize("seed", range(30))
def test_every_branch_has_the_choices_chance_and_value_of_its_paths(seed):
    diagram, strategy = random_case(seed)
    every = list(paths(diagram, strategy))
    given = [Condition(node="n3", states=[every[0][0]["n3"]])] * (seed % 2)
    objective = Objective(terms=[{"expectation": {}, "weight": 2, "outcome": {"weights": {"gain": 1, "loss": -3}}}])
    subject = Subject(diagram, [objective], given=given)

    def check(branch, above, decided):
        here = [each for each in above if meets(each[0], branch.situation.conditions)]
        mass = sum(probability for _, _, probability, _ in here)
        assert branch.chance == pytest.approx(mass / sum(probability for _, _, probability, _ in above))
        total = sum(probability * (2 * values["gain"] - 6 * values["loss"]) for _, _, probability, values in here)
        assert [amount.value for amount in branch.values] == [pytest.approx(total / mass)]
        for name, choice in branch.choices:
            assert {actions[name] for _, actions, _, _ in here} == {(choice.state, choice.projects)}
        decided = decided + [name for name, _ in branch.choices]
        for below in branch.branches:
            following = ["n2", "n5", "n7"][len(decided)]
            assert below.situation.conditions[0][0] in subject.nodes[following].parents
            check(below, here, decided)
        if branch.branches:
            assert sum(below.chance for below in branch.branches) == pytest.approx(1)
        else:
            assert decided == ["n2", "n5", "n7"]

    tree = strategy_tree(subject, read_policies(subject, strategy), Effort(STEPS))
    check(tree.root, [each for each in every if all(each[0][c.node] in c.states for c in given)], [])


@pytest.mark.parametrize("seed", range(30))
def test_each_path_meets_one_row_of_a_shortened_table_and_it_has_the_path_s_choice(seed, monkeypatch):
    monkeypatch.setattr(rules, "_MOST_ROWS_UNMERGED", 0)
    diagram, strategy = random_case(seed)
    subject, every = Subject(diagram), list(paths(diagram, strategy))
    policies = read_policies(subject, strategy)
    for table in rules.policy_tables(subject, policies, reached_rows(subject, policies, Effort(STEPS)), 1000):
        shares = [0] * len(table.rows)
        for path, actions, probability, _ in every:
            situations = [Situation.of(table.parents, row.situation).conditions for row in table.rows]
            [at] = [at for at, each in enumerate(situations) if each and meets(path, each)] or [situations.index(())]
            assert (table.rows[at].choice.state, table.rows[at].choice.projects) == actions[table.label]
            shares[at] += probability
        assert [row.chance.least for row in table.rows] == pytest.approx(shares)


@pytest.mark.parametrize("seed", range(20))
def test_a_huge_table_shows_the_same_rows_without_writing_out_the_others(seed, monkeypatch):
    monkeypatch.setattr(rules, "_MOST_CELLS_TO_MERGE", 0)
    monkeypatch.setattr(rules, "_MOST_ROWS_UNMERGED", 0)
    diagram, strategy = random_case(seed)
    subject = Subject(diagram)
    policies = read_policies(subject, strategy)
    reach = reached_rows(subject, policies, Effort(STEPS)) if seed % 2 else {}
    quick = rules.policy_tables(subject, policies, reach, 2)
    monkeypatch.setattr(rules, "_worth_writing", lambda rows, *_: rows)
    assert quick == rules.policy_tables(subject, policies, reach, 2)


def test_there_is_no_tree_where_a_decision_forgets_or_the_effort_runs_out():
    subject = Subject(farm(3))
    strategy = Strategy(policies=[{"decision": name, "choices": ["treat", "pass"]} for name in ("D1", "D2")])
    assert strategy_tree(subject, read_policies(subject, strategy), Effort(STEPS)) is None
    diagram, strategy = random_case(0)
    subject = Subject(diagram)
    assert strategy_tree(subject, read_policies(subject, strategy), Effort(3)) is None


@pytest.mark.parametrize("seed", range(40))
def test_a_range_of_states_spans_none_that_has_another_choice(seed):
    generator, digits = random.Random(seed), list("01234567")
    subject = Subject(Diagram(nodes=[chance(name, [], digits, []) for name in "xy"]))
    cells = [cell for cell in itertools.product(digits, digits) if generator.random() < 0.97]
    results = {cell: generator.random() < 0.06 for cell in cells}

    def covers(words, state):
        if words.startswith("any but "):
            return state != words[-1]
        return not words or any(part[0] <= state <= part[-1] for part in words.split(" or "))

    merged = rules.with_ranges(subject, "xy", [rules.Rule(cell, result, 1) for cell, result in results.items()])
    assert len(merged) < len(cells) / 2
    for cell, result in results.items():
        assert [rule.result for rule in merged if all(map(covers, rule.situation, cell))] == [result]
