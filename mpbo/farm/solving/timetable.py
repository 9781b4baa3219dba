"""The workers of a deterministic run. Its time is work, cut into slices.

The master hears all reports of a slice at once, in the order of the engines. Its commands take effect some slices
later. Until then the workers have work, so one waits only if another has fallen that far behind.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter

from mpbo.common.messages import Command, EngineId, Report
from mpbo.common.tuning import Slices
from mpbo.farm.processes import notices
from mpbo.farm.processes.notices import Advance, Reached, Setup
from mpbo.farm.processes.workers import Workers
from mpbo.farm.solving.lease import Lease, News


@dataclass
class _Slice:
    length: float
    awaited: set[int]  # nodes
    reports: list[tuple[EngineId, Report]] = field(default_factory=list)


class Timetable(Lease):
    """The master learns nothing of the machines, and gets no further workers."""

    def __init__(self, farm: Workers, tuning: Slices) -> None:
        super().__init__(farm)
        self.most, self._tuning = self.count, tuning
        self._open: deque[_Slice] = deque()
        self._closed = 0  # slices
        self._now = self._horizon = 0.0  # the ends of the last closed slice, and of the last open one

    @property
    def megabytes(self) -> float:
        return self.count * self._tuning.megabytes

    @property
    def pace(self) -> float:
        return 1.0

    def set_up(self, setup: Setup) -> None:
        super().set_up(replace(setup, is_sliced=True))

    def send(self, commands: Sequence[Command]) -> None:
        """Call once at the start, and once after each slice."""
        super().send(commands)
        tuning, advances = self._tuning, []
        lag = min(tuning.longest_lag, max(tuning.shortest_lag, self._now / tuning.lags_per_age))
        while self._horizon < self._now + lag:
            length = min(tuning.longest, max(tuning.shortest, self._horizon / tuning.per_age))
            advances.append(Advance(self._closed + len(self._open), length))
            self._open.append(_Slice(length, set(self._hosts)))
            self._horizon += length
        self._broadcast(advances, self._hosts)

    def close_slice(self) -> tuple[float, list[tuple[EngineId, Report]]] | None:
        """The length and the reports of the next slice, if all workers have finished it."""
        if self._open[0].awaited:
            return None
        closed = self._open.popleft()
        self._closed, self._now = self._closed + 1, self._now + closed.length
        return closed.length, sorted(closed.reports, key=itemgetter(0))

    def _take(self, node: int, notice: notices.Notice) -> Iterator[News]:
        if isinstance(notice, notices.HostEnded | notices.NodeLost):
            for one in self._open:
                one.awaited.discard(node)
        if isinstance(notice, Reached):
            self._note(node, notice)
        elif not isinstance(notice, notices.MoreSeats):
            yield from super()._take(node, notice)

    def _note(self, node: int, reached: Reached) -> None:
        """The slices of a lost node may be closed before its last frames come."""
        if reached.number >= self._closed:
            one = self._open[reached.number - self._closed]
            one.awaited.discard(node)
            one.reports += reached.reports
