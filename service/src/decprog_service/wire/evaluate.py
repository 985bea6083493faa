"""Evaluate."""

import math

from decprog.v1 import service_pb2
from decprog_service.analysis.assessment import assess, broken_links
from decprog_service.analysis.evaluation import Evaluation
from decprog_service.model.errors import Fault, InvalidInputError
from decprog_service.wire.call import Call
from decprog_service.wire.faults import listing, quote
from decprog_service.wire.reports import write_details, write_standing

_REPORT_EFFORT = 10_000_000
# Of a time limit that the caller gave.
_SHARE_FOR_A_SUM = 1 / 3


def evaluate(call: Call, message: service_pb2.EvaluateRequest) -> service_pb2.EvaluateResponse:
    request = call.read(message)
    diagram = request.problem.diagram
    patience = _SHARE_FOR_A_SUM * call.budget.remaining / max(len(request.problem.objectives), 1)
    evaluation = Evaluation(
        diagram, request.strategy(message), call.budget, request.given, patience * request.options.is_patient
    )
    if evaluation.log_given_probability == -math.inf:
        nodes = listing(quote(condition.node) for condition in message.given)
        raise InvalidInputError(
            [Fault("given", f"the given conditions on {nodes} have probability 0 under this strategy")]
        )
    assessment = assess(request.problem, evaluation)
    probability = min(math.exp(evaluation.log_given_probability), 1.0)
    reply = service_pb2.EvaluateResponse(warnings=request.warnings, given_probability=probability)
    portfolios = diagram.network.portfolios
    if broken := broken_links(evaluation):
        rules = (
            f"{quote(portfolios[decision].names[project])} {'requires' if requires else 'excludes'} "
            f"{quote(portfolios[other_decision].names[other])}"
            for decision, project, other_decision, other, requires in broken
        )
        reply.warnings.append(f"The strategy breaks these rules on a possible path: {listing(rules)}.")
    write_standing(reply.report, request.problem, assessment)
    reply.warnings.extend(write_details(reply.report, assessment, _REPORT_EFFORT))
    return reply
