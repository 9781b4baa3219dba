"""An engine's end of the line to its host."""

import ctypes
import mmap
import pickle
import select
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mpbo.common.messages import Order, Report, Started
from mpbo.common.work import Clock
from mpbo.farm.processes.hosts.precomputed import Precomputed
from mpbo.farm.processes.socket_frames import FrameSocket, wait

MILLISECONDS_BETWEEN_BEATS = 200


class Heartbeat(ctypes.Structure):
    """Memory shared between an engine and its host, by which the host tells waiting from hanging."""

    _fields_ = ("beats", ctypes.c_uint64), ("is_waiting", ctypes.c_bool)

    @classmethod
    def shared(cls) -> "Heartbeat":
        return cls.from_buffer(mmap.mmap(-1, ctypes.sizeof(cls)))

    def set_waiting(self, waiting: bool) -> None:
        self.is_waiting = waiting


class HostPort:
    def __init__(self, line: FrameSocket, heartbeat: Heartbeat, precomputed: Precomputed | None) -> None:
        self._line, self._heartbeat, self._precomputed = line, heartbeat, precomputed
        self.clock = Clock()
        self._waited = 0.0  # seconds, since the last report
        self._callback: Callable[[], None] | None = None
        self._armed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def send(self, report: Report) -> None:
        if isinstance(report, Started):
            report = replace(report, waited=self._waited)
        self._waited = 0.0
        self._transmit(self._packed(report))

    def receive(self, wait_for_one: bool) -> list[Order]:
        self._heartbeat.beats += 1
        began, frames = time.monotonic(), self._frames(wait_for_one)
        self._waited += (time.monotonic() - began) * wait_for_one
        return [pickle.loads(order) for frame in frames for order in pickle.loads(frame)]

    def call_on_order(self, callback: Callable[[], None] | None) -> None:
        self._callback = callback
        if callback:
            self._armed.set()

    def precomputed(self) -> Any:
        result = self._precomputed and self._precomputed.fetch(while_waiting=lambda: self._heartbeat.set_waiting(True))
        self._heartbeat.set_waiting(False)
        return result

    def _packed(self, report: Report) -> bytes:
        return pickle.dumps(report)

    def _transmit(self, frame: bytes) -> None:
        """Waits while the host takes no more. Its heart beats meanwhile, since that is no hang."""
        self._line.send(frame)
        while self._line.has_backlog:
            self._heartbeat.beats += 1
            poller = select.poll()  # `wait` would also wake for each unread order, and so spin
            poller.register(self._line.socket, select.POLLOUT)
            poller.poll(MILLISECONDS_BETWEEN_BEATS)
            self._line.flush()

    def _frames(self, wait_for_one: bool) -> list[bytes]:
        while not (frames := self._line.receive()) and wait_for_one and self._line.is_open:
            self._heartbeat.set_waiting(True)
            wait([self._line], None)
            self._heartbeat.set_waiting(False)
        if not self._line.is_open:
            raise SystemExit
        return frames

    def _watch(self) -> None:
        poller = select.poll()
        poller.register(self._line.socket, select.POLLIN)
        while self._armed.wait():
            self._armed.clear()
            poller.poll()
            if callback := self._callback:
                callback()
