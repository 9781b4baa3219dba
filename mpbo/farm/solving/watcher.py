"""How a caller in Python follows a run and stops it: the arguments `on_solution`, `on_progress`, `stop` and `log`."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, TextIO

import numpy as np

from mpbo import __version__
from mpbo.common.errors import UsageError
from mpbo.common.result import Level, Result, Snapshot, Status
from mpbo.farm.processes.signals import PolledStop, StopRequest
from mpbo.farm.solving.log import Table, ending, opening
from mpbo.farm.solving.observer import Observer
from mpbo.formats.solution import named_values
from mpbo.problem.decimals import amount

if TYPE_CHECKING:
    from logging import Logger, LoggerAdapter

    from mpbo.master.referee import Improvement, Referee
    from mpbo.problem.decimals import Amount
    from mpbo.problem.integers import Values
    from mpbo.problem.problem import Problem
    from mpbo.reduce.stack import Stack

    Log = bool | Logger | LoggerAdapter[Any] | TextIO | None

BOUND_PAUSE, QUIET_PAUSE = 0.1, 1.0  # seconds between calls of `on_progress`, with a better bound and without
_UNTOLD = Snapshot(-QUIET_PAUSE)


class Flag(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Watcher(Observer):
    """Whoever searches polls `stop.cause`."""

    def __init__(
        self,
        on_solution: Callable[[Result], object] | None = None,
        on_progress: Callable[[Snapshot], object] | None = None,
        stop: Flag | None = None,
        log: Log = False,
    ) -> None:
        if on_progress is not None and not callable(on_progress):
            raise UsageError(f"on_progress must be a function, not {on_progress!r}")
        if stop is not None and not hasattr(stop, "is_set"):
            raise UsageError(f"stop must be a threading.Event, not {stop!r}")
        self.stop = StopRequest() if stop is None else _StopByFlag(stop)
        self._on_solution, self._on_progress = on_solution, on_progress
        self.recast: Callable[[Any], Any] = lambda told: told  # from what a run tells to what the caller has asked
        self._told = _UNTOLD
        self._entries: list[tuple[int, Result]] = []
        self._writer = None if log is None or log is False else _Writer(log)
        self.is_watching = any(one is not None for one in (on_solution, on_progress, self._writer))

    def began(self, stack: Stack, workers: int) -> None:
        if self._writer:
            self._writer.write(opening(stack, workers))

    def warned(self, text: str) -> None:
        if self._writer:
            self._writer.warn(text)

    def began_here(self) -> None:
        if self._writer:
            self._writer.write([f"mpbo {__version__}, in this process"])

    def improved(self, problem: Problem, improvement: Improvement, seconds: float) -> None:
        if self._on_solution is not None:
            cost, bound = (improvement.cost, improvement.bound) if problem.optimizes else (None, None)
            model = named_values(problem, improvement.values)
            found = Result(Status.SATISFIABLE, cost, bound, model, seconds, levels=improvement.levels)
            if is_true(self._on_solution(self.recast(found))):
                self.stop.cause = self.stop.cause or "on_solution"

    def describe(self, problem: Problem, values: Values, cost: Amount | None) -> Result:
        costs = enumerate(problem.check(values).costs if len(problem.objectives) > 1 else ())
        levels = tuple(Level(amount(-own if place in problem.turned else own), None) for place, own in costs)
        return Result(Status.SATISFIABLE, cost, model=named_values(problem, values), levels=levels)

    def listed(self, entries: list[tuple[int, Result]]) -> None:
        self._entries += entries

    def with_solutions(self, result: Result, referee: Referee | None) -> Result:
        """The best of a list have the status of the run."""
        if referee is None or (best := referee.interval.incumbent) is None:
            return result
        optimum = self._entries[0][0] if self._entries and result.status == Status.OPTIMUM else None
        solutions = tuple(replace(one, status=result.status) if f == optimum else one for f, one in self._entries)
        return replace(result, model=named_values(referee.problem, best), solutions=solutions)

    def reached(self, snapshot: Snapshot) -> None:
        if self._writer:
            self._writer.write(self._writer.table.lines(snapshot))
        pause = QUIET_PAUSE if snapshot.bounds == self._told.bounds else BOUND_PAUSE
        if self._on_progress and (snapshot.costs != self._told.costs or snapshot.age >= self._told.age + pause):
            self._told = snapshot
            if is_true(self._on_progress(self.recast(snapshot))):
                self.stop.cause = self.stop.cause or "on_progress"

    def answered(self, result: Result, problem: Problem | None, best: Values | None) -> None:
        if self._writer:
            self._writer.write([*self._writer.table.last_lines(), *ending(result), str(result.status)])


def is_true(answer: object) -> bool:
    """A callback that happens to return something else, as `file.write` does, must not stop the run."""
    return answer is True or answer is np.True_


class _StopByFlag(PolledStop):
    """The flag counts once, since a rank clears the cause when it has passed it on to rank 0."""

    def __init__(self, flag: Flag) -> None:
        self._flag: Flag | None = flag
        super().__init__(self._look)

    def _look(self) -> None:
        if self._flag is not None and self._flag.is_set():
            self.cause, self._flag = "stop", None


class _Writer:
    """Sends lines to a logger or to a stream."""

    def __init__(self, log: Any) -> None:
        self.table = Table()
        self._target: Any = sys.stdout if log is True else log
        self._is_logger = hasattr(log, "isEnabledFor")
        if not (log is True or self._is_logger or hasattr(log, "write")):
            raise UsageError(f"log must be True, a logging.Logger or an open text file, not {log!r}")

    def write(self, lines: list[str]) -> None:
        for line in lines:
            if self._is_logger:
                self._target.info("%s", line)
            else:
                with contextlib.suppress(OSError):  # a full disk must not cost the result
                    print(line, file=self._target, flush=True)

    def warn(self, text: str) -> None:
        if self._is_logger:
            self._target.warning("%s", text)
        else:
            self.write([f"warning: {text}"])
