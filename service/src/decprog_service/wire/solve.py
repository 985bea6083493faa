"""Solve and StreamSolve."""

import math
import time
from collections.abc import Callable

from google.protobuf.message import Message

from decprog.v1 import diagram_pb2, result_pb2, service_pb2
from decprog_service.analysis.assessment import Assessment
from decprog_service.model.budget import Budget
from decprog_service.model.errors import OutOfTimeError
from decprog_service.scheduling.context import Context
from decprog_service.scheduling.referee import Referee
from decprog_service.scheduling.scheduler import Limit
from decprog_service.solving.conflict import Conflict, conflicts
from decprog_service.solving.optimum import check_named_solver, optimize
from decprog_service.wire.call import Call
from decprog_service.wire.reports import write_details, write_standing, write_statistics
from decprog_service.wire.requests import Request
from decprog_service.wire.strategies import write_strategy

# A solve's report should not take much longer than a quick solve. Evaluate tries harder.
_REPORT_EFFORT = 400_000
# A call this young is not worth a checkpoint, unless it is about to start a long step.
_YOUNG = 0.02
_SECONDS_BETWEEN_UPDATES = 0.1
# A bracket over this share of the value is too wide to leave to the report alone.
_WIDE_BRACKET = 1e-3


def solve(call: Call, message: service_pb2.SolveRequest | service_pb2.StreamSolveRequest) -> Message:
    streams = isinstance(message, service_pb2.StreamSolveRequest)

    def envelope(result: service_pb2.SolveResponse) -> Message:
        return service_pb2.StreamSolveResponse(result=result) if streams else result

    try:
        request = call.read(message)
    except OutOfTimeError:
        return envelope(too_late(call))
    solution = Solution(call, request, envelope, streams)
    solution.search(call.search_budget)
    return solution.reply(detailed=True)


def too_late(call: Call) -> service_pb2.SolveResponse:
    """The result of a call whose time ran out while its request was read."""
    result = service_pb2.SolveResponse(status=result_pb2.STATUS_NO_SOLUTION, limit=result_pb2.LIMIT_TIME)
    write_statistics(result.statistics, call.statistics, call.job.received_at)
    return result


