import itertools

import grpc
import pytest

import decprog
from decprog import ChoiceClass, Limit
from tests.sdk.helpers import MEAN_AND_CVAR, PAPER_FRONT, Mishap, relay_to, rounded
from tests.support.servers import running_server


def test_the_front_arrives_with_its_summary(client, farm):
    front = client.pareto(farm, objectives=MEAN_AND_CVAR)
    assert front.summary is None
    assert rounded(front) == PAPER_FRONT
    assert front.summary.complete
    classes = {
        (each.decision, each.information_state, each.state): each.classification for each in front.summary.choices
    }
    assert classes["D1", ("positive",), "pass"] is ChoiceClass.CORE
    assert classes["D3", ("negative",), "treat"] is ChoiceClass.EXTERIOR
    assert "230.7" in front.to_html()


def test_a_second_loop_goes_on_where_the_first_left_off(connect, server_address, farm):
    with relay_to(server_address) as relay, connect(relay.address) as client:
        front = client.pareto(farm, objectives=MEAN_AND_CVAR)
        early = list(itertools.islice(front, 2))
        assert list(front)[:2] == early
        assert rounded(front) == PAPER_FRONT
    assert [len(request.known_points) for request in relay.requests] == [0, 2]


def test_known_points_are_not_sent_again(client, farm):
    early = list(client.pareto(farm, objectives=MEAN_AND_CVAR, max_points=2))
    assert rounded([*early, *client.pareto(farm, objectives=MEAN_AND_CVAR, known_points=early)]) == PAPER_FRONT


def test_a_stream_that_breaks_after_every_point_loses_and_repeats_none(connect, server_address, farm):
    # Patience for one pause only: each new point must renew it.
    with relay_to(server_address, *[Mishap(after=1)] * 4) as relay, connect(relay.address, retry_for=0.01) as client:
        front = client.pareto(farm, objectives=MEAN_AND_CVAR, time_limit=600)
        assert rounded(front) == PAPER_FRONT
    assert front.summary.complete
    assert front.summary.proto.points == 4
    assert [len(request.known_points) for request in relay.requests] == [0, 1, 2, 3, 4]
    assert all(point.strategy.policies for point in relay.requests[-1].known_points)
    limits = [request.options.time_limit.ToNanoseconds() for request in relay.requests]
    assert limits[0] == 600e9
    assert all(later < earlier for earlier, later in itertools.pairwise(limits))


@pytest.mark.parametrize("before_the_break", [2, 3])
def test_max_points_counts_across_a_break(connect, server_address, farm, before_the_break):
    with relay_to(server_address, Mishap(after=before_the_break)) as relay, connect(relay.address) as client:
        front = client.pareto(farm, objectives=MEAN_AND_CVAR, max_points=3)
        assert len(set(rounded(front))) == len(front.points) == 3
    assert (front.summary.complete, front.summary.limit) == (False, Limit.MAX_POINTS)


def test_a_stream_with_no_summary_is_not_taken_for_the_whole_front(connect, server_address, farm):
    with relay_to(server_address, Mishap(after=1, code=grpc.StatusCode.OK)) as relay, connect(relay.address) as client:
        front = client.pareto(farm, objectives=MEAN_AND_CVAR)
        with pytest.raises(decprog.CallError, match="ended before its last message"):
            list(front)
    assert len(front.points) == 1


# The first worker to send a point then stands still, however quickly it could have finished.
STALL_AFTER_A_POINT = """
import pathlib, sys, time

if any("template_main" in word for word in sys.orig_argv):
    from decprog_service.server.workers.job_loop import _Sink

    def send(sink, message, send=_Sink.send, mark=pathlib.Path(__file__).with_name("stalled")):
        is_first = message.HasField("point") and not mark.exists()
        if is_first:
            mark.touch()
        send(sink, message)
        time.sleep(3600 * is_first)

    _Sink.send = send
"""


def test_the_front_is_finished_on_a_second_server_when_the_first_is_killed(connect, farm, tmp_path):
    problem = decprog.Problem(farm, objectives=MEAN_AND_CVAR, method="observation", presolve=False)
    stalling = {"PYTHONPATH": str(tmp_path)}
    (tmp_path / "sitecustomize.py").write_text(STALL_AFTER_A_POINT)
    with (
        running_server(env=stalling) as one,
        running_server(env=stalling) as other,
        connect([one.address, other.address]) as client,
    ):
        front = client.pareto(problem)
        for _ in front:
            if len(front.points) == 1:
                killed, survivor = sorted([one, other], key=_fronts_started, reverse=True)
                killed.kill()
        assert _fronts_started(survivor) == 1
    assert rounded(front.points) == PAPER_FRONT
    assert front.summary.complete


def _fronts_started(server):
    return server.metric("grpc_server_started_total", grpc_method="Pareto")
