"""Frames between ranks. MPI's blocking calls spin a core and outwait a lost peer, so this probes and sleeps instead."""

import contextlib
import time
from collections import defaultdict, deque
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple, NoReturn

from mpbo.farm.ranks.losses import abort

SHORTEST_SLEEP, LONGEST_SLEEP = 0.0002, 0.02  # seconds
MOST_BYTES = 1 << 30  # in one message
MOST_FRAMES = 5000  # in one call, so that a flood cannot hold off the time limit
PING_PERIOD = 10.0
MOST_SILENCE = 300.0


class Tag(IntEnum):
    FRAME = 1
    PART = 2  # of a frame that goes on
    PING = 3
    HELLO = 4  # with the rank's allotment
    LEAD = 5  # with the node's other ranks
    FOLLOW = 6
    STOP = 7  # with the cause
    DISMISS = 8
    GOODBYE = 9
    RESULT = 10
    LOST = 11  # up with the ranks that are missed, and down before the result


class _Send(NamedTuple):
    request: Any
    rank: int
    size: int


def sleep_until_done(request: Any) -> None:
    """Without a limit, since a script's ranks may get to a call hours apart."""
    pause = SHORTEST_SLEEP
    while not request.Test():
        time.sleep(pause)
        pause = min(1.5 * pause, LONGEST_SLEEP / 10)


class MpiFrames:
    def __init__(self, mpi: Any, communicator: Any, leader: int = 0) -> None:
        """The leader and rank 0 of the communicator swap their numbers, so that rank 0 always leads."""
        self._mpi, self._swap, self.longest_sleep = mpi, {0: leader, leader: 0}, LONGEST_SLEEP
        self._communicator, request = communicator.Idup()  # apart from the messages of a user's own script
        sleep_until_done(request)
        self.rank = self._swapped(self._communicator.Get_rank())
        self.size: int = self._communicator.Get_size()
        self._sending: list[_Send] = []
        self._abandoned: list[Any] = []  # requests whose buffers the library may yet touch
        self._arriving: dict[int, deque[tuple[Any, int, bytearray]]] = {}  # by rank: request, tag and buffer
        self._parts: defaultdict[int, bytearray] = defaultdict(bytearray)
        self._sleep = SHORTEST_SLEEP
        self._status = mpi.Status()
        self._looked_at = time.monotonic()
        self.awake_seconds = 0.0  # leaves out the time in which the whole job was suspended
        self.failure: str | None = None  # of the library, as when a connection breaks
        self.failed: set[int] = set()  # the ranks that a fault-tolerant library knows to be dead
        self._lost: set[int] = set()  # those, and the others for which nothing waits any more

    @property
    def backlog_bytes(self) -> int:
        """Sent, but not yet taken over by the library."""
        return sum(send.size for send in self._sending)

    def send(self, rank: int, tag: Tag, frame: bytes = b"") -> None:
        if rank in self.failed:
            return
        rest = memoryview(frame)
        try:
            while len(rest) > MOST_BYTES:
                self._start_sending(rest[:MOST_BYTES], rank, Tag.PART)
                rest = rest[MOST_BYTES:]
            self._start_sending(rest, rank, tag)
        except self._mpi.Exception as error:
            self._fail(error)
        self._sleep = SHORTEST_SLEEP

    def receive(self, seconds: float, sleep: Callable[[float], object] = time.sleep) -> list[tuple[int, int, bytes]]:
        """Waits up to so long for (rank, tag, frame). Also returns if `sleep` returns something true."""
        now = time.monotonic()
        self.awake_seconds += min(1.0, now - self._looked_at)
        self._looked_at, deadline = now, now + seconds
        while not (messages := self._take_messages()) and (left := deadline - time.monotonic()) > 0:
            longest = SHORTEST_SLEEP if self._arriving else self.longest_sleep / (10 if self._sending else 1)
            self._sleep = min(1.5 * self._sleep, longest)
            if sleep(min(self._sleep, left)):
                break
        return messages

    def close(self) -> None:
        """Waits until all is sent. What comes in meanwhile is dropped."""
        deadline = self.awake_seconds + MOST_SILENCE
        while self._sending:
            self.receive(SHORTEST_SLEEP)
            if self.awake_seconds > deadline:
                self.abort(f"the last messages of rank {self.rank} do not arrive")
        if not self._lost:
            self._communicator.Free()

    def give_up(self, rank: int) -> None:
        self._lost.add(rank)
        self._abandoned += (request for request, _, _ in self._arriving.pop(rank, ()))
        self._abandoned += (send.request for send in self._sending if send.rank == rank)
        self._keep_sending()

    def abort(self, cause: str) -> NoReturn:
        abort(self._mpi, cause)

    def _take_messages(self) -> list[tuple[int, int, bytes]]:
        messages: list[tuple[int, int, bytes]] = []
        try:
            if self._sending and self._mpi.Request.Testsome([send.request for send in self._sending]):
                self._keep_sending()
            self._start_receiving()
            for rank, arriving in list(self._arriving.items()):
                while arriving and arriving[0][0].Test():
                    _, tag, data = arriving.popleft()
                    self._parts[rank] += data
                    if tag != Tag.PART:
                        messages.append((rank, tag, bytes(self._parts.pop(rank))))
                    self._sleep = SHORTEST_SLEEP
                if not arriving:
                    del self._arriving[rank]
        except self._mpi.Exception as error:
            self._fail(error)
        return messages

    def _keep_sending(self) -> None:
        self._sending = [send for send in self._sending if send.request and send.rank not in self._lost]

    def _start_sending(self, data: memoryview, rank: int, tag: Tag) -> None:
        request = self._communicator.Isend(data, self._swapped(rank), tag)
        if rank in self._lost:
            self._abandoned.append(request)
        else:
            self._sending.append(_Send(request, rank, len(data)))

    def _start_receiving(self) -> None:
        for _ in range(MOST_FRAMES):
            # One probe may only make the library notice a message, and the next find it.
            if not (message := self._probe() or self._probe()):
                break
            rank, tag, data = self._swapped(self._status.source), self._status.tag, bytearray(self._status.count)
            self._arriving.setdefault(rank, deque()).append((message.Irecv(data), tag, data))

    def _swapped(self, rank: int) -> int:
        return self._swap.get(rank, rank)

    def _probe(self) -> Any:
        return self._communicator.Improbe(status=self._status)

    def _fail(self, error: Exception) -> None:
        """With ULFM, a probe for any source raises until the dead ranks are acknowledged."""
        with contextlib.suppress(NotImplementedError, self._mpi.Exception):
            self._communicator.Ack_failed()
            dead = self._communicator.Get_failed().Translate_ranks(None, self._communicator.Get_group())
            self.failed.update(map(self._swapped, dead))
        for rank in self.failed:
            self.give_up(rank)
        if not self.failed:
            self.failure = self.failure or f"MPI has failed: {str(error).splitlines()[0]}"
