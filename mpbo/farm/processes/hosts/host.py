"""The process that forks, relays for, pauses and ends the engines that one problem has on one node.

It knows no MPI, so forking is safe. When its line closes, for whatever reason, it ends every engine.
"""

import contextlib
import math
import pickle
import time
from collections import defaultdict
from collections.abc import Iterable
from importlib import import_module

from mpbo.common.messages import Command, Deliver, EngineId, EngineSpec, Failed, Report, Retired, Start, Stop, Turn
from mpbo.engines.base import Precomputation
from mpbo.farm.processes.hosts import health
from mpbo.farm.processes.hosts.engine_port import HostPort
from mpbo.farm.processes.hosts.engine_process import EngineProcess, Pickled
from mpbo.farm.processes.hosts.memory import MemoryWatch
from mpbo.farm.processes.hosts.precomputed import Precomputed
from mpbo.farm.processes.notices import Advance, Allot, Notice, Setup, Usage
from mpbo.farm.processes.resources import bind_to
from mpbo.farm.processes.socket_frames import FrameSocket, wait
from mpbo.problem.program import Program

USAGE_PERIOD = 5.0  # seconds
MOST_BACKLOG = 1 << 21  # bytes; past it the engines wait, or every report would queue behind ever more proof steps
LEAST_SHARED_TERMS = 50_000  # with fewer, each engine is quicker on its own
CROWD = 8  # engines; fewer should not all wait for the import of one's library


