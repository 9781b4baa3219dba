"""`mpbo.pareto`. It begins in the caller's process, and then gives each worker a part of the front."""

import contextlib
import math
import threading
import time
import weakref
from collections.abc import Iterator
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

from mpbo.common.errors import MpboError, UsageError
from mpbo.common.options import Options
from mpbo.common.result import Result
from mpbo.common.tuning import from_environment
from mpbo.farm.batch.batch import Batch
from mpbo.farm.files.statistics import describe_front
from mpbo.farm.processes.signals import TICK, StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.team import failing_together, team_of
from mpbo.farm.solving.entry import lead_alone, lead_in_team
from mpbo.farm.solving.watcher import Flag, Watcher
from mpbo.formats.bigjson import dump_json
from mpbo.formats.files import check_writable, write_atomically
from mpbo.modelling.builder import Model
from mpbo.modelling.call import options_of
from mpbo.modelling.errands import size_of_terms
from mpbo.modelling.objectives.boxes import Box, without
from mpbo.modelling.objectives.explorer import Explorer, Exploring, Finding
from mpbo.modelling.results import Lead

# Each of these speaks of one run, or would leave a point unproved.
REFUSED = {"output", "checkpoint", "format", "proof", "debug_solution", "solutions", "over", "start", "gap"}
REFUSED |= {"deterministic", "work_limit"}


class Front(Iterator[Result]):
    """`is_complete` tells whether it has ended because there are no more points. Else `stopped_by` tells why."""

    def __init__(self, search: "_Search | None", lead: Lead | None = None, begins_here: bool = True) -> None:
        self._search, self._points = search, search.points(lead, begins_here) if search else iter(())
        if search:
            weakref.finalize(self, search.close)

    def __next__(self) -> Result:
        return next(self._points)

    @property
    def is_complete(self) -> bool:
        return self._search is not None and self._search.is_complete

    @property
    def stopped_by(self) -> str | None:
        return None if self._search is None or self.is_complete else self._search.stop.cause

    def close(self) -> None:
        if self._search:
            self._search.close()


def front_of(model: Model | None, given: dict[str, Any], comm: object, flag: Flag | None) -> Front:
    together = given | {"comm": comm}
    with failing_together(together):
        if refused := given.keys() & REFUSED:
            raise UsageError(f"a front does not take the option {min(refused)}")
        options, stop, team = options_of(given), Watcher(stop=flag).stop, team_of(together)
        search = _Search(model, options, stop) if team is None or team.rank == 0 else None
    if team is None:
        return Front(search, lambda lead: lead_alone(lead, options.workers))
    team.gather(lambda: None)
    if search:
        search.start(lambda lead: lead_in_team(lead, team, 0, stop))  # the others wait for it, whatever the caller does
    else:
        lead_in_team(lambda _: None, team, 0, stop)
    return Front(search, begins_here=False)


class _Search:
    def __init__(self, model: Model | None, options: Options, stop: StopRequest) -> None:
        if not isinstance(model, Model):
            raise UsageError(f"a front is that of a Model, not of a {type(model).__name__}")
        if options.stats is not None:
            check_writable(options.stats)
        self._explorer, self._options, self.stop = Explorer(model), options, stop
        self._size = size_of_terms(model._draft.count_terms())
        self._began, self._patience = time.monotonic(), from_environment().quick.patience
        self._waiting, self._settled = [self._explorer.whole], list[Box]()
        self._running: dict[int, tuple[Box, int]] = {}  # by errand, with the number of boxes that were settled then
        self._known: dict[tuple[object, ...], Result] = {}  # by its costs
        self._found = SimpleQueue[Result | BaseException | None]()
        self._thread: threading.Thread | None = None
        self._errands, self._is_hard = 0, False
        self.is_complete = self._is_closed = False

    def points(self, lead: Lead | None, begins_here: bool) -> Iterator[Result]:
        try:
            if begins_here:
                seconds = min(self._seconds_left(), math.inf if self._options.workers == 1 else self._patience)
                for finding in self._explorer.here(self._waiting, seconds, self.stop, self._options.seed):
                    yield from self._take(finding)
            if lead and self._waiting and not self._must_stop():
                self.start(lead)
            while self._thread and (found := self._found.get()):
                if isinstance(found, BaseException):
                    raise found
                yield found
            self.is_complete = not self._waiting and not self._running
        finally:
            self.close()

    def start(self, lead: Lead) -> None:
        self._thread = threading.Thread(target=self._run, args=[lead], daemon=True)
        self._thread.start()

    def close(self) -> None:
        if self._is_closed:
            return
        self.stop.cause, self._is_closed = self.stop.cause or "stop", True
        if self._thread and threading.current_thread() is not self._thread:  # the garbage collector may run in any
            self._thread.join()
        if self._options.stats is not None:
            data = describe_front(list(self._known.values()), None if self.is_complete else self.stop.cause)
            write_atomically(self._options.stats, [dump_json(data), "\n"])

    def _run(self, lead: Lead) -> None:
        try:
            with contextlib.closing(Batch(self.stop)) as batch:
                lead(lambda workers: self._share_out(batch, workers))
        except BaseException as error:
            self._found.put(error)
        self._found.put(None)

    def _share_out(self, batch: Batch, workers: Workers) -> None:
        batch.begin(workers)
        while (self._waiting or self._running) and not batch.is_over:
            if not self._must_stop():
                self._commission(batch, len(workers.seats) - len(self._running))
            for number, answer in batch.step(TICK):
                self._hear(number, answer)
        if batch.failure:
            raise MpboError(batch.failure)

    def _commission(self, batch: Batch, idle: int) -> None:
        waiting = self._waiting
        while 0 < len(waiting) < idle and (widest := max(waiting, key=lambda box: box.width)).width:
            waiting.remove(widest)
            waiting += widest.halves()
        options = replace(self._options, workers=None, stats=None, time_limit=None)
        for _ in range(min(idle, len(waiting))):
            seconds = 0 if self._is_hard else 2 * self._patience
            self._running[self._errands] = waiting[-1], len(self._settled)
            self._errands += 1
            batch.add(Exploring(self._explorer, waiting.pop(), seconds, options), self._size)

    def _hear(self, number: int, answer: tuple[list[Finding], bool] | Result | MpboError) -> None:
        box, known = self._running.pop(number)
        left = [box]
        for settled in self._settled[known:]:
            left = without(left, settled)
        self._waiting += left
        if isinstance(answer, MpboError):
            raise answer
        if isinstance(answer, Result):
            if answer.error:
                raise MpboError(answer.error)
            return
        findings, has_farmed = answer
        self._is_hard = has_farmed and findings[0].point is not None and findings[0].point.seconds > self._patience
        for point in (point for finding in findings for point in self._take(finding)):
            self._found.put(point)

    def _take(self, finding: Finding) -> list[Result]:
        """Its point, if that is new."""
        self._waiting = without(self._waiting, finding.settled)
        self._settled.append(finding.settled)
        if finding.point is None or (costs := tuple(level.cost for level in finding.point.levels)) in self._known:
            return []
        self._known[costs] = replace(finding.point, seconds=time.monotonic() - self._began, model=None)
        return [replace(self._known[costs], model=finding.point.model)]

    def _seconds_left(self) -> float:
        limit = self._options.time_limit
        return math.inf if limit is None else self._began + limit - time.monotonic()

    def _must_stop(self) -> bool:
        if self._seconds_left() <= 0:
            self.stop.cause = self.stop.cause or "the time limit"
        return self.stop.cause is not None
