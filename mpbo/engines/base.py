"""What all engines share: the line to the master, and what the master has said."""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

from mpbo.common import work
from mpbo.common.catalog import Form
from mpbo.common.messages import (
    Abort,
    Cube,
    Donate,
    EngineSpec,
    Evidence,
    Incumbent,
    LowerBound,
    Order,
    Ready,
    Refuted,
    Report,
    Sample,
    Solution,
    Started,
    Task,
    TreeSize,
    Unsound,
)
from mpbo.common.work import Clock
from mpbo.engines.polish import Polisher
from mpbo.engines.sampling import Estimate, follow_cubes
from mpbo.problem.integers import Values, pack, unpack
from mpbo.problem.program import Program

Precomputation = Callable[[Program], object]  # hashable; equal ones give equal results


class Port(Protocol):
    clock: Clock  # on which the engine counts its work, before it sends or receives

    def send(self, report: Report) -> None: ...

    def receive(self, wait_for_one: bool) -> list[Order]: ...

    def call_on_order(self, callback: Callable[[], None] | None) -> None:
        """Calls back once, from another thread, when an order is waiting. May call back for nothing."""

    def precomputed(self) -> Any:
        """What the engine's precomputation gives, not to be changed; or None if the engine must compute it itself."""


class Engine:
    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        program = program.unbroken if spec.wants_all_solutions else program
        self.program = program if spec.traits.reads is Form.INTEGERS else replace(program, integers=None)
        self.spec, self.port = spec, port
        self.clock = port.clock
        self.upper = program.objective.largest + 1  # confirmed, so it may become permanent
        self.incumbent: Values | None = None
        self.hint: Values | None = None  # the incumbent, or the user's guess before there is one
        self.task: Task | None = None  # the newest, until it is answered or aborted
        self.is_asked = False  # for a donation, on this task
        self.gained = 0  # by how much its own solutions have lowered the least known cost
        self._reported, self._is_ready = Incumbent(self.upper, None), False
        self._last_bound: int | None = None
        self._sample: Sample | None = None
        self.sampling_rng = random.Random(spec.seed)

    @staticmethod
    def precomputation(spec: EngineSpec) -> Precomputation | None:
        """Work before the search that the host may do once, for all engines that ask for the same."""
        return None

    def run(self) -> None:
        """Returns when there is nothing more to find."""
        raise NotImplementedError

    def tree_seconds(self, sample: Sample) -> float:
        follow_cubes(self.probe, self.assigned, estimate := Estimate(sample, self.sampling_rng, self.clock))
        return estimate.seconds

    def probe(self, cube: Cube) -> int | None:
        """For a sample: searches for `leaf_seconds`, and gives a variable to split on unless it has finished."""
        raise NotImplementedError

    def assigned(self, cube: Cube) -> int:
        """For a sample: about how many variables the cube fixes."""
        return len(cube)

    @property
    def terms(self) -> int:
        return len(self.program.rows.sums.literals)

    @property
    def least_known(self) -> int:
        """The cost of the incumbent, also if the master has yet to confirm it."""
        return min(self.upper, self._reported.upper)

    @property
    def debug_solution(self) -> Values | None:
        """For as long as it is better than the best, after which the engine may give it up."""
        if self.spec.debug_solution is None:
            return None
        values = unpack(self.spec.debug_solution, self.program.variables)
        return values if self.program.objective.value(values) < self.upper else None

    def listen(self, wait: bool = False) -> None:
        self.clock.count(work.ROUND)
        if not self._is_ready:
            self._is_ready = True
            self.port.send(Ready())
        for order in self.port.receive(wait):
            self.obey(order)

    def next_task(self) -> Task:
        self.listen()
        while self.task is None:
            if sample := self._sample:
                self._sample = None
                self.port.send(TreeSize(self.tree_seconds(sample)))
            self.listen(wait=True)
        is_restored = self._last_bound is not None and self.task.bound > self._last_bound
        self.port.send(Started(restored=is_restored))
        self._last_bound = self.task.bound
        return self.task

    def obey(self, order: Order) -> None:
        if isinstance(order, Donate | Task):
            self.is_asked = isinstance(order, Donate)
        if isinstance(order, Task | Abort | Sample):
            self.task = order if isinstance(order, Task) else None
            self._sample = order if isinstance(order, Sample) else None
        elif isinstance(order, Incumbent) and order.upper <= self.upper:
            self.upper = order.upper
            if order.solution is not None:
                self.hint = unpack(order.solution, self.program.variables)
                self.incumbent = None if order.is_hint else self.hint

    def offer(self, values: Values, task: int | None = None) -> int:
        """Improves a solution greedily, and reports it."""
        return self.report(self.polished(values), task)

    def polished(self, values: Values) -> Values:
        self.clock.count(work.SCANNED_TERM, self.terms)
        return self._polisher.improve(values)

    def report(self, values: Values, task: int | None = None) -> int:
        """Sends a solution if it is news or answers a task. Returns its cost."""
        self.clock.count(work.SCANNED_TERM, len(values))
        cost = self.program.objective.value(values)
        if task is not None or cost < self.least_known:
            self.gained += max(0, self.least_known - cost)
            self.port.send(solution := Solution(pack(values), task))
            if cost < self._reported.upper:
                self._reported = Incumbent(cost, solution.values)
        return cost

    def prove(self, bound: int, cube: Cube = (), evidence: Evidence | None = None) -> None:
        """The engine may have given up all that is no better than the best, so no bound goes past that (rule 4)."""
        self.port.send(LowerBound(min(bound, self.upper), cube, evidence))

    def refute(self, task: Task, bound: int, failed: Cube, evidence: Evidence | None = None) -> None:
        self.port.send(Refuted(task.number, min(bound, self.upper), failed, evidence))

    def report_unsound(self, what: str) -> None:
        """Reports what has lost the debug solution, and waits to be ended."""
        self.port.send(Unsound(what))
        while True:
            self.port.receive(True)

    def await_confirmation(self, cost: int) -> None:
        if self.upper > cost and self.spec.confirms_itself:
            self.obey(self._reported)
        while self.upper > cost:
            self.listen(wait=True)

    @cached_property
    def _polisher(self) -> Polisher:
        return Polisher(self.program)
