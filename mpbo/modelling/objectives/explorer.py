"""Finds the points of a front within a box, one after another."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mpbo.common.errors import UsageError
from mpbo.common.options import Options
from mpbo.common.result import Result, Status
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.farm.solving.watcher import Watcher
from mpbo.modelling.algebra.operands import common_step
from mpbo.modelling.builder import Model
from mpbo.modelling.expressions import Constraint, Sum
from mpbo.modelling.objectives.boxes import Box, Corner, without
from mpbo.modelling.objectives.hardened import Hardened
from mpbo.modelling.solver import Solver
from mpbo.modelling.sources import prepared
from mpbo.problem.decimals import exact_number
from mpbo.problem.integers import Number


class Finding(NamedTuple):
    settled: Box
    point: Result | None


class _Flag(NamedTuple):
    stop: StopRequest
    ends: float

    def is_set(self) -> bool:
        return self.stop.cause is not None or time.monotonic() >= self.ends


class _Axis(NamedTuple):
    """An objective is `origin + step * count`. The step is negative if it is maximized."""

    total: Sum
    origin: Number
    step: Number

    def at_most(self, count: float) -> Constraint:
        side = self.origin + self.step * int(count)
        return self.total <= side if self.step > 0 else self.total >= side

    def count(self, cost: Number) -> int:
        return int((cost - self.origin) // self.step)


class Explorer:
    def __init__(self, given: Model) -> None:
        self._hardened = hardened = Hardened(given)
        if len(hardened.goals) < 2:
            raise UsageError("a front needs several objectives, as in `model.minimize(cost, risk)`")
        self._model, self._axes = hardened.aiming_at(hardened.goals), list[_Axis]()
        ends = [self._add_axis(goal.total, goal.maximize) for goal in hardened.goals[1:]]
        self.whole = Box(*zip(*ends, strict=True))
        self._solver: Solver | None = None
        self._limit: Corner = self.whole.high  # that the solver has for good

    def here(self, boxes: list[Box], seconds: float, stop: StopRequest, seed: int) -> Iterator[Finding]:
        """In this process, for as long as that can go on."""
        flag, can_stay = _Flag(stop, time.monotonic() + seconds), self._model._can_stay_open
        while boxes and can_stay and not flag.is_set():
            limit = boxes[-1].high
            result = self._solver_within(limit, seed).solve(stop=flag)
            if (finding := self._finding(limit, result)) is None:
                return
            yield finding
            boxes = without(boxes, finding.settled)

    def in_farm(self, limit: Corner, options: Options, workers: Workers, stop: StopRequest) -> Finding | Result:
        """A result says why it has none."""
        model, watcher = self._model.copy(), Watcher()
        model.add(self._rows(limit, self.whole.high))
        run = Run(options, watcher, stop, time.monotonic())
        result = solve(run, prepared(model, options, []), workers)
        return self._finding(limit, watcher.with_solutions(result, run.referee)) or result

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solver": None}

    def _add_axis(self, total: Sum, maximize: bool) -> tuple[float, float]:
        """Gives its least and its largest count."""
        terms, constant = self._model._lowering.objective(total)
        domains = [self._model._draft.domains.get(key) if isinstance(key, str) else None for key in terms]
        if not all(domain is None or domain.is_integer for domain in domains):
            raise UsageError("a front has finitely many points only if no objective but the first is continuous")
        self._axes.append(axis := _Axis(total, constant, common_step(terms.values()) * (-1 if maximize else 1)))
        sides: list[Any] = [(0, 1) if domain is None else domain[:2] for domain in domains]
        if any(None in side for side in sides) or self._model._draft.semis:
            return -math.inf, math.inf
        steps = [factor // axis.step for factor in terms.values()]
        reaches = [sorted(step * end for end in side) for step, side in zip(steps, sides, strict=True)]
        return math.ceil(sum(low for low, _ in reaches)), math.floor(sum(high for _, high in reaches))

    def _solver_within(self, limit: Corner, seed: int) -> Solver:
        """It keeps what it has learnt for as long as the limits only fall."""
        if self._solver is None or any(new > old for new, old in zip(limit, self._limit, strict=True)):
            self._solver, self._limit = Solver(self._model.copy(), workers=1, seed=seed), self.whole.high
        self._solver.add(self._rows(limit, self._limit))
        self._limit = limit
        return self._solver

    def _rows(self, limit: Corner, known: Corner) -> list[Constraint]:
        return [axis.at_most(new) for axis, new, old in zip(self._axes, limit, known, strict=True) if new < old]

    def _finding(self, limit: Corner, result: Result) -> Finding | None:
        if result.status == Status.UNBOUNDED:
            raise UsageError("the model has no front, since an objective improves without end")
        if result.status == Status.UNSATISFIABLE:
            return Finding(Box(self.whole.low, limit), None)
        if result.status != Status.OPTIMUM:
            return None
        costs = [exact_number(level.cost or 0) for level in result.levels[1:]]
        low = tuple(axis.count(cost) for axis, cost in zip(self._axes, costs, strict=True))
        return Finding(Box(low, limit), replace(result, model=self._hardened.shown(result.model)))


@dataclass(frozen=True)
class Exploring:
    """The errand for one box. It ends after some seconds, so that what is left can be shared out again."""

    explorer: Explorer
    box: Box
    seconds: float  # with 0, it goes straight to its worker
    options: Options

    def __call__(self, workers: Workers, stop: StopRequest) -> tuple[list[Finding], bool] | Result:
        """With whether it has needed its worker."""
        if findings := list(self.explorer.here([self.box], self.seconds, stop, self.options.seed)):
            return findings, False
        found = self.explorer.in_farm(self.box.high, self.options, workers, stop)
        return found if isinstance(found, Result) else ([found], True)
