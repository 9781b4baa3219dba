"""What every run has, with a farm or without: a clock, a referee, and an observer to tell."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from mpbo.common.errors import MpboError
from mpbo.common.options import Options
from mpbo.common.result import Result, Snapshot, Status
from mpbo.engines.cutting.incremental.solver import Attempt
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.solving.observer import Observer
from mpbo.master.referee import Referee
from mpbo.problem.integers import Array, Values
from mpbo.reduce.stack import Stack

SNAPSHOT_PAUSE = 0.1  # seconds, unless there is a better solution
WORK_PLACES = 4  # so that the work which a run tells is a limit that stops it at the same step
CHANGED = "a failure has changed this run, so it may not repeat"

_BLANK = Snapshot(0.0)


class Run:
    def __init__(self, options: Options, observer: Observer, stop: StopRequest, started: float) -> None:
        self.options, self.observer, self.stop, self.started = options, observer, stop, started
        self.referee: Referee | None = None  # it is replaced only by one that knows as much
        self.failure: str | None = None
        self.work = 0.0 if options.deterministic else None
        self.repeats = options.deterministic
        self.is_open = False  # until then the observer hears nothing of what was found, so that it sees one run
        self._warnings: list[str] = []
        self._shown = _BLANK
        self._shown_upper: int | None = None
        self._reported: Values | None = None

    def successor(self, options: Options, observer: Observer) -> "Run":
        """A further run of the same call. It goes on with this one's stop and clocks."""
        run = Run(options, observer, self.stop, self.started)
        run.work, run.repeats = self.work, self.repeats
        return run

    def now(self) -> float:
        return time.monotonic() - self.started

    def age(self) -> float:
        """By the clock that steers it."""
        return self.now() if self.work is None else self.work

    def spend(self, work: float) -> None:
        if self.work is not None:
            self.work = round(self.work + max(work, 10**-WORK_PLACES), WORK_PLACES)

    def step(self, attempt: Attempt) -> None:
        before = attempt.solver.work if self.work is not None else 0
        attempt.step()
        if self.work is not None:
            self.spend(attempt.solver.work - before)

    def note_failure(self) -> None:
        if self.repeats:
            self.repeats = False
            self.warn(CHANGED)

    def seconds_left(self) -> float:
        return math.inf if self.options.time_limit is None else self.options.time_limit - self.now()

    def must_stop(self) -> bool:
        referee, gap = self.referee, self.options.gap
        if self.options.work_limit is not None and self.age() >= self.options.work_limit:
            self.stop.cause = self.stop.cause or "the work limit"
        if self.seconds_left() <= 0:
            self.stop.cause = self.stop.cause or "the time limit"
        if gap and referee and not referee.is_finished and referee.interval.is_within(gap):
            self.stop.cause = self.stop.cause or "the gap"
        return self.stop.cause is not None

    def search_here(
        self, attempt: Attempt, decode: Callable[[Values], Array], goes_on: Callable[[], bool], is_live: bool = False
    ) -> None:
        """Is the port of `cutting` in this process. Unless it is live, only the last solution is checked and told."""
        while True:
            if is_live or self.options.gap:
                self._report(attempt, decode)
            if is_live:
                self.publish()
            if attempt.is_closed or self.must_stop() or not goes_on():
                return self._report(attempt, decode)
            self.step(attempt)

    def open(self, stack: Stack, warnings: Iterable[str], workers: int) -> None:
        for text in warnings:
            self.warn(text)
        self.warn_of_grid(stack)
        self.observer.began(stack, workers)
        self.is_open = True

    def warn_of_grid(self, stack: Stack) -> None:
        """Also for those who read no comments: even UNSATISFIABLE speaks only of a chosen grid."""
        if stack.grid == "chosen":
            self.warn(stack.notes[0])

    def warn(self, text: str) -> None:
        self._warnings.append(text)
        self.observer.warned(text)

    def publish(self, is_last: bool = False) -> None:
        """Tells the observer the news."""
        referee, now = self.referee if self.is_open else None, self.now()
        while referee and referee.events:
            if isinstance(event := referee.events.pop(0), str):
                self.warn(event)
            else:
                self.observer.improved(referee.problem, event, now)
        upper = referee.interval.upper if referee and referee.interval.incumbent is not None else None
        if is_last or upper != self._shown_upper or self.age() >= self._shown.age + SNAPSHOT_PAUSE:
            self._shown = replace(referee.snapshot(now) if referee else Snapshot(now), work=self.work)
            self._shown_upper = upper
            self.observer.reached(self._shown)

    def result(self, cause: str | None = None) -> Result:
        """Without its `model` and its `solutions`."""
        referee, cause = self.referee, cause or self.stop.cause or "a failure"
        if referee is None:
            result = Result(Status.UNKNOWN, seconds=self.now(), stopped_by=cause)
        else:
            result = referee.result(self.now(), cause)
        if self.repeats:
            result = replace(result, work=self.work)
        error = self.failure or (referee.failure if referee else None)
        return replace(result, warnings=tuple(self._warnings), error=error) if error or self._warnings else result

    def answer(self, result: Result) -> Result:
        referee = self.referee
        self.observer.answered(result, *((referee.problem, referee.interval.incumbent) if referee else (None, None)))
        return result

    def _report(self, attempt: Attempt, decode: Callable[[Values], Array]) -> None:
        referee, best, now = self.referee, attempt.best, self.age()
        assert referee is not None
        if best is not None and best is not self._reported and not referee.propose(decode(best), "cutting", now):
            raise MpboError("a solution violates a constraint; please report this bug")
        self._reported = best
        if referee.interval.incumbent is not None and referee.interval.upper < attempt.lower:
            raise MpboError("a solution refutes a bound; please report this bug")
        referee.prove(attempt.lower, "cutting", now)
