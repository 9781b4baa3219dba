"""One engine in a forked process, as its host sees it."""

import os
import pickle
import signal
import socket
import sys
from collections.abc import Sequence
from typing import NoReturn

from mpbo.common.messages import EngineSpec, Failed, Order, Retired
from mpbo.farm.processes.hosts.engine_port import Heartbeat, HostPort
from mpbo.farm.processes.hosts.forking import detach
from mpbo.farm.processes.hosts.mailbox import Mailbox
from mpbo.farm.processes.hosts.precomputed import Precomputed
from mpbo.farm.processes.resources import bind_to
from mpbo.farm.processes.socket_frames import FrameSocket
from mpbo.problem.program import Program

Cores = dict[int, frozenset[int]]  # by worker
Pickled = dict[int, tuple[Order, bytes]]  # by identity, so that an order for all engines of a node is pickled once

RSS_UNITS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class EngineProcess:
    def __init__(
        self,
        program: Program,
        spec: EngineSpec,
        precomputed: Precomputed | None,
        worker: int,
        cores: Cores,
        port: type[HostPort],
    ) -> None:
        self.spec, self.heartbeat, self.mailbox = spec, Heartbeat.shared(), Mailbox(spec)
        self.worker, self.is_running = worker, True
        ours, theirs = socket.socketpair()
        host = os.getpid()
        spec.traits.load()  # here, so that later engines of its kind find it imported
        self.pid = os.fork()
        if self.pid == 0:
            bind_to(cores[worker])
            self._live(program, precomputed, port, theirs, host)
        theirs.close()
        self.line = FrameSocket(ours)

    def deliver(self, pickled: Pickled) -> None:
        if self.mailbox and self.is_running and not self.line.has_backlog:
            self.send(self.take_orders(pickled))

    def take_orders(self, pickled: Pickled) -> list[bytes]:
        orders = self.mailbox.take()
        pickled |= {id(order): (order, pickle.dumps(order)) for order in orders if id(order) not in pickled}
        return [pickled[id(order)][1] for order in orders]

    def send(self, items: Sequence[object]) -> None:
        self.heartbeat.set_waiting(False)  # now it has reason to wake
        self.line.send(pickle.dumps(items))

    def move_to(self, worker: int, cores: Cores) -> None:
        if worker != self.worker:
            self.worker = worker
            bind_to(cores[worker], self.pid)

    def set_running(self, running: bool) -> None:
        """A stopped process keeps all its state, which no solver's own interface offers."""
        if running != self.is_running:
            self.is_running = running
            os.kill(self.pid, signal.SIGCONT if running else signal.SIGSTOP)

    def kill(self) -> None:
        os.kill(self.pid, signal.SIGKILL)

    def reap(self, waits: bool) -> tuple[str, float, float] | None:
        """How it ended, its CPU seconds and its peak megabytes. None if it has yet to end."""
        pid, status, usage = os.wait4(self.pid, 0 if waits else os.WNOHANG)
        if not pid:
            return None
        self.line.socket.close()
        code = os.waitstatus_to_exitcode(status)
        ending = f"ended by signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        return ending, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / RSS_UNITS_PER_MEGABYTE

    def _live(
        self, program: Program, precomputed: Precomputed | None, kind: type[HostPort], end: socket.socket, host: int
    ) -> NoReturn:
        """In the child."""
        try:
            detach([end.fileno(), *(precomputed.descriptors if precomputed else ())], host)
            port = kind(FrameSocket(end), self.heartbeat, precomputed)
            try:
                engine = self.spec.traits.load()(program, self.spec, port)
                engine.run()
                port.send(Retired())
            except SystemExit:
                pass
            except BaseException as error:  # a panic of the kernel is no `Exception`
                port.send(Failed(" ".join(f"{type(error).__name__}: {error}".split())))
        finally:
            os._exit(0)
