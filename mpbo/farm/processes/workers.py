"""The workers of a farm, on their nodes. A subclass carries frames to and from the nodes."""

from collections.abc import Sequence

from mpbo.farm.processes.node import Node
from mpbo.farm.processes.notices import Seat
from mpbo.farm.processes.resources import Allotment, core_share, usable_megabytes
from mpbo.farm.processes.socket_frames import FrameSocket


class Workers:
    seats: Sequence[Seat]
    here: Sequence[Allotment]  # of the ranks, or the local workers, on the node of this process
    most = 0  # where they are a part of a farm, the size of that
    ticket = b""  # and the only one that it lets through

    def transmit(self, node: int, frame: bytes) -> None:
        raise NotImplementedError

    def collect(self, seconds: float, others: Sequence[FrameSocket] = ()) -> list[tuple[int, bytes]]:
        """Waits up to so long for frames, or for one of the other lines. Each frame comes with its node."""
        raise NotImplementedError

    def dismiss(self) -> None:
        """Ends all engines."""


class LocalWorkers(Workers):
    def __init__(self, count: int, may_fork: bool = False) -> None:
        self._node = Node(may_fork)
        allotment = Allotment("", frozenset(), usable_megabytes() / count, core_share(count))
        self.seats = [Seat(number, 0, allotment) for number in range(count)]
        self.here = [allotment] * count

    def transmit(self, node: int, frame: bytes) -> None:
        self._node.send(frame)

    def collect(self, seconds: float, others: Sequence[FrameSocket] = ()) -> list[tuple[int, bytes]]:
        self._node.wait(seconds, others)
        return [(0, frame) for frame in self._node.receive()]

    def dismiss(self) -> None:
        self._node.close()
