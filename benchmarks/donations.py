"""Hunts for false claims of SCIP while it donates nodes, with the real engine and problems that make it branch."""

import gc
import math
import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from benchmarks.treacherous import Puzzle, enumerate_models
from mpbo.common import messages as m
from mpbo.common.tuning import tuned
from mpbo.common.work import Clock
from mpbo.engines.mip.backend import Matrix
from mpbo.engines.mip.engine import MipEngine
from mpbo.formats.reader import Source
from mpbo.problem.integers import unpack
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Needs

EAGER = tuned("mip.least_open_nodes=1")
MOST_DONATIONS = 12  # of one problem


class _Dismissed(Exception):
    """Ends an engine that waits for its next task."""


class Search:
    """Stands in for the master. Each engine takes a few subproblems, and is asked for nodes at random moments."""

    def __init__(self, puzzle: Puzzle, rng: random.Random, abort_rate: float) -> None:
        self.counts: Counter[str] = Counter()
        self.faults: list[str] = []
        self._rng, self._program = rng, reduced(Source("puzzle", str(puzzle)).parse(), Needs(is_thorough=False)).program
        program = self._program
        self._solutions, self._costs = enumerate_models(Matrix.of(program.variables, program.rows, program.objective))
        self._costs += program.objective.offset  # which the matrix leaves out
        self._open, self._orders = [m.WHOLE], list[m.Order]()
        self._subproblem, self.clock = m.WHOLE, Clock()
        self._best = m.Incumbent(program.objective.largest + 1, None)
        self._eagerness, self._abort_rate, self._is_aborted = rng.choice((0.03, 0.2, 1)), abort_rate, False

    def run(self) -> None:
        while self._open:
            spec = m.EngineSpec("scip", seed=self._rng.randrange(8), takes_tasks=True, tuning=EAGER)
            self._take_next()
            with suppress(_Dismissed):
                MipEngine(self._program, spec, self).run()
        optimum = self._least(())
        if optimum < self._best.upper and not self.counts["relaxed"]:
            self.faults.append(f"the optimum {optimum} is in no part")

    def receive(self, wait_for_one: bool) -> list[m.Order]:
        if wait_for_one and not self._orders:
            if self._is_aborted:
                gc.collect()  # as it may happen at any time; SCIP still calls back while an unfinished search is freed
            if not self._open or self._rng.random() < 0.2:
                raise _Dismissed
            self._take_next()
        orders, self._orders = self._orders, []
        is_asking = self.counts["donations"] < MOST_DONATIONS and self._rng.random() < self._eagerness
        return [*orders, m.Donate()] if is_asking else orders

    def send(self, report: m.Report) -> None:
        match report:
            case m.Solution():
                cost = self._program.objective.value(unpack(report.values, self._program.variables))
                if cost < self._best.upper:
                    self._best = m.Incumbent(cost, report.values)
                    self._orders.append(self._best)
            case m.Donation():
                self.counts["donations"] += 1
                self._open.append(m.Subproblem(report.cube))
                self._subproblem = self._subproblem.without(report.cube)
                if self._rng.random() < self._abort_rate:  # another engine gets what the donor has kept
                    self.counts["aborts"] += 1
                    self._is_aborted = True
                    self._open.append(self._subproblem)
                    self._orders.append(m.Abort())
            case m.Advice():  # the numbers are too large to donate, and the engine may give up
                self.counts["relaxed"] += 1
            case m.Claim(subproblem=(cube, donated)):
                self.counts["claims"] += 1
                self.counts["claims after donating"] += bool(donated)
                if min([report.bound, *map(self._least, donated)]) > self._least(cube):
                    self.faults.append(f"{report}, where the optimum is {self._least(cube)}")

    def call_on_order(self, callback: Callable[[], None] | None) -> None: ...

    def precomputed(self) -> None: ...

    def _take_next(self) -> None:
        self.counts["cubes"] += 1
        self._subproblem = self._open.pop(self._rng.randrange(len(self._open)))
        self._orders, self._is_aborted = [self._best, m.Task(0, self._best.upper, *self._subproblem)], False

    def _least(self, cube: m.Cube) -> float:
        is_inside = np.ones(len(self._solutions), dtype=bool)
        for literal in cube:
            is_inside &= (self._solutions >> abs(literal) - 1 & 1) == (literal > 0)
        return int(self._costs[is_inside].min()) if is_inside.any() else math.inf
