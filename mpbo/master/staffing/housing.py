"""How many engines with a copy of the problem a worker keeps alive, and how long each has to show its worth."""

import math
from dataclasses import dataclass

from mpbo.problem.program import Program

# What such an engine holds, and how long it takes to load and get going. Rough: engines differ widely.
BARE_MEGABYTES, MEGABYTES_PER_ITEM = 30, 4e-4
SECONDS_PER_ITEM = 8e-6
MODEST_MEGABYTES = 300  # for each worker of a young run
LEAST_PLACES = 1.5  # for each worker, if memory allows: every second one keeps a leader beside the engine on trial
YOUTH = 60.0  # seconds; each doubling of a run's age from here adds a place
USABLE_PART = 0.7


@dataclass(frozen=True)
class Housing:
    first_places: float  # for each worker, on average
    all_places: float  # that the memory has room for, on all workers together
    workers: int
    trial: float  # seconds

    @staticmethod
    def of(program: Program, workers: int, megabytes: float) -> "Housing":
        """`megabytes` is the memory of all workers together."""
        items = len(program.rows.sums.literals) + len(program.rows) + program.variables
        each = BARE_MEGABYTES + MEGABYTES_PER_ITEM * items
        first = max(LEAST_PLACES, MODEST_MEGABYTES / each)
        return Housing(first, max(1, USABLE_PART * megabytes / each), workers, max(1, SECONDS_PER_ITEM * items))

    @property
    def is_tight(self) -> bool:
        return min(self.first_places, self.all_places / self.workers) < 3

    def places(self, worker: int, now: float) -> int:
        wanted = self.workers * (self.first_places + int(math.log2(max(1, 2 * now / YOUTH))))
        return len(range(worker, int(min(math.ceil(wanted), self.all_places)), self.workers))
