"""An engine's port in a deterministic run. Its *own time* is its work, and the slices in which it has waited."""

import pickle
from collections import deque
from collections.abc import Callable

from mpbo.common.messages import Order, Report
from mpbo.common.work import Clock, Step
from mpbo.farm.processes.hosts.engine_port import Heartbeat, HostPort
from mpbo.farm.processes.hosts.lanes import Grant, Stamped
from mpbo.farm.processes.hosts.precomputed import Precomputed
from mpbo.farm.processes.socket_frames import FrameSocket

TELLING_PAUSE = 0.01  # of work, within a step that outlasts its slice


class _AlarmClock(Clock):
    def __init__(self, ring: Callable[[], None]) -> None:
        super().__init__()
        self.alarm, self._ring = TELLING_PAUSE, ring

    def count(self, step: Step, number: float = 1) -> None:
        self.now += step.seconds * number
        if self.now >= self.alarm:
            self._ring()


class SlicedPort(HostPort):
    clock: _AlarmClock

    def __init__(self, line: FrameSocket, heartbeat: Heartbeat, precomputed: Precomputed | None) -> None:
        super().__init__(line, heartbeat, precomputed)
        self.clock = _AlarmClock(self._tell_time)
        self._woke_at = self._work_then = 0.0  # at the end of its last wait
        self._end = self._told = 0.0
        self._grants: deque[Grant] = deque()

    def receive(self, wait_for_one: bool) -> list[Order]:
        """It waits for the host only once it has used up its slices."""
        self._heartbeat.beats += 1
        orders = self._catch_up()
        while wait_for_one and not orders:
            self._waited += self._end - self._now
            self._woke_at, self._work_then = self._end, self.clock.now
            orders = self._catch_up()
        return [pickle.loads(order) for order in orders]

    def call_on_order(self, callback: Callable[[], None] | None) -> None:
        """Never, since no interruption would come at the same step twice."""

    @property
    def _now(self) -> float:
        return self._woke_at + (self.clock.now - self._work_then)

    def _packed(self, report: Report) -> bytes:
        return pickle.dumps(Stamped(self._now, report))

    def _catch_up(self) -> list[bytes]:
        """Goes on to the slice in which its time lies."""
        orders = list[bytes]()
        while self._now >= self._end:
            self._tell_time()
            while not self._grants:
                self._grants += (grant for frame in self._frames(True) for grant in pickle.loads(frame))
            own, self._end = self._grants.popleft()
            orders += own
        self.clock.alarm = self.clock.now + self._end - self._now
        return orders

    def _tell_time(self) -> None:
        self.clock.alarm = self.clock.now + TELLING_PAUSE
        if self._now > self._told:
            self._told = self._now
            self._transmit(pickle.dumps(Stamped(self._now)))
