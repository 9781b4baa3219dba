"""The part of the master that decides every answer. It needs no farm, so it also serves a search in this process."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Protocol

from mpbo.common.result import Level, NamedValues, Result, Snapshot, Status
from mpbo.master.knowledge.interval import Contradiction, Interval
from mpbo.master.progress import Progress
from mpbo.problem.decimals import Amount
from mpbo.problem.integers import Array
from mpbo.problem.problem import Problem
from mpbo.reduce.stack import Stack

if TYPE_CHECKING:
    from mpbo.master.timeline import Source

_NOTHING = Progress()


class Improvement(NamedTuple):
    """A better solution, as the user is told of it."""

    values: Array
    value: int  # of f, as is the exact bound
    least: int
    stack: Stack

    @property
    def cost(self) -> Amount:
        """In the user's own objective, as is the bound. Most calls of a `Solver` have nobody who asks."""
        return self.stack.shown(self.value)

    @property
    def bound(self) -> Amount:
        return self.stack.shown(self.least)

    @property
    def levels(self) -> tuple[Level, ...]:
        return self.stack.levels(self.least, self.value) if len(self.stack.problem.objectives) > 1 else ()


class Check(Protocol):
    """Of a solution, against the user's own rows (soundness rule 2). A stack is one."""

    @property
    def problem(self) -> Problem: ...

    def value_of(self, values: Array) -> int | None: ...


class Referee:
    def __init__(self, stack: Stack, check: Check | None = None) -> None:
        """A check of its own is for a stack that has only the costs."""
        self.stack, self._check = stack, check or stack
        self.problem, self.interval = self._check.problem, Interval(stack)
        self.events: list[Improvement | str] = []  # for the user; the caller empties it
        self.failure: str | None = None
        self.finder: str | None = None  # of the incumbent
        self._passed_on = _NOTHING  # to the next run: what this one cannot use of an earlier one

    @property
    def is_finished(self) -> bool:
        return self.interval.is_closed or self.failure is not None

    @property
    def prover(self) -> str | None:
        """The source of the bound that closed the interval, or the finder of a solution if no bound was needed."""
        if not self.interval.is_closed:
            return None
        source = self.interval.lower_source
        return self.finder or source if source == "presolve" else source

    def propose(self, values: Array, finder: Source, now: float) -> bool:
        """Takes values of the user's variables if they are a better solution. False if they violate a constraint."""
        stack, interval = self.stack, self.interval
        value = self._check.value_of(values)
        if value is not None and value > stack.program.objective.largest:  # dual fixing has left only cheaper ones
            if interval.incumbent is None and stack.problem.check(values).feasible:
                self._announce(values, value)
            values = stack.back(stack.forward(values))
            value = self._check.value_of(values)
        if value is not None and value < interval.upper:
            self._announce(values, value)
            try:
                self._improve(values, value, finder, now)
            except Contradiction as error:
                self.failure = str(error)
        return value is not None

    def prove(self, bound: int, source: Source, now: float) -> None:
        """Takes an exact bound on the whole space."""
        self.interval.raise_lower(bound, self._name_of(source))

    def resume(self, progress: Progress, now: float, finder: str = "checkpoint", prover: str = "checkpoint") -> None:
        if progress.best is not None:
            self.propose(progress.best, finder, now)
        if progress.bound is not None and not self.stack.needs.is_logged:
            self.prove(self.interval.value_at(progress.bound), prover, now)
        self._passed_on = progress

    def take_over(self, earlier: Referee, now: float) -> None:
        """Goes on from another stack of the same problem."""
        best = earlier.interval.incumbent
        best = None if best is None else self.problem.values_from(earlier.problem, best)
        progress = earlier.progress()._replace(best=best)
        self.resume(progress, now, earlier.finder or "", earlier.interval.exact_source)
        # The earlier one has announced its own incumbent.
        news = [event for event in self.events if isinstance(event, str) or event.values is not best]
        self.events = earlier.events + news

    def progress(self) -> Progress:
        interval = self.interval
        lower = max(interval.exact_lower, interval.value_at(self._passed_on.bound))
        bound, grid = interval.bound_at(lower), self.stack.chosen_grid
        return self._passed_on._replace(best=interval.incumbent, bound=bound, grid=grid)

    def snapshot(self, now: float) -> Snapshot:
        interval = self.interval
        bound_by = None if interval.bound is None else interval.lower_source
        return Snapshot(
            now, interval.cost, interval.bound, self.finder, bound_by, workers={"cutting": 1}, levels=interval.levels
        )

    def result(self, now: float, cause: str | None) -> Result:
        """Without its `model`. The cause of a stop counts only if the interval is open."""
        interval, prover = self.interval, self.prover
        status = interval.status
        return Result(
            status,
            interval.cost,
            interval.bound,
            seconds=now,
            proved_by=prover,
            exact=interval.lower_is_exact,
            stopped_by=None if prover else cause,
            ray=NamedValues(self.stack.ray or {}) if status == Status.UNBOUNDED else None,
            grid=self.stack.grid,
            levels=interval.levels,
        )

    def _announce(self, values: Array, value: int) -> None:
        self.events.append(Improvement(values, value, min(value, self.interval.exact_lower), self.stack))

    def _improve(self, values: Array, value: int, finder: Source, now: float) -> None:
        self.finder = self._name_of(finder)
        self.interval.improve(values, value)

    def _name_of(self, source: Source) -> str:
        return str(source)