class Host:
    port: type[HostPort] = HostPort

    def __init__(self, line: FrameSocket, setup: Setup) -> None:
        self._line = line
        self._health = health.HealthCheck()
        self._memory = MemoryWatch(setup.memory_limit or math.inf)
        self._program: Program = pickle.loads(setup.program)
        self._program.fill_caches()
        self._cores: dict[int, frozenset[int]] = {}  # by worker, under a launcher
        self._children: dict[EngineId, EngineProcess] = {}
        self._dying: set[EngineProcess] = set()
        self._precomputed: dict[Precomputation, tuple[Precomputed, int]] = {}  # with the worker that first asked
        self._ended_cpu: defaultdict[int, float] = defaultdict(float)  # by worker
        self._peaks: defaultdict[int, float] = defaultdict(float)
        self._outbox: list[Notice] = []

    def serve(self) -> None:
        look_at, report_at = time.monotonic() + 2 * health.PERIOD, time.monotonic() + USAGE_PERIOD
        self._deliver()
        self._send_notices()
        while self._line.is_open:
            heard = self._children.values() if self._line.backlog_bytes < MOST_BACKLOG else ()
            ready = wait(
                [self._line, *(child.line for child in heard)], min(look_at, self._memory.due_at) - time.monotonic()
            )
            for engine, child in list(self._children.items()):
                if child.line.socket.fileno() in ready:
                    self._hear(engine, child)
            for frame in self._line.receive():
                for command in pickle.loads(frame):
                    self.obey(command)
            self._deliver()
            for child in list(self._dying):
                self._reap(child, waits=False)
            self._hold_to_shares()
            if time.monotonic() >= look_at:
                self._look()
                look_at = time.monotonic() + health.PERIOD
            if time.monotonic() >= report_at:
                self._report_usage()
                report_at = time.monotonic() + USAGE_PERIOD
            self._send_notices()
        self._close()

    def obey(self, command: Command | Allot | Advance) -> None:
        match command:
            case Allot():
                self._cores, self._memory.megabytes = command.cores, command.megabytes
                bind_to(frozenset().union(*self._cores.values()))
            case Start(engine, spec):
                self._start(engine, spec)
            case Stop(engine):
                self._stop(engine)
            case Turn(chosen, worker):
                self._give_turn(chosen, worker)
            case Deliver(None, order):
                for child in self._children.values():
                    child.mailbox.hold(order)
            case Deliver(engine, order) if engine in self._children:
                self._children[engine].mailbox.hold(order)

    def _start(self, engine: EngineId, spec: EngineSpec) -> None:
        if len(self._children) >= CROWD:
            import_all(spec.traits.libraries)
        program, precomputed = self._program, self._precomputed_for(engine, spec)
        try:
            self._children[engine] = EngineProcess(program, spec, precomputed, engine.worker, self._cores, self.port)
        except OSError as error:
            self._fail(engine, f"cannot start: {error.strerror}")

    def _stop(self, engine: EngineId) -> None:
        if engine in self._children:
            self._end(engine)

    def _give_turn(self, chosen: EngineId, worker: int) -> None:
        if chosen in self._children:
            self._children[chosen].move_to(worker, self._cores)
        for engine, child in self._children.items():
            if child.worker == worker:
                child.set_running(engine == chosen)

    def _deliver(self) -> None:
        pickled: Pickled = {}
        for child in self._children.values():
            child.deliver(pickled)

    def _take_reports(self, engine: EngineId, frames: list[bytes]) -> list[Report]:
        reports = [pickle.loads(frame) for frame in frames]
        self._outbox += [(engine, report) for report in reports]
        return reports

    def _fail(self, engine: EngineId, cause: str) -> None:
        self._outbox.append((engine, Failed(cause)))

    def _precomputed_for(self, engine: EngineId, spec: EngineSpec) -> Precomputed | None:
        program, precomputation = self._program, spec.traits.load().precomputation(spec)
        if precomputation is None or len(program.rows.sums.literals) < LEAST_SHARED_TERMS:
            return None
        if precomputation not in self._precomputed:
            try:
                self._precomputed[precomputation] = Precomputed(program, precomputation), engine.worker
            except OSError:
                return None
        return self._precomputed[precomputation][0]

    def _hear(self, engine: EngineId, child: EngineProcess) -> None:
        reports = self._take_reports(engine, child.line.receive())
        if any(isinstance(report, Retired | Failed) for report in reports):
            self._end(engine)
        elif not child.line.is_open:
            self._end(engine)
            self._fail(engine, self._reap(child, waits=True))

    def _hold_to_shares(self) -> None:
        engines = {child.pid: engine for engine, child in self._children.items() if child.is_running}
        translations = {one.pid: one for one, _ in self._precomputed.values() if one.pid}
        workers = len({child.worker for child in self._children.values()})
        for pid, cause in self._memory.look([*engines, *translations], workers).items():
            if pid in translations:
                translations[pid].kill()
            else:
                self._end(engines[pid])
                self._fail(engines[pid], cause)

    def _look(self) -> None:
        for precomputed, worker in self._precomputed.values():
            self._ended_cpu[worker] += precomputed.reap()
        doomed = self._health.look(list(self._children.values()), self._memory.megabytes)
        for engine, child in list(self._children.items()):
            if child in doomed:
                self._end(engine)
                self._fail(engine, doomed[child])

    def _end(self, engine: EngineId) -> None:
        """It does not wait: a large process takes long to go, and a move can end dozens."""
        child = self._children.pop(engine)
        child.kill()
        self._dying.add(child)

    def _reap(self, child: EngineProcess, waits: bool) -> str:
        """How it has ended, if it has."""
        if not (ended := child.reap(waits)):
            return ""
        (ending, cpu_seconds, peak), worker = ended, child.worker
        self._dying.remove(child)
        self._ended_cpu[worker] += cpu_seconds
        self._peaks[worker] = max(peak, self._peaks[worker])
        return ending

    def _report_usage(self) -> None:
        cpu_seconds, peaks = self._ended_cpu.copy(), self._peaks
        for child in self._children.values():
            sample = self._health.samples.get(child) or health.Sample()
            cpu_seconds[child.worker] += sample.cpu_seconds
            peaks[child.worker] = max(sample.megabytes, peaks[child.worker])
        self._outbox += [Usage(worker, seconds, peaks[worker]) for worker, seconds in cpu_seconds.items()]

    def _send_notices(self) -> None:
        if self._outbox:
            self._line.send(pickle.dumps(self._outbox))
            self._outbox = []

    def _close(self) -> None:
        for precomputed, _ in self._precomputed.values():
            precomputed.kill()
        for engine in list(self._children):
            self._end(engine)
        for child in list(self._dying):
            self._reap(child, waits=True)
        self._report_usage()
        self._send_notices()
        deadline = time.monotonic() + 1
        while self._line.has_backlog and time.monotonic() < deadline:
            time.sleep(0.001)
            self._line.flush()


def import_all(libraries: Iterable[str]) -> None:
    """What a process has imported, those that it forks share. If an import fails, the engine will say so."""
    for library in libraries:
        with contextlib.suppress(ImportError):
            import_module(library)
