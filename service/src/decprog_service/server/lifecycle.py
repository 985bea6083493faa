"""Puts the server together, starts it, and drains it."""

import asyncio
import logging
import time
from collections.abc import Callable

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from decprog._version import __version__
from decprog_service.server import resources, tls
from decprog_service.server.admission import Admission
from decprog_service.server.dispatch import Dispatcher
from decprog_service.server.logs import log
from decprog_service.server.metrics import Metrics
from decprog_service.server.monitoring import MonitoringServer
from decprog_service.server.resources import MemoryPlan
from decprog_service.server.rpcs import SERVICE
from decprog_service.server.servicer import SolverServicer
from decprog_service.server.settings import Settings, StartupError
from decprog_service.server.supervision import Supervisor
from decprog_service.server.workers.pool import Pool
from decprog_service.server.workers.spare import Spare
from decprog_service.server.workers.template import Template

# Clients look a name up again only when a connection ends, so this is how soon they find a new replica.
_MAX_CONNECTION_AGE = 120.0
# How long a server that is in use keeps listening to say NOT_SERVING, before it sends its clients elsewhere.
_NOTICE = 1.0
_QUIET = 0.25
# After the drain: how long the last replies may take, and how long other streams, such as health watches, may stay.
_LAST_REPLIES, _LAST_STREAMS = 3.0, 0.5
_DRAIN_CHECK_INTERVAL = 0.01


