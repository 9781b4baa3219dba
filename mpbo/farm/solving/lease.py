"""The workers of one problem, as its master sees them. It numbers them from 0, wherever their seats are."""

import pickle
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mpbo.common.messages import Command, EngineId, Report
from mpbo.farm.processes import notices
from mpbo.farm.processes.notices import Seat, Setup, StopAsked, Usage, framed
from mpbo.farm.processes.signals import TICK
from mpbo.farm.processes.workers import Workers

ENDING_SECONDS = 5.0


@dataclass(frozen=True)
class Loss:
    """The engines of these workers are gone. The workers themselves go on."""

    workers: list[int]
    cause: str


class Growth:
    """There are more workers."""


News = tuple[EngineId, Report] | Usage | Loss | Growth | StopAsked


class Lease:
    def __init__(self, farm: Workers) -> None:
        self._farm, self._ticket = farm, farm.ticket or notices.new_ticket()
        self.seats, self.most = list(farm.seats), max(farm.most, len(farm.seats))
        self._setup: Setup | None = None
        self._hosts: set[int] = set()  # the nodes that have the setup

    @property
    def count(self) -> int:
        return len(self.seats)

    @property
    def megabytes(self) -> float:
        return _megabytes(self.seats)

    @property
    def pace(self) -> float:
        """The part of a core that a worker has."""
        return sum(seat.allotment.core_share for seat in self.seats) / self.count

    def set_up(self, setup: Setup) -> None:
        self._setup = setup
        self._allot()

    def send(self, commands: Sequence[Command]) -> None:
        """Each host gets the commands for everyone first, and then its own."""
        common: list[Command] = []
        own: defaultdict[int, list[Command]] = defaultdict(list)
        for command in commands:
            if command.engine is None:
                common.append(command)
            else:
                own[self.seats[command.engine.worker].node].append(command)
        self._broadcast(common, self._hosts)
        for node, its_own in own.items():
            self._broadcast(its_own, {node})

    def receive(self, seconds: float) -> list[News]:
        return [news for node, notice in self._collect(seconds) for news in self._take(node, notice)]

    def end(self) -> list[Usage]:
        """Ends its engines, and tells what they have used."""
        hosts, self._hosts, self._setup = self._hosts, set(), None
        usage, deadline = [], time.monotonic() + ENDING_SECONDS
        for node in hosts:
            self._farm.transmit(node, self._ticket)
        while hosts and time.monotonic() < deadline:
            for node, notice in self._collect(TICK):
                if isinstance(notice, Usage):
                    usage.append(notice)
                elif isinstance(notice, notices.HostEnded | notices.NodeLost):
                    hosts.discard(node)
        return usage

    def _collect(self, seconds: float) -> Iterator[tuple[int, notices.Notice]]:
        """The last frames of an earlier problem may still come."""
        for node, frame in self._farm.collect(seconds):
            if notices.ticket_of(frame) in (self._ticket, notices.EVERYONE):
                yield from ((node, notice) for notice in pickle.loads(frame))

    def _take(self, node: int, notice: notices.Notice) -> Iterator[News]:
        match notice:
            case notices.HostEnded():
                yield Loss(self._workers_on(node), "a host process has ended")
                self._hosts.discard(node)
            case notices.NodeLost(cause, left):
                if lost := self._workers_on(node):
                    yield Loss(lost, cause)
                for worker in lost:
                    self.seats[worker] = _stand_in(self.seats[worker], left)
                self._hosts.discard(node)
            case notices.MoreSeats(seats):
                self.seats += seats
                yield Growth()
            case Usage() | StopAsked() | (EngineId(), _):
                yield notice
                return
        self._allot()

    def _workers_on(self, node: int) -> list[int]:
        return [worker for worker, seat in enumerate(self.seats) if seat.node == node]

    def _allot(self) -> None:
        if self._setup is None:
            return
        seats_on: defaultdict[int, dict[int, Seat]] = defaultdict(dict)
        for worker, seat in enumerate(self.seats):
            seats_on[seat.node][worker] = seat
        for node, seats in seats_on.items():
            cores = {worker: seat.allotment.cores for worker, seat in seats.items()}
            self._broadcast([notices.Allot(cores, _megabytes(list(seats.values())))], {node})
        self._broadcast([self._setup], seats_on.keys() - self._hosts)
        self._hosts.update(seats_on)

    def _broadcast(self, items: Sequence[object], nodes: set[int]) -> None:
        if items and nodes:
            frame = framed(self._ticket, items)  # once, however many nodes there are
            for node in nodes:
                self._farm.transmit(node, frame)


def _stand_in(lost: Seat, left: Sequence[Seat]) -> Seat:
    seat = left[lost.number % len(left)]
    megabytes = max(seat.allotment.megabytes, lost.allotment.megabytes)  # a large problem has several seats' memory
    return seat.with_megabytes(megabytes)


def _megabytes(seats: Sequence[Seat]) -> float:
    """After a loss, workers share seats."""
    return sum({seat.number: seat.allotment.megabytes for seat in seats}.values())
