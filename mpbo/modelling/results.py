"""The results of `mpbo.solve_all`. A thread runs the batch, so that it goes on while the caller is busy."""

import contextlib
import os
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from queue import SimpleQueue
from typing import Any

from mpbo.common.errors import MpboError, UsageError
from mpbo.common.options import Options
from mpbo.common.result import Result, Status
from mpbo.farm.batch import folders
from mpbo.farm.batch.batch import Batch
from mpbo.farm.batch.clerk import Errand
from mpbo.farm.batch.seating import Size
from mpbo.farm.processes.signals import TICK, StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.team import failing_together, team_of
from mpbo.farm.solving.easy import is_plain
from mpbo.farm.solving.entry import lead_alone, lead_in_team
from mpbo.farm.solving.preparation import Preparation
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.farm.solving.watcher import Flag, Watcher
from mpbo.formats.reader import Source, Stated
from mpbo.modelling.builder import Model
from mpbo.modelling.call import options_of
from mpbo.modelling.sources import load

MEGABYTES_PER_TERM = 1e-5  # of the text that would state it
AHEAD = 0.25  # problems that wait, for each worker; so one that comes free need not wait for the caller

Lead = Callable[[Callable[[Workers], None]], None]  # runs its argument with the workers of a farm


class Results(Iterator[Result]):
    """Gives them in the order of the sources. Leaving it before its end, or `close`, stops the problems that run."""

    def __init__(self, feed: "Feed | None") -> None:
        self._feed, self._early, self._next = feed, dict[int, Result](), 0
        if feed:
            weakref.finalize(self, feed.close)

    def __next__(self) -> Result:
        while self._next not in self._early:
            if not (ended := self._feed and self._feed.next_ended()):
                raise StopIteration
            self._early[ended[0]] = ended[1]
        self._next += 1
        return self._early.pop(self._next - 1)

    def as_completed(self) -> Iterator[tuple[int, Result]]:
        """The remaining results as they end, each with the place of its source."""
        while self._early:
            yield self._early.popitem()
        while ended := self._feed and self._feed.next_ended():
            yield ended

    def close(self) -> None:
        if self._feed:
            self._feed.close()


def results_of(sources: Any, given: dict[str, Any], comm: Any, flag: Flag | None) -> Results:
    together = given | {"comm": comm}
    with failing_together(together):
        options, stop = options_of(given), Watcher(stop=flag).stop
        folders.refuse_unfit(options)
        team = team_of(together)
        if team is None or team.rank == 0:
            if isinstance(sources, str | os.PathLike | Model) or not isinstance(sources, Iterable):
                raise UsageError(f"solve_all takes a list or a generator of problems, not a {type(sources).__name__}")
            sources = iter(sources)
    if team is None:
        return Results(Feed(sources, options, stop, lambda lead: lead_alone(lead, options.workers)))
    team.gather(lambda: None)
    if team.rank == 0:
        return Results(Feed(sources, options, stop, lambda lead: lead_in_team(lead, team, 0, stop)))
    lead_in_team(lambda _: None, team, 0, stop)
    return Results(None)


