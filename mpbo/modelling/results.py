"""The results of `mpbo.solve_all`. A thread runs the batch, so that it goes on while the caller is busy."""

import contextlib
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from queue import SimpleQueue
from typing import Any

from mpbo.common.errors import MpboError, UsageError
from mpbo.common.options import Options
from mpbo.common.result import Result
from mpbo.farm.batch import folders
from mpbo.farm.batch.batch import Batch
from mpbo.farm.batch.errand import result_of_failure
from mpbo.farm.processes.signals import TICK, StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.team import failing_together, team_of
from mpbo.farm.solving.entry import lead_alone, lead_in_team
from mpbo.farm.solving.watcher import Flag, Watcher
from mpbo.modelling.builder import Model
from mpbo.modelling.call import options_of
from mpbo.modelling.errands import Errands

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
        self._sources, self._errands, self._stop = sources, Errands(options), stop
        self._batch, self._open = Batch(stop), 0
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
                place, outcome = ended
                return place, result_of_failure(outcome) if isinstance(outcome, MpboError) else outcome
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
            self._batch.add(*self._errands.of(source))
            self._open += 1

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