class Server:
    """Create and use it inside one event loop."""

    def __init__(self, settings: Settings, workers: int, plan: MemoryPlan, template: Template) -> None:
        self.port = 0
        self._settings = settings
        self._plan = plan
        self._max_connections = resources.make_room_for_connections(settings.max_connections, workers)
        self._supervisor = Supervisor()
        self._metrics = Metrics()
        self._pool = Pool(
            template, workers, plan.worker_bytes, self._metrics.count_restart, settings.limits.max_threads > 1
        )
        self._metrics.watch(self._pool)
        self._spare = Spare(template)
        self._admission = Admission(self._pool, settings.max_queue)
        dispatcher = Dispatcher(settings, self._pool, self._spare, self._admission, self._metrics)
        self._servicer = SolverServicer(settings, plan, self._pool, dispatcher, self._metrics)
        self._credentials = tls.server_credentials(settings)
        self._health = health.aio.HealthServicer()
        self._monitoring: MonitoringServer | None = None

        options = _grpc_options(settings, plan.message_bytes, self._max_connections)
        self._grpc = grpc.aio.server(handlers=[self._servicer.handler()], options=options)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._grpc)
        reflection.enable_server_reflection([SERVICE.full_name, health.SERVICE_NAME], self._grpc)

    async def start(self) -> None:
        """Returns once calls can be answered. Raises StartupError."""
        await self._pool.start(self._supervisor)
        self._supervisor.keep_running("spare worker", self._spare.keep_supplying)
        self._supervisor.keep_running("upload watchdog", self._servicer.uploads.watch)
        await self._check_default_solver()
        host, port = self._settings.host.strip("[]"), self._settings.metrics_port
        self.port = self._listen(host)
        await self._health.set(SERVICE.full_name, health_pb2.HealthCheckResponse.SERVING)
        await self._grpc.start()
        if port is not None:
            self._monitoring = MonitoringServer(host, port, self._metrics.registry, self._is_live, self._is_ready)
        log(
            logging.INFO,
            "listening",
            host=host,
            port=self.port,
            metrics_port=self._monitoring.port if self._monitoring else None,
            workers=self._pool.size,
            worker_memory_bytes=self._plan.worker_bytes,
            server_memory_bytes=self._plan.server_bytes,
            max_message_bytes=self._plan.message_bytes,
            max_connections=self._max_connections,
            tls=bool(self._credentials),
            client_certificates=bool(self._settings.tls_client_ca_file),
            tokens=bool(self._settings.token_file),
            version=__version__,
        )
        if self._plan.shortfall_bytes:
            log(logging.WARNING, "memory_overcommitted", bytes=self._plan.shortfall_bytes)

    async def drain(self, cut_short: Callable[[], bool]) -> None:
        """Fails readiness, lets running calls finish until the drain timeout, and hands the rest back."""

        def drained() -> bool:
            return cut_short() or not self._servicer.calls_in_flight

        def deserted() -> bool:
            return cut_short() or (drained() and time.monotonic() > self._servicer.last_call_at + _QUIET)

        timeout = self._settings.drain_timeout
        deadline = time.monotonic() + timeout
        log(logging.INFO, "draining", calls=self._servicer.calls_in_flight, timeout=timeout)
        self._admission.drain()
        await self._health.enter_graceful_shutdown()
        # gRPC answers CANCELLED to a call that arrives just as it stops, so callers get time to move away first.
        await _wait_until(deserted, min(deadline, time.monotonic() + _NOTICE))
        closing = asyncio.create_task(self._grpc.stop(timeout + _LAST_REPLIES + _LAST_STREAMS))
        await _wait_until(drained, deadline)
        self._pool.stop()
        self._spare.stop()
        await _wait_until(lambda: not self._servicer.calls_in_flight, time.monotonic() + _LAST_REPLIES)
        await asyncio.wait([closing], timeout=_LAST_STREAMS)
        await self._grpc.stop(None)
        await closing
        log(logging.INFO, "stopped")

    async def close(self) -> None:
        self._pool.stop()
        self._spare.stop()
        await self._grpc.stop(None)
        self._supervisor.stop()
        # gRPC prints a traceback for a call whose task is still winding up when the loop closes.
        if others := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(others, timeout=_LAST_REPLIES)
        if self._monitoring:
            await asyncio.to_thread(self._monitoring.close)

    def _is_live(self) -> bool:
        return self._supervisor.healthy

    def _is_ready(self) -> bool:
        return not self._admission.draining

    async def _check_default_solver(self) -> None:
        # The template process tries CBC. Trying the others may take a licence, so it waits until needed.
        solver = self._settings.default_solver
        if solver != "cbc" and solver not in (working := await self._pool.working_solvers()):
            raise StartupError(
                f"The default solver {solver} does not work here: it is not installed or not licensed. "
                f"Install the `{solver}` extra, or set --default-solver to one of: {', '.join(working)}."
            )

    def _listen(self, host: str) -> int:
        address = f"[{host}]:{self._settings.port}" if ":" in host else f"{host}:{self._settings.port}"
        try:
            if self._credentials:
                return self._grpc.add_secure_port(address, self._credentials)
            return self._grpc.add_insecure_port(address)
        except RuntimeError as error:
            raise StartupError(
                f"Cannot listen on {address}: the port is in use or not allowed, or the host is not this machine."
            ) from error


def _grpc_options(settings: Settings, message_bytes: int, connections: int) -> list[tuple[str, int]]:
    longest_call = settings.max_time + 60
    return [
        ("grpc.so_reuseport", 0),
        # Nothing serves these records, which every call and connection would add to.
        ("grpc.enable_channelz", 0),
        ("grpc.max_receive_message_length", message_bytes),
        # Or gRPC would widen its windows, and take in megabytes of each request before it is admitted.
        ("grpc.http2.bdp_probe", 0),
        ("grpc.max_allowed_incoming_connections", connections),
        # A connection that never speaks gives up its place.
        ("grpc.server_handshake_timeout_ms", 10_000),
        ("grpc.max_connection_age_ms", int(_MAX_CONNECTION_AGE * 1000)),
        ("grpc.max_connection_age_grace_ms", min(int(longest_call * 1000), 2**31 - 1)),
        # Our pings find callers that vanished, whose work is then cancelled.
        ("grpc.keepalive_time_ms", 60_000),
        ("grpc.keepalive_timeout_ms", 20_000),
        ("grpc.http2.max_pings_without_data", 0),
        # The SDK pings every 30 seconds.
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    ]


async def _wait_until(condition: Callable[[], bool], deadline: float) -> None:
    while not condition() and time.monotonic() < deadline:
        await asyncio.sleep(_DRAIN_CHECK_INTERVAL)
