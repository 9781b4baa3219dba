"""One simulated run: the real master and engines, between which a seed delays, batches and interleaves messages."""

import random
from collections import Counter, deque
from functools import lru_cache
from pathlib import Path
from typing import Any

from benchmarks.simulation.drawing import draw
from benchmarks.simulation.engines import SimulatedEngine, simulated_time
from benchmarks.simulation.judge import Finding, Judge
from benchmarks.simulation.problems import Puzzle
from benchmarks.simulation.settings import draw_options, draw_tuning
from mpbo.common import messages as m
from mpbo.common.options import Options
from mpbo.farm.files.checkpoint import write_checkpoint
from mpbo.farm.solving.preparation import Preparation
from mpbo.master.master import Master
from mpbo.modelling.sources import assumptions, load
from mpbo.problem.integers import pack

SEEDS_PER_PROBLEM = 8
MOST_STEPS = 300_000
MOST_KILLS, MOST_RESUMES = 3, 2  # more kills would rightly drop a role


def _prepared(puzzle: Puzzle, presolve: Any, proof: Any, checkpoint: Any) -> Preparation:
    options = Options(presolve=presolve, proof=proof, checkpoint=checkpoint)
    _, assumed = assumptions(puzzle.assumptions, puzzle.model)
    preparation = Preparation(lambda: load(puzzle.model, options, assumed), options)
    preparation.finish()
    return preparation


_puzzle = lru_cache(maxsize=1)(draw)
_prepared_once = lru_cache(maxsize=4)(_prepared)


