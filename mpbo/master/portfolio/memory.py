"""How many engines with a copy of the problem a worker keeps alive, and how long each has to show its worth."""

import math

from mpbo.common.tuning import Memory
from mpbo.problem.program import Program


class MemoryBudget:
    def __init__(self, program: Program, workers: int, megabytes: float, tuning: Memory) -> None:
        """`megabytes` is the memory of all workers together."""
        items = len(program.rows.sums.literals) + len(program.rows) + program.variables
        self._each, self._tuning = tuning.bare_megabytes + tuning.megabytes_per_item * items, tuning
        self.trial = max(1, tuning.trial_per_item * items)
        self._first_copies = max(tuning.least_copies, tuning.young_megabytes / self._each)  # for a worker, on average
        self.resize(workers, megabytes)

    def resize(self, workers: int, megabytes: float) -> None:
        self._workers, self.share = workers, megabytes / workers
        self._all_copies = max(1, self._tuning.usable_part * megabytes / self._each)

    @property
    def is_tight(self) -> bool:
        return min(self._first_copies, self._all_copies / self._workers) < 3

    def copies(self, worker: int, now: float) -> int:
        wanted = self._workers * (self._first_copies + int(math.log2(max(1, 2 * now / self._tuning.youth))))
        return len(range(worker, int(min(math.ceil(wanted), self._all_copies)), self._workers))
