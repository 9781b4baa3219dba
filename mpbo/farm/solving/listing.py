"""Makes a list of solutions, on rank 0 alone: the farm's engines give up all that are no better than the best."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import psutil

from mpbo.engines.cutting.incremental.projected import ProjectedListing
from mpbo.engines.cutting.listing import Listing
from mpbo.farm.processes.resources import MEGABYTE, usable_megabytes
from mpbo.farm.processes.signals import TICK
from mpbo.farm.solving.run import Run
from mpbo.master.master import Master
from mpbo.problem.integers import Values

USABLE_PART = 0.7  # of the memory


class Lister:
    def __init__(self, master: Master, run: Run) -> None:
        self._master, self._run, self._observer, options = master, run, run.observer, run.options
        given = master.stack, options.most_solutions, options.seed, self._describe
        self._listing = Listing(*given) if options.over is None else ProjectedListing(*given, options.over)
        self._allowance = min(USABLE_PART * usable_megabytes(), options.memory_limit or math.inf)
        self.failure: str | None = None

    def run(self, goes_on: Callable[[], bool]) -> bool:
        """True if the list is complete. However it ends, the observer gets all solutions that were found."""
        listing, now, process, looks_at = self._listing, self._run.age, psutil.Process(), 0.0
        most_bytes = process.memory_info().rss + self._allowance * MEGABYTE
        try:
            for values in self._search() if goes_on() else ():
                self._run.spend(listing.last_work)
                if values is not None:
                    self._master.propose(values, "cutting", now())
                if now() >= looks_at:
                    looks_at = now() + TICK
                    if certain := listing.take_certain():
                        self._observer.listed(certain)
                    if process.memory_info().rss > most_bytes:
                        self.failure = f"the list is cut short, since it is past its {self._allowance:.0f} MB of memory"
                    if self.failure or not goes_on():
                        break
        finally:
            self._observer.listed(listing.solutions())
        if listing.is_complete:
            self._master.prove(self._master.interval.upper, "cutting", now())
        return listing.is_complete

    def _search(self) -> Iterator[Values | None]:
        try:
            yield from self._listing.search()
        except (KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException as error:  # a panic of the kernel is no `Exception`
            self.failure = f"the list is cut short, since its search has failed ({type(error).__name__}: {error})"

    def _describe(self, values: Values, f: int) -> Any:
        problem = self._master.stack.problem
        return self._observer.describe(problem, values, self._master.interval.shown(f) if problem.optimizes else None)