class Feed:
    """Takes from the sources only in the caller's thread, and only as many as the farm is about to need."""

    def __init__(self, sources: Iterator[object], options: Options, stop: StopRequest, lead: Lead) -> None:
        self._sources, self._options, self._stop = sources, replace(options, workers=None), stop
        self._batch, self._taken, self._open = Batch(stop), 0, 0
        self._names: set[str] = set()  # in the folders of results
        self._ended = SimpleQueue[tuple[int, Any] | None]()
        self._error: BaseException | None = None  # it is raised after the results that came before it
        self._capacity, self._has_begun = 0, threading.Event()
        self._thread = threading.Thread(target=self._run, args=[lead], daemon=True)
        self._thread.start()
        self._has_begun.wait()

    def next_ended(self) -> tuple[int, Result] | None:
        try:
            self._top_up()
            if self._open and (ended := self._ended.get()):
                self._open -= 1
                self._top_up()
                if not self._open:  # the caller may never ask again, and other ranks wait
                    self._thread.join()
                return ended[0], _as_result(ended[1])
        except BaseException:
            self.close()
            raise
        self.close()
        error, self._error = self._error, None
        if error:
            raise error
        return None

    def close(self) -> None:
        self._stop.cause, self._open = self._stop.cause or "stop", 0
        if threading.current_thread() is not self._thread:  # the garbage collector may run in any
            self._thread.join()

    def _top_up(self) -> None:
        while self._open < self._capacity and not self._batch.is_complete and self._stop.cause is None:
            try:
                source = next(self._sources)
            except Exception as error:
                self._error = None if isinstance(error, StopIteration) else error
                self._batch.is_complete = True
                return
            try:
                self._batch.add(*self._errand(source))
            except MpboError as error:
                self._batch.add(_Refusal(error), Size.of_text(0))
            self._taken, self._open = self._taken + 1, self._open + 1

    def _errand(self, source: object) -> tuple[Errand, Size]:
        if isinstance(source, str | os.PathLike):
            folders.refuse_stream(path := os.fsdecode(source))
            return _Solving(path, self._options_for(os.path.basename(path))), folders.size_of_file(path)
        options = self._options_for(str(self._taken))
        if isinstance(source, Model) and isinstance(options.start, dict):
            options = replace(options, start=source._completed(options.start))
        loaded = load(source, options, [])
        problem, identity = loaded.parse(), loaded.identity if options.checkpoint is not None else ""
        sent = _Sent(loaded.name, "", problem=problem, origin=None, digest=identity)
        return _Solving(sent, options), Size.of_text(MEGABYTES_PER_TERM * len(problem.constraints.sums.literals))

    def _options_for(self, name: str) -> Options:
        if self._options.written_files:
            if name in self._names:
                raise UsageError(f"two sources have the name {name}, so one would replace the other's files")
            self._names.add(name)
        return folders.options_for(self._options, name)

    def _run(self, lead: Lead) -> None:
        try:
            with contextlib.closing(self._batch):
                lead(self._step_through)
        except BaseException as error:
            self._error = error
        self._has_begun.set()
        self._ended.put(None)

    def _step_through(self, workers: Workers) -> None:
        batch, count = self._batch, len(workers.seats)
        batch.begin(workers)
        self._capacity = count + 1 + int(AHEAD * count)
        self._has_begun.set()
        while not batch.is_over:
            for ended in batch.step(TICK if batch.running else TICK / 10):
                self._ended.put(ended)
        if batch.failure:
            raise MpboError(batch.failure)


@dataclass(frozen=True, kw_only=True)
class _Sent(Stated):
    """A model as it was when the caller gave it, without the expressions that stated it."""

    digest: str

    @property
    def identity(self) -> str:
        return self.digest


@dataclass(frozen=True)
class _Solving:
    source: str | Source
    options: Options

    def __call__(self, workers: Workers, stop: StopRequest) -> Result:
        """In a clerk."""
        source, options, watcher = self.source, self.options, Watcher()
        if path := source if isinstance(source, str) else None:
            options.refuse_overwriting(path)
            options = folders.sparing_a_proof(options, path)
        folders.make_folders(options)
        preparation = Preparation(lambda: source if isinstance(source, Source) else load(source, options, []), options)
        run = Run(options, watcher, stop, time.monotonic())
        result = solve(run, preparation, workers, begins_here=is_plain(options, path))
        return watcher.with_solutions(result, run.referee)


@dataclass(frozen=True)
class _Refusal:
    """It keeps the place of a source that could not be taken."""

    error: MpboError

    def __call__(self, workers: Workers, stop: StopRequest) -> Result:
        raise self.error


def _as_result(outcome: Result | MpboError) -> Result:
    if isinstance(outcome, Result):
        return outcome
    return Result(Status.UNKNOWN, stopped_by="a failure", error=str(outcome))
