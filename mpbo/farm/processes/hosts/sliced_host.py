"""The host of a deterministic run. It pauses no engine, since each waits by itself at the end of its slices."""

import pickle

from mpbo.common.messages import Command, EngineId, EngineSpec, Failed, Report
from mpbo.farm.processes.hosts.engine_process import Pickled
from mpbo.farm.processes.hosts.host import Host
from mpbo.farm.processes.hosts.lanes import Lanes, Stamped
from mpbo.farm.processes.hosts.sliced_port import SlicedPort
from mpbo.farm.processes.notices import Advance, Allot, Setup
from mpbo.farm.processes.socket_frames import FrameSocket


class SlicedHost(Host):
    port = SlicedPort

    def __init__(self, line: FrameSocket, setup: Setup) -> None:
        super().__init__(line, setup)
        self._lanes = Lanes()
        self._turns: dict[int, EngineId] = {}  # by worker

    def obey(self, command: Command | Allot | Advance) -> None:
        if isinstance(command, Advance):
            pickled: Pickled = {}
            orders = {engine: self._orders_of(engine, pickled) for engine in self._turns.values()}
            self._lanes.open_slice(command.number, command.length, orders)
        else:
            super().obey(command)

    def _orders_of(self, engine: EngineId, pickled: Pickled) -> list[bytes]:
        return self._children[engine].take_orders(pickled) if engine in self._children else []

    def _start(self, engine: EngineId, spec: EngineSpec) -> None:
        self._lanes.add(engine)
        super()._start(engine, spec)

    def _stop(self, engine: EngineId) -> None:
        self._lanes.stop(engine)

    def _give_turn(self, chosen: EngineId, worker: int) -> None:
        self._turns[worker] = chosen

    def _deliver(self) -> None:
        self._outbox += self._lanes.take_finished()
        for engine in self._lanes.take_spent():
            super()._stop(engine)
        for engine, grants in self._lanes.take_grants(len(self._cores)):
            self._children[engine].send(grants)

    def _take_reports(self, engine: EngineId, frames: list[bytes]) -> list[Report]:
        heard: list[Stamped] = [pickle.loads(frame) for frame in frames]
        for stamped in heard:
            self._lanes.hear(engine, stamped)
        return [report for _, report in heard if report is not None]

    def _end(self, engine: EngineId) -> None:
        super()._end(engine)
        self._lanes.end(engine)

    def _fail(self, engine: EngineId, cause: str) -> None:
        self._lanes.end(engine, Failed(cause))
