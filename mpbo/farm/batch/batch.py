"""Rank 0 in a batch: gives each problem a clerk and its workers, and carries the frames between those."""

import os
import pickle
from collections import deque
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from mpbo.common.errors import MpboError
from mpbo.farm.batch import clerk
from mpbo.farm.batch.clerk import NO_NODE, Commission, Errand, Halt, addressed, unaddressed
from mpbo.farm.batch.seating import Seating, Size
from mpbo.farm.processes.notices import EVERYONE, MoreSeats, NodeLost, Seat, StopAsked, framed, new_ticket, ticket_of
from mpbo.farm.processes.nursery import Child, Nursery
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.socket_frames import wait
from mpbo.farm.processes.workers import Workers

MOST_BACKLOG = 1 << 26  # bytes, to one clerk; past it the hosts are not heard, and then hold their engines back


class _Waiting(NamedTuple):
    number: int
    errand: bytes
    folder: str
    size: Size


@dataclass
class _Running:
    number: int
    clerk: Child
    nodes: set[int]  # on which it may have hosts


class Batch:
    """Call `step` until it is over. Another thread may add problems meanwhile."""

    def __init__(self, stop: StopRequest, clerks: Nursery | None = None) -> None:
        self.is_complete = False  # no more problems will be added
        self.failure: str | None = None
        self._stop, self._clerks = stop, clerks or Nursery(clerk.__name__)
        self._numbers, self._queue = count(), deque[_Waiting]()
        self._running: dict[bytes, _Running] = {}  # by ticket
        self._idle: list[Child] = []
        self._halt: Halt | None = None

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def is_over(self) -> bool:
        return not self._running and (self._halt is not None or (self.is_complete and not self._queue))

    def begin(self, workers: Workers) -> None:
        self._workers, self._seating = workers, Seating(workers.seats, workers.here)
        self._cores = frozenset[int]().union(*(allotment.cores for allotment in workers.here))

    def add(self, errand: Errand, size: Size) -> None:
        """The problems are numbered from 0, and begin in that order."""
        self._queue.append(_Waiting(next(self._numbers), pickle.dumps(errand), os.getcwd(), size))

    def step(self, seconds: float) -> list[tuple[int, Any]]:
        """Waits up to so long. Returns the problems that have ended, each with its answer or an `MpboError`."""
        self._pass_on_stop()
        if self._halt is None:
            self._seat()
        lines = [one.clerk.line for one in self._running.values()]
        if any(line.backlog_bytes > MOST_BACKLOG for line in lines):
            wait(lines, seconds)
        else:
            for node, frame in self._workers.collect(seconds, lines):
                self._pass_to_clerks(node, frame)
        ready = wait(lines, 0)
        heard = [ticket for ticket, one in self._running.items() if one.clerk.line.socket.fileno() in ready]
        return [ended for ticket in heard if (ended := self._hear(ticket))]

    def close(self) -> None:
        """A clerk that is still at work finds its line closed, and saves its files."""
        for child in self._idle:
            self._clerks.end(child)
        for one in self._running.values():
            one.clerk.line.socket.close()
        self._clerks.close()

    def _pass_on_stop(self) -> None:
        if self._stop.cause and self._halt != (halt := Halt(self._stop.cause, self._stop.told_to_end_at)):
            self._halt = halt
            for one in self._running.values():
                one.clerk.line.send(addressed(NO_NODE, pickle.dumps(halt)))

    def _seat(self) -> None:
        is_complete = self.is_complete  # before the queue is looked at, since another thread may add to it
        while self._queue and (seat := self._seating.admit(self._queue[0].number, self._queue[0].size)):
            self._commission(self._queue.popleft(), seat)
        given = self._seating.hand_out() if is_complete and not self._queue else {}
        for ticket, one in self._running.items():
            if one.number in given:
                one.clerk.line.send(addressed(0, framed(ticket, [MoreSeats(tuple(given[one.number]))])))

    def _commission(self, waiting: _Waiting, seat: Seat) -> None:
        ticket, child = new_ticket(), self._free_clerk()
        self._running[ticket] = _Running(waiting.number, child, set())
        commission = Commission(waiting.errand, waiting.folder, self._cores, ticket, seat, len(self._workers.seats))
        child.line.send(addressed(NO_NODE, pickle.dumps(commission)))

    def _free_clerk(self) -> Child:
        while self._idle:
            (child := self._idle.pop()).line.receive()
            if child.line.is_open:
                return child
            self._clerks.end(child)
        return self._clerks.start()

    def _pass_to_clerks(self, node: int, frame: bytes) -> None:
        """A frame reaches only the problem that its ticket names. That of a problem which has ended is dropped."""
        ticket = ticket_of(frame)
        if ticket in self._running:
            self._running[ticket].clerk.line.send(addressed(node, frame))
        elif ticket == EVERYONE:
            for notice in pickle.loads(frame):
                if isinstance(notice, NodeLost):
                    self._seating.lose(node)
                elif isinstance(notice, StopAsked):
                    self._stop.cause, self.failure = notice.cause, notice.cause if notice.is_failure else self.failure
            for one in self._running.values():
                one.clerk.line.send(addressed(node, frame))

    def _hear(self, ticket: bytes) -> tuple[int, Any] | None:
        one = self._running[ticket]
        for node, frame in map(unaddressed, one.clerk.line.receive()):
            if node == NO_NODE:
                self._idle.append(one.clerk)
                return self._end(ticket), pickle.loads(frame)
            one.nodes.add(node)
            self._seating.begin_search(one.number)
            self._workers.transmit(node, frame)
        if one.clerk.line.is_open:
            return None
        self._clerks.end(one.clerk)
        return self._end(ticket), MpboError("its master has crashed, or was killed for its memory")

    def _end(self, ticket: bytes) -> int:
        one = self._running.pop(ticket)
        for node in one.nodes:
            self._workers.transmit(node, ticket)
        self._seating.release(one.number)
        return one.number