class Farm:
    def __init__(self, seed: int, folder: Path) -> None:
        self.counts: Counter[str] = Counter()  # of messages, by their type, and of mishaps
        self._rng, self._puzzle = random.Random(seed), _puzzle(seed // SEEDS_PER_PROBLEM)
        self._checkpoint = folder / "checkpoint"
        self._checkpoint.unlink(missing_ok=True)
        self._engines: dict[m.EngineId, SimulatedEngine] = {}

    def run(self) -> None:
        """Raises a `Finding` at the first message, closed leaf or answer that is wrong."""
        with simulated_time():
            try:
                self._begin({})
                for _ in range(MOST_STEPS):
                    if self._master.is_finished:
                        return self._judge.check_answer()
                    self._step()
                raise Finding("the run does not end")
            finally:
                self._end_engines(list(self._engines))

    def _begin(self, kept: dict[str, Any], workers: int = 0, most: int = 0) -> None:
        """A resumed run has other workers, and other options than the kept ones."""
        rng, workers = self._rng, workers or self._rng.choice((1, 2, 3, 4, 5, 6, 8, 8, 14, 14, 18, 24))
        options = Options(checkpoint=str(self._checkpoint), **draw_options(rng, most or workers, self._puzzle) | kept)
        self._reductions = {"presolve": options.presolve, "proof": options.proof}
        prepare = _prepared if self._checkpoint.exists() else _prepared_once
        self._preparation = preparation = prepare(self._puzzle, options.presolve, options.proof, options.checkpoint)
        assert preparation.stack is not None
        self._master = master = Master(preparation.stack, options, workers, tuning=draw_tuning(rng), most_workers=most)
        self._program = program = preparation.stack.program
        self._judge = judge = Judge(self._puzzle, master, preparation.packed_program)
        solutions, values, self._now = judge.solutions, judge.values, 0.0
        if values:  # the engines follow one optimum through all that they learn
            master.portfolio.debug_solution = pack(solutions[rng.randrange(values.count(values[0]))])
        self._inboxes: list[deque[m.Command]] = []
        self._outboxes: list[deque[tuple[m.EngineId, m.Report]]] = []
        self._turns: dict[int, m.EngineId] = {}
        self._speeds: list[float] = []
        self._add_workers(workers)
        if master.portfolio.lineup.placed:  # or those on the whole space would finish before any other has moved
            for worker in range(min(master.portfolio.lineup.placed)):
                self._speeds[worker] = rng.choice((0.01, 0.01, 0.01, 1))
        elif program.integers and workers > 3 and rng.random() < 0.5:  # likewise, for cubes on integer columns
            self._speeds[:2] = 0.01, 0.01
        self._lag, self._mishaps = rng.choice((0.1, 0.5, 0.9)), rng.choice((0, 0.005, 0.02))
        self._peer_rate = rng.choice((0, 0.1, 0.3)) if values and program.variables else 0
        self.counts["symmetric runs"] += program.unbroken is not program
        if preparation.resumed:
            master.resume(preparation.resumed, 0)
        master.begin(0)
        judge.check_events("the start")
        judge.check_bounds()
        self._plan()

    def _add_workers(self, until: int) -> None:
        for _ in range(len(self._speeds), until):
            self._inboxes.append(deque())
            self._outboxes.append(deque())
            self._speeds.append(self._rng.choice((1, 1, 1, 5, 20)))

    def _step(self) -> None:
        """One worker may take commands, search, and be heard."""
        rng = self._rng
        self._now += rng.expovariate(len(self._inboxes) * 100)
        (worker,) = rng.choices(range(len(self._inboxes)), self._speeds)
        for _ in range(self._batch(len(self._inboxes[worker]))):
            self._obey(worker, self._inboxes[worker].popleft())
        if worker in self._turns and (engine := self._engines.get(self._turns[worker])):
            for _ in range(self._slices(engine)):
                engine.step()
            if engine.error:
                raise Finding(f"the {engine.spec.kind} engine has failed: {engine.error!r}") from engine.error
        proved = self.counts["bounds heard"]
        for _ in range(self._batch(len(self._outboxes[worker]))):
            self._report(*self._outboxes[worker].popleft())
        if rng.random() < self._peer_rate:
            self._share_a_lemma()
        if rng.random() < 0.3:
            self._plan()
        if self._master.is_finished:
            return
        if rng.random() < self._mishaps:
            self._kill(worker) if rng.random() < 0.8 else self._resume()
        elif self.counts["bounds heard"] > proved and self._judge.can_lose_optimum and rng.random() < 0.15:
            self._resume()  # here a faulty checkpoint has something to get wrong

    def _slices(self, engine: SimulatedEngine) -> int:
        """Once the optimum is known, a heuristic seldom has anything to say."""
        traits = engine.spec.traits
        if traits.seeks_solutions and not traits.complete and not self._judge.can_lose_optimum:
            return int(self._rng.random() < 0.1)
        return self._rng.randint(1, 4)

    def _batch(self, waiting: int) -> int:
        return 0 if self._rng.random() < self._lag else self._rng.choice((waiting, self._rng.randint(0, waiting)))

    def _plan(self) -> None:
        commands = self._master.plan(self._now)
        for command in commands:
            if isinstance(command, m.Deliver):
                self.counts[f"order {type(command.order).__name__}"] += 1
                self._judge.check_order(command.order)
        self._send(commands)
        self._judge.check_bounds()

    def _send(self, commands: list[m.Command]) -> None:
        """As on the real lines, each worker gets the commands for everyone before its own."""
        for command in sorted(commands, key=lambda command: command.engine is not None):
            for inbox in self._inboxes if command.engine is None else [self._inboxes[command.engine.worker]]:
                inbox.append(command)

    def _report(self, engine: m.EngineId, report: m.Report) -> None:
        self._hear(engine, report)

    def _obey(self, worker: int, command: m.Command) -> None:
        match command:
            case m.Start(engine):
                seed = self._rng.getrandbits(32)
                self._engines[engine] = SimulatedEngine(command, self._program, self._outboxes[worker], seed)
            case m.Stop(engine) if engine in self._engines:
                self._end_engines([engine])
            case m.Turn(engine, _):
                self.counts["turns after a move"] += engine.worker != worker
                self._turns[worker] = engine
            case m.Deliver(addressee, order):
                for engine, simulated in self._engines.items():
                    if engine.worker == worker and addressee in (None, engine):
                        simulated.mailbox.hold(order)

    def _hear(self, engine: m.EngineId, report: m.Report) -> None:
        sender = self._master.timeline.name_of(engine)
        self.counts[f"report {type(report).__name__}"] += 1
        self.counts[f"from {sender}" + " on integers" * (self._program.integers is not None)] += 1
        self._judge.check_report(report, sender)
        self._master.handle(engine, report, self._now)
        self._judge.check_events(sender)
        self.counts["bounds heard"] += isinstance(report, m.Refuted | m.LowerBound | m.Claim)
        if isinstance(report, m.Solution | m.Refuted | m.LowerBound | m.Claim | m.Donation):
            self._judge.check_bounds()

    def _share_a_lemma(self) -> None:
        """Solvers seldom learn short clauses under a bound here. This one excludes a good solution, and is true."""
        rng, interval, size = self._rng, self._master.interval, self._program.variables
        solutions = self._judge.solutions
        solution = solutions[min(int(rng.expovariate(1)), len(solutions) - 1)]
        variables = sorted(rng.sample(range(1, size + 1), rng.randint(1, min(size, 4))))
        inside = (solutions[:, variables] == solution[variables]).all(axis=1)
        below = min(interval.upper, self._judge.values[inside.argmax()])
        clause = tuple(sorted(-one if solution[one] else one for one in variables))
        self._master.lemmas.publish([m.Lemma(below, clause)])
        self.counts["lemmas from enumeration"] += 1

    def _kill(self, worker: int) -> None:
        """What it has sent may or may not arrive."""
        if self.counts["kills"] < MOST_KILLS:
            self.counts["kills"] += 1
            self._end_engines([engine for engine in self._engines if engine.worker == worker])
            self._inboxes[worker].clear()
            for _ in range(self._rng.randint(0, len(self._outboxes[worker]))):
                self._outboxes[worker].pop()
            self._master.lose_worker(worker, "killed", self._now)

    def _resume(self) -> None:
        if self.counts["resumes"] < MOST_RESUMES:
            self.counts["resumes"] += 1
            master = self._master
            write_checkpoint(str(self._checkpoint), self._preparation.instance, master.stack.problem, master.progress())
            self._end_engines(list(self._engines))
            earlier = self._judge
            self._begin(self._reductions if self._rng.random() < 0.6 else {})  # or clauses and trees would be dropped
            self._judge.check_resumed(earlier)

    def _end_engines(self, engines: list[m.EngineId]) -> None:
        for engine in engines:
            self._engines.pop(engine).kill()
