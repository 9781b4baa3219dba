"""The master's share of a core under simulated workers: `python -m benchmarks.master_load [WORKERS...]`.

Each worker answers its task once a second and exports clauses and rows at its real rate, each MIP solver
claims a bound as often, and the best solution improves twice a second.
The real loop runs and pickles every frame. MPI's own cost is not in the figure.
"""

import gc
import pickle
import random
import sys
import time
from collections import deque

import numpy as np

from mpbo.common import messages as m
from mpbo.common.options import Options
from mpbo.farm.processes.notices import EVERYONE, HostEnded, Notice, Seat, framed, ticket_of
from mpbo.farm.processes.resources import Allotment, usable_megabytes
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.solving.observer import Observer
from mpbo.farm.solving.preparation import Preparation
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.formats.reader import Source
from mpbo.problem.integers import pack

VARIABLES, SECONDS = 2000, 12
TEXT = "min: " + " ".join(f"+{1000 + one} x{one}" for one in range(VARIABLES)) + " ;\n"


class SimulatedWorkers(Workers):
    def __init__(self, workers: int) -> None:
        self.seats = [Seat(one, one, Allotment("", frozenset(), usable_megabytes(), 1.0)) for one in range(workers)]
        self.own_seconds, self.reports, self.worst_delay = 0.0, 0, 0.0
        self._rng, self._began = random.Random(1), time.monotonic()
        self._due = deque((self._began + 1 + worker / workers, worker) for worker in range(workers))
        self._engines: dict[int, m.Start] = {}
        self._tasks: dict[m.EngineId, m.Task] = {}
        self._ended: list[tuple[int, bytes]] = []
        self._claimed = 0
        self._values = np.arange(VARIABLES + 1) > 0

    def transmit(self, node: int, frame: bytes) -> None:
        began = time.thread_time()
        if frame == ticket_of(frame):
            self._ended.append((node, framed(frame, [HostEnded()])))
        if b"Task" in frame or b"Start" in frame:
            for command in pickle.loads(frame):
                if isinstance(command, m.Start):
                    self._engines[node] = command
                elif isinstance(command, m.Deliver) and command.engine and isinstance(command.order, m.Task):
                    self._tasks[command.engine] = command.order
        self.own_seconds += time.thread_time() - began

    def collect(self, seconds: float, others: object = ()) -> list[tuple[int, bytes]]:
        if self._ended:
            return self._ended
        time.sleep(max(0, min(seconds, self._due[0][0] - time.monotonic())))
        began, now, frames = time.thread_time(), time.monotonic(), []
        while self._due[0][0] <= now:
            due, worker = self._due.popleft()
            self._due.append((due + 1, worker))
            if worker in self._engines:
                frames.append((worker, framed(EVERYONE, self._report(self._engines[worker]))))
                self.reports += 1
                self.worst_delay = max(self.worst_delay, now - due) if now > self._began + 3 else 0
        self.own_seconds += time.thread_time() - began
        return frames

    def _lemma(self, spec: m.EngineSpec) -> m.Lemma:
        literals = tuple(sorted(self._rng.sample(range(1, VARIABLES), 4)))
        is_row = spec.kind == "cutting" and self._rng.random() < 0.5
        return m.Lemma(10**9, literals, (3, 2, 2, 1), 4) if is_row else m.Lemma(10**9, literals)

    def _report(self, start: m.Start) -> list[Notice]:
        rng, task = self._rng, self._tasks.get(start.engine)
        lemmas = (self._lemma(start.spec) for _ in range(int(start.spec.export_rate)))
        reports: list[m.Report] = [m.Lemmas(tuple(lemmas))]
        if not start.spec.traits.exact:  # a bound that creeps up, and stays below every solution that is sent
            self._claimed += 1
            reports.append(m.Claim(self._claimed, start.spec.kind, task.subproblem if task else m.WHOLE))
        if rng.random() < 2 / len(self.seats):
            self._values[rng.randint(1, VARIABLES)] = False
            reports.append(m.Solution(pack(self._values)))
        # A cube of negative literals is never refuted, so that the search does not end.
        if task and task.cube and max(task.cube) > 0 and rng.random() < 0.9:
            reports += [m.Refuted(task.number, task.bound, task.cube), m.Started(0.01, False)]
        elif task and task.cube is not None:
            reports.append(m.Advice(task.cube, tuple(rng.sample(range(1, VARIABLES), 32))))
        elif task:
            reports += [m.Solution(pack(self._values), task.number), m.Started(0.01, False)]
        return [(start.engine, report) for report in reports]


def main() -> None:
    gc.set_threshold(100_000)  # as the command does
    for workers in map(int, sys.argv[1:] or (48, 1000, 3000)):
        simulated, began = SimulatedWorkers(workers), time.thread_time()
        run = Run(Options(time_limit=SECONDS, presolve="off"), Observer(), StopRequest(), time.monotonic())
        result = solve(run, Preparation(lambda: Source("simulated", TEXT), run.options), simulated)
        assert result.stopped_by == "the time limit", result
        seconds = result.seconds
        share = (time.thread_time() - began - simulated.own_seconds) / seconds
        print(f"{workers} workers: {share:.0%} of a core, {simulated.reports} reports in {seconds:.0f} s, ", end="")
        print(f"none waiting over {simulated.worst_delay:.2f} s")


if __name__ == "__main__":
    main()
