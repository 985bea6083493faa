"""Long calls on one thread and on more: `python -m benchmarks.speed.threads [THREADS]`."""

import statistics
import sys
import time

from benchmarks.speed.measure import channel_to, message_for
from benchmarks.speed.problems import chain, monitoring
from benchmarks.speed.wide import machines
from decprog.v1 import result_pb2, service_pb2, service_pb2_grpc
from tests.support.servers import running_server

SEARCHES = {
    "monitoring-18": monitoring(18),
    "chain-13, five states": chain(13, states=5),
    "machines-20, seven causes": machines(20, periods=6, causes=7),
}
ROUNDS = 3


def compare(name, call, threads):
    """Takes the two in turn, as the machine's speed drifts. Returns the last reply."""
    seconds, values = {1: [], threads: []}, set()
    for _ in range(ROUNDS):
        for count, own in seconds.items():
            started = time.perf_counter()
            reply = call(count)
            own.append(time.perf_counter() - started)
            (figure,) = reply.report.objectives
            assert not figure.HasField("bracket")
            values.add(f"{figure.value:.9g}")
    alone, shared = map(statistics.median, seconds.values())
    print(
        f"| {name} | {', '.join(sorted(values))} | {alone:.1f} s | {shared:.1f} s | {alone / shared:.2f} |", flush=True
    )
    return reply


def main(threads):
    print(f"| call | value | 1 thread | {threads} threads | speed-up |\n|---|---|---|---|---|")
    with running_server("--max-threads", threads) as server, channel_to(server) as channel:
        stub = service_pb2_grpc.SolverServiceStub(channel)
        for name, problem in SEARCHES.items():

            def solve(count, problem=problem):
                reply = stub.Solve(message_for(problem, threads=count, timeLimit="300s"))
                assert reply.status == result_pb2.STATUS_OPTIMAL
                return reply

            strategy = compare(name, solve, threads).strategy

        def evaluate(count):
            stated = message_for(problem, threads=count)
            return stub.Evaluate(
                service_pb2.EvaluateRequest(
                    diagram=stated.diagram, options=stated.options, strategy=strategy, objectives=[{}]
                )
            )

        compare("Evaluate of that strategy", evaluate, threads)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2)