class Solution:
    """One search and its replies. `envelope` makes a result a message of the call's RPC."""

    def __init__(
        self,
        call: Call,
        request: Request,
        envelope: Callable[[service_pb2.SolveResponse], Message],
        streams: bool = False,
    ) -> None:
        self._call, self._request, self._envelope, self._streams = call, request, envelope, streams
        self.referee = Referee(request.problem, request.options.relative_gap, call.budget)
        self.referee.on_change = self._update
        self._sign = request.problem.objectives[0].sign
        self._start: Assessment | None = None
        self._announced: Assessment | None = None
        self._updated_at = -math.inf
        self._strategy: tuple[Assessment, diagram_pb2.Strategy] | None = None
        self._reported: Assessment | None = None
        self._report = service_pb2.SolveResponse()
        # Until the search returns, only the clock can have stopped it.
        self._limit: Limit | None = Limit.TIME
        self._conflict: Conflict | None = None

    @property
    def shortfall(self) -> Limit | None:
        """What has kept the search from a proof, if anything has."""
        return None if self._limit is Limit.TIME and self.referee.proved else self._limit

    def search(self, budget: Budget) -> None:
        call, options = self._call, self._request.options
        check_named_solver(options)
        context = Context(options, budget, call.statistics, self._save)
        self._limit = optimize(self.referee, context)
        if self.referee.bound == -math.inf:
            self._limit = None
            with call.statistics.phase("solve"):
                for conflict in conflicts(self._request.problem, context):
                    self._conflict = conflict
                    self._save()
        elif call.elapsed > _YOUNG:
            self._save()

    def prefer_start(self) -> None:
        """Goes back to the caller's starting strategy if the best one beats it only by rounding."""
        if self._start is not None and self.referee.best - self._start.scores[0] <= self.referee.rounding:
            self.referee.incumbent = self._start

    def _update(self) -> None:
        referee = self.referee
        incumbent, is_new = referee.incumbent, referee.incumbent is not self._announced
        if incumbent is not None and incumbent.strategy is self._request.options.start:
            self._start = incumbent
        if not is_new and time.monotonic() < self._updated_at + _SECONDS_BETWEEN_UPDATES:
            return
        self._announced, self._updated_at = incumbent, time.monotonic()
        if self._call.elapsed > _YOUNG:
            self._save()
        if not self._streams:
            return
        progress = result_pb2.Progress(bound=self._bound(), gap=referee.gap)
        progress.elapsed.FromNanoseconds(round(1e9 * self._call.elapsed))
        if incumbent is not None:
            progress.best_value = incumbent.objectives[0].value
        if incumbent is not None and is_new:
            event = result_pb2.Incumbent(value=progress.best_value, strategy=self._written(incumbent))
            self._call.sink.send(service_pb2.StreamSolveResponse(incumbent=event))
        self._call.sink.send(service_pb2.StreamSolveResponse(progress=progress))

    def _written(self, incumbent: Assessment) -> diagram_pb2.Strategy:
        """Every checkpoint repeats it, and a large one is slow to write."""
        if self._strategy is None or self._strategy[0] is not incumbent:
            write_strategy(message := diagram_pb2.Strategy(), self.referee.problem.diagram, incumbent.strategy)
            self._strategy = incumbent, message
        return self._strategy[1]

    def _save(self, detailed: bool = False) -> None:
        self._call.sink.checkpoint(self.reply(detailed))

    def _bound(self) -> float | None:
        return self._sign * self.referee.bound + 0.0 if math.isfinite(self.referee.bound) else None

    def reply(self, detailed: bool) -> Message:
        referee, statistics = self.referee, self._call.statistics
        problem, incumbent = referee.problem, referee.incumbent
        reply = service_pb2.SolveResponse(warnings=statistics.warnings)
        if (limit := self.shortfall) is not None:
            reply.limit = limit.value  # type: ignore[assignment]
        if (bound := self._bound()) is not None:
            reply.bound = bound
        if incumbent is None:
            reply.status = result_pb2.STATUS_NO_SOLUTION if limit else result_pb2.STATUS_INFEASIBLE
        else:
            reply.status = result_pb2.STATUS_FEASIBLE if limit else result_pb2.STATUS_OPTIMAL
            reply.objective_value = incumbent.objectives[0].value
            if (gap := referee.gap) is not None:
                reply.gap = gap
            if referee.within_noise:
                reply.warnings.append(
                    "No gap was allowed, so this is optimal to the solver's precision; see the bound."
                )
            low, high = incumbent.objectives[0].bracket or (0.0, 0.0)
            if high - low > _WIDE_BRACKET * abs(reply.objective_value):
                reply.warnings.append(
                    f"The strategy's value is known only to lie between {low:.6g} and {high:.6g}; "
                    "the worse end is reported."
                )
            reply.strategy.CopyFrom(self._written(incumbent))
            self._write_report(reply, incumbent, detailed)
        if self._conflict is not None:
            members, minimal, best_value = self._conflict
            names = [problem.constraints[at].name or f"constraints[{at}]" for at in members]
            reply.conflict.CopyFrom(
                result_pb2.Conflict(constraints=members, names=names, minimal=minimal, best_value=best_value)
            )
        write_statistics(reply.statistics, statistics, self._call.job.received_at)
        return self._envelope(reply)

    def _write_report(self, reply: service_pb2.SolveResponse, incumbent: Assessment, detailed: bool) -> None:
        if detailed and self._reported is not incumbent:
            self._reported, self._report = incumbent, service_pb2.SolveResponse()
            with self._call.statistics.phase("report"):
                self._report.warnings.extend(write_details(self._report.report, incumbent, _REPORT_EFFORT))
        if self._reported is incumbent:
            reply.MergeFrom(self._report)
        else:
            reply.warnings.append("The report holds only the objective and the constraints: the call was cut short.")
        write_standing(reply.report, self.referee.problem, incumbent)
        # The rest hold the given decisions to their states.
        del reply.report.constraints[len(self._request.prior.constraints) :]
