"""Translates between the farm's slices and each engine's own time, which passes only in its turns. It has no I/O.

An order reaches an engine where its next slice begins. A report belongs to the slice in which its stamp lies, however
early it has come. So neither depends on how fast a process runs.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mpbo.common.messages import EngineId, Report
from mpbo.farm.processes.notices import Reached


class Grant(NamedTuple):
    """The engine takes these orders, and may then work until this time of its own."""

    orders: list[bytes]  # pickled
    end: float


class Stamped(NamedTuple):
    """From an engine. It will send nothing with an earlier time."""

    time: float
    report: Report | None = None


@dataclass
class _Lane:
    granted: float = 0.0
    reached: float = 0.0
    unsent: list[Grant] = field(default_factory=list)
    held: deque[tuple[float, Report]] = field(default_factory=deque)
    is_stopped: bool = False  # by the master
    has_ended: bool = False  # its process

    def is_short_of(self, end: float) -> bool:
        return self.reached < end and not self.has_ended

    def take_before(self, end: float) -> Iterator[Report]:
        while self.held and self.held[0][0] < end:
            yield self.held.popleft()[1]


class _Slice(NamedTuple):
    number: int
    ends: dict[EngineId, float]  # of the engines whose turn it is, in their own times


class Lanes:
    def __init__(self) -> None:
        self._lanes: dict[EngineId, _Lane] = {}
        self._open: deque[_Slice] = deque()

    def add(self, engine: EngineId) -> None:
        self._lanes[engine] = _Lane()

    def stop(self, engine: EngineId) -> None:
        """It gets no further slice, but must finish those that it has."""
        if engine in self._lanes:
            self._lanes[engine].is_stopped = True

    def open_slice(self, number: int, length: float, orders: Mapping[EngineId, list[bytes]]) -> None:
        """The orders are those of each engine whose turn it is."""
        ends = {}
        for engine, own in orders.items():
            if (lane := self._lanes.get(engine)) and not lane.is_stopped:
                ends[engine] = lane.granted = lane.granted + length
                lane.unsent.append(Grant(own, lane.granted))
        self._open.append(_Slice(number, ends))

    def hear(self, engine: EngineId, stamped: Stamped) -> None:
        lane = self._lanes[engine]
        lane.reached = stamped.time
        if stamped.report is not None:
            lane.held.append((stamped.time, stamped.report))

    def end(self, engine: EngineId, last_words: Report | None = None) -> None:
        """No slice waits for it any longer."""
        if lane := self._lanes.get(engine):
            self.hear(engine, Stamped(lane.reached, last_words))
            lane.has_ended = True

    def take_grants(self, cores: int) -> Iterator[tuple[EngineId, list[Grant]]]:
        """For the engines that are furthest behind. A core that is ahead so helps out with another's next turn."""
        behind = dict.fromkeys(engine for one in self._open for engine in self._behind(one))
        for engine in list(behind)[:cores]:
            if grants := self._lanes[engine].unsent:
                self._lanes[engine].unsent = []
                yield engine, grants

    def take_finished(self) -> Iterator[Reached]:
        while self._open and not self._behind(self._open[0]):
            number, ends = self._open.popleft()
            reports = [(engine, one) for engine, end in ends.items() for one in self._lanes[engine].take_before(end)]
            yield Reached(number, reports)

    def take_spent(self) -> list[EngineId]:
        """The stopped engines that have no slice left. What they have sent past their last is dropped."""
        stopped = [engine for engine, lane in self._lanes.items() if lane.is_stopped]
        spent = [engine for engine in stopped if all(engine not in one.ends for one in self._open)]
        for engine in spent:
            del self._lanes[engine]
        return spent

    def _behind(self, one: _Slice) -> list[EngineId]:
        return [engine for engine, end in one.ends.items() if self._lanes[engine].is_short_of(end)]
