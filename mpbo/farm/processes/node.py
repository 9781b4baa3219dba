"""The hosts of one node. Each problem has its own, from the first frame with its ticket to the empty one."""

import contextlib
import socket
import time
from collections.abc import Iterable

from mpbo.farm.processes.notices import HostEnded, framed, ticket_of
from mpbo.farm.processes.nursery import CLOSING_SECONDS, Child, Nursery
from mpbo.farm.processes.socket_frames import FrameSocket, wait


class Node:
    def __init__(self, may_fork: bool = False) -> None:
        self._nursery = Nursery("mpbo.farm.processes.hosts.main", may_fork)
        self._hosts: dict[bytes, Child] = {}  # by ticket
        self._deadlines: dict[bytes, float] = {}  # of those that are to end

    def send(self, frame: bytes) -> None:
        if frame == (ticket := ticket_of(frame)):
            self._release(ticket)
            return
        if ticket not in self._hosts:
            self._hosts[ticket] = self._nursery.start()
        self._hosts[ticket].line.send(frame)

    def wait(self, seconds: float, others: Iterable[FrameSocket] = ()) -> set[int]:
        """Sleeps until a host, or one of the other lines, has something to do."""
        return wait([*(host.line for host in self._hosts.values()), *others], seconds)

    def receive(self) -> list[bytes]:
        ready, now, frames = self.wait(0), time.monotonic(), list[bytes]()
        for ticket, host in list(self._hosts.items()):
            if host.line.socket.fileno() in ready:
                frames += (frame + ticket for frame in host.line.receive())
            if not host.line.is_open or now > self._deadlines.get(ticket, now):
                self._nursery.end(self._hosts.pop(ticket))
                self._deadlines.pop(ticket, None)
                frames.append(framed(ticket, [HostEnded()]))
        return frames

    def clear(self) -> None:
        """Ends every host and its engines."""
        for ticket in self._hosts:
            self._release(ticket)
        while self._hosts:
            self.wait(0.05)
            self.receive()

    def close(self) -> None:
        self.clear()
        self._nursery.close()

    def _release(self, ticket: bytes) -> None:
        if ticket in self._hosts:
            self._deadlines.setdefault(ticket, time.monotonic() + CLOSING_SECONDS)
            with contextlib.suppress(OSError):
                self._hosts[ticket].line.socket.shutdown(socket.SHUT_WR)
