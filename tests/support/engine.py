"""Runs requests in this process, as a worker would, and compares the answers with brute force."""

import contextlib
import random
import time
from unittest import mock

import pytest
from google.protobuf import json_format
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from decprog.v1 import service_pb2
from decprog_service.analysis.evaluation import Evaluation
from decprog_service.fronts import by_elimination
from decprog_service.methods import settled
from decprog_service.model.errors import TooLargeError
from decprog_service.model.limits import Limits
from decprog_service.model.thresholds import THRESHOLDS
from decprog_service.scheduling.scheduler import Scheduler
from decprog_service.wire.calls import handle
from decprog_service.wire.job import Job

MILP_METHODS = ["METHOD_PATH", "METHOD_OBSERVATION", "METHOD_JUNCTION_TREE"]
EXACT_METHODS = [*MILP_METHODS, "METHOD_ELIMINATION"]
# What ends a job that leaves nothing to search.
ENDINGS = (settled.bid, by_elimination.bid_settled)


class Recorder:
    def __init__(self):
        self.sent, self.checkpoints = [], []

    def send(self, message):
        self.sent.append(as_json(message))

    def checkpoint(self, message):
        self.checkpoints.append(as_json(message))


def as_json(message):
    return json_format.MessageToDict(message, always_print_fields_with_no_presence=False)


def stream(rpc, request, *, seconds=120, limits=None, recorder=None, **options):
    """Every reply, as JSON."""
    request = request | {"options": request.get("options", {}) | options}
    message = json_format.ParseDict(request, getattr(service_pb2, f"{rpc}Request")())
    now, recorder = time.monotonic(), recorder or Recorder()
    job = Job(
        rpc=rpc,
        request=message.SerializeToString(),
        received_at=now,
        deadline=now + seconds,
        limits=limits or Limits(),
        default_solver="cbc",
    )
    last = as_json(handle(job, recorder))
    return [*recorder.sent, last]


def call(rpc, request, **options):
    return stream(rpc, request, **options)[-1]


def solve(request, **options):
    return call("Solve", request, **options)


def pareto(request, **options):
    *events, last = stream("Pareto", request, **options)
    return [event["point"] for event in events if "point" in event], last["summary"]


def for_random_cases(count):
    """Runs a test with `count` seeded generators, the same ones every time."""

    def decorate(test):
        fixed = settings(
            max_examples=count, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
        )
        return fixed(given(rng=st.integers(0, 2**32).map(random.Random))(test))

    return decorate


@contextlib.contextmanager
def forced_thresholds(rng=None):
    """Makes tiny problems take the paths of large and slow ones: all of those, or with `rng` a random share."""
    usual, share = [threshold.value for threshold in THRESHOLDS], rng.choice([0.5, 0.8, 1]) if rng else 1
    for threshold in THRESHOLDS:
        if share == 1 or rng.random() < share:
            threshold.value = threshold.forced
    try:
        yield
    finally:
        for threshold, value in zip(THRESHOLDS, usual, strict=False):
            threshold.value = value


@contextlib.contextmanager
def only_methods(*bids):
    """Leaves the scheduler these bid functions alone, for one objective and for fronts. Nested jobs keep them all."""
    steps = Scheduler.steps

    def with_few_methods(scheduler):
        if scheduler._context.statistics.outer is None:
            scheduler._unasked = [entry for entry in scheduler._unasked if entry.bid in bids or entry.bid in ENDINGS]
        return steps(scheduler)

    with mock.patch.object(Scheduler, "steps", with_few_methods):
        yield


def with_no_tree():
    """Evaluation then takes the path of a diagram that is too wide for a tree of marginals."""
    return mock.patch.object(Evaluation, "marginals", side_effect=TooLargeError("too wide"))


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9)


def check_optimum(reply, oracle, optimum):
    if optimum is None:
        assert reply["status"] == "STATUS_INFEASIBLE"
        return
    sign = oracle.objectives()[0][0]
    assert reply["status"] == "STATUS_OPTIMAL"
    assert reply.get("objectiveValue", 0) == close_to(optimum)
    assert oracle.scores(oracle.read_strategy(reply["strategy"])) == close_to((sign * optimum,))
    assert sign * reply["bound"] >= sign * optimum - 1e-9 * (1 + abs(optimum))


def check_honest(reply, oracle, optimum):
    """Whatever was or was not proved, nothing that the reply says is false."""
    sign = oracle.objectives()[0][0]
    if reply["status"] in ("STATUS_OPTIMAL", "STATUS_INFEASIBLE"):
        check_optimum(reply, oracle, optimum)
    if optimum is not None:
        assert sign * reply["bound"] >= sign * optimum - max(1e-9, 1e-14 * abs(optimum))
    if "strategy" in reply:
        (score,) = oracle.scores(oracle.read_strategy(reply["strategy"]))
        assert sign * score == close_to(reply.get("objectiveValue", 0))


def check_front(points, summary, oracle, front):
    assert summary.get("complete")
    found = [oracle.scores(oracle.read_strategy(point["strategy"])) for point in points]
    for point, scores in zip(points, found, strict=True):
        assert [
            sign * value for (sign, _), value in zip(oracle.objectives(), point["values"], strict=True)
        ] == close_to(scores)
    assert len(found) == len(front)
    assert all(any(scores == close_to(point) for scores in found) for point in front)
