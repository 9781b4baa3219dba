"""A process on rank 0's node that reads, presolves and is the master of one problem after another.

So the masters of a batch use many cores, and one that crashes costs only its own problem. A clerk has one line, to
rank 0. Each frame on it ends with the node that it is for or from.
"""

import os
import pickle
import struct
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from mpbo.common.errors import MpboError
from mpbo.farm.processes.notices import HostEnded, Seat, framed
from mpbo.farm.processes.resources import bind_to, return_freed_memory
from mpbo.farm.processes.signals import PolledStop, StopRequest
from mpbo.farm.processes.socket_frames import FrameSocket, wait
from mpbo.farm.processes.workers import Workers

NO_NODE = -1  # of what the clerk and rank 0 say to each other
_NODE = struct.Struct("i")

Errand = Callable[[Workers, StopRequest], Any]  # solves a problem, and gives its answer


class Commission(NamedTuple):
    errand: bytes  # pickled
    folder: str  # the working one
    cores: frozenset[int]  # for the clerk
    ticket: bytes
    seat: Seat
    most: int  # workers


class Halt(NamedTuple):
    cause: str
    told_to_end_at: float


def addressed(node: int, frame: bytes) -> bytes:
    return frame + _NODE.pack(node)


def unaddressed(frame: bytes) -> tuple[int, bytes]:
    return _NODE.unpack(frame[-_NODE.size :])[0], frame[: -_NODE.size]


class Desk(Workers):
    """A part of the farm, as a clerk reaches it."""

    def __init__(self, line: FrameSocket) -> None:
        self.commission: Commission | None = None
        self.stop = PolledStop(self.listen)  # so it is also heard where a run has no workers to listen to
        self._line, self._frames = line, list[tuple[int, bytes]]()

    def transmit(self, node: int, frame: bytes) -> None:
        self._line.send(addressed(node, frame))
        if frame == self.ticket and not self._line.is_open:  # the hosts have ended with rank 0
            self._frames.append((node, framed(frame, [HostEnded()])))

    def collect(self, seconds: float, others: Sequence[FrameSocket] = ()) -> list[tuple[int, bytes]]:
        wait([self._line], 0 if self._frames else seconds)
        self.listen()
        frames, self._frames = self._frames, []
        return frames

    def listen(self) -> None:
        for node, frame in map(unaddressed, self._line.receive()):
            if node != NO_NODE:
                self._frames.append((node, frame))
            elif isinstance(message := pickle.loads(frame), Halt):
                self.stop.cause, self.stop.told_to_end_at = message
            else:
                self.commission, self._frames, self.stop = message, [], PolledStop(self.listen)
                self.ticket, self.seats, self.most = message.ticket, [message.seat], message.most
        if not self._line.is_open:
            self.stop.cause = "the end of rank 0"

    def answer(self, outcome: object) -> None:
        self.commission = None
        self.transmit(NO_NODE, pickle.dumps(outcome))


def _outcome(commission: Commission, desk: Desk) -> object:
    try:
        os.chdir(commission.folder)
        bind_to(commission.cores)
        return pickle.loads(commission.errand)(desk, desk.stop)
    except MpboError as error:
        return error
    except MemoryError:
        return MpboError("out of memory")
    except BaseException as error:  # a panic of the kernel is no `Exception`
        return MpboError(f"its master has failed: {type(error).__name__}: {error}")


def warm_up(earlier_clerks: int) -> None:
    import_module("mpbo.farm.solving.farming")


def main(line: FrameSocket) -> None:
    desk = Desk(line)
    while line.is_open:
        if desk.commission:
            desk.answer(_outcome(desk.commission, desk))
            return_freed_memory()
        wait([line], None)
        desk.listen()
