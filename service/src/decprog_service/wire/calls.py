"""The worker's entry points."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from google.protobuf.message import Message

from decprog.v1 import diagram_pb2, service_pb2
from decprog_service.milp.solvers.registry import SOLVERS, check_solver
from decprog_service.model.errors import SolverFailureError, SolverUnavailableError
from decprog_service.model.helpers import end_helpers
from decprog_service.model.limits import Limits
from decprog_service.wire.analyze import analyze
from decprog_service.wire.call import Call
from decprog_service.wire.evaluate import evaluate
from decprog_service.wire.export import export
from decprog_service.wire.inspect import inspect
from decprog_service.wire.job import Job, Sink
from decprog_service.wire.pareto import pareto
from decprog_service.wire.solve import solve

_HANDLERS: dict[str, tuple[type[Message], Callable[[Call, Any], Message]]] = {
    "Solve": (service_pb2.SolveRequest, solve),
    "StreamSolve": (service_pb2.StreamSolveRequest, solve),
    "Pareto": (service_pb2.ParetoRequest, pareto),
    "Evaluate": (service_pb2.EvaluateRequest, evaluate),
    "Analyze": (service_pb2.AnalyzeRequest, analyze),
    "Inspect": (service_pb2.InspectRequest, inspect),
    "ExportModel": (service_pb2.ExportModelRequest, export),
}


def handle(job: Job, sink: Sink) -> Message:
    """Runs a call and returns its last message. Raises the errors of `model.errors`."""
    request_type, handler = _HANDLERS[job.rpc]
    # Infinities are ordinary here: barred choices, impossible paths, limits left open.
    with np.errstate(all="ignore"):
        try:
            return handler(Call(job, sink), request_type.FromString(job.request))
        finally:
            end_helpers()


def working_solvers() -> list[str]:
    def works(name: str) -> bool:
        try:
            check_solver(name)
        except (SolverUnavailableError, SolverFailureError):
            return False
        return True

    return [name for name in SOLVERS if works(name)]


class _NoSink:
    def send(self, message: Message) -> None:
        pass

    checkpoint = send


def warm_up() -> None:
    """Pays for lazy imports before a caller is waiting."""
    nodes = [
        diagram_pb2.Node(name="choice", decision=diagram_pb2.Decision(states=["a", "b"])),
        diagram_pb2.Node(name="value", parents=["choice"], value=diagram_pb2.Value(values=[0, 1])),
    ]
    request = service_pb2.SolveRequest(diagram=diagram_pb2.Diagram(nodes=nodes)).SerializeToString()
    now = time.monotonic()
    handle(
        Job(rpc="Solve", request=request, received_at=now, deadline=now + 60, limits=Limits(), default_solver="cbc"),
        _NoSink(),
    )
