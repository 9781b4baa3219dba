"""Estimates the work that an approach has left: a tree's by samples, and the team's by its bound.

The ways to look for solutions are judged by what they have lately found.
"""

import math
from collections import Counter
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

from mpbo.common.tuning import Allocation
from mpbo.master.climb import Climb
from mpbo.master.knowledge.interval import Interval

LEAST_SIZE = 1e-6  # seconds
SLIGHT_PROMISE = 15  # one with this promise has the least merit, and the others in proportion


class Heuristic(NamedTuple):
    """A way to look for solutions."""

    engine: str
    promise: int


class SolutionOutlook:
    def __init__(self, tuning: Allocation) -> None:
        self._tuning, self._merits, self._gains = tuning, dict[Heuristic, float](), Counter[str]()

    def credit(self, finder: str, gain: int) -> None:
        self._gains[finder] += gain

    def review(self, workers: dict[Heuristic, int], part_of_age: float) -> None:
        """Gains shrink as a run goes on, so each period counts by its length, and not by what it has gained."""
        rates = {one: Fraction(self._gains[one.engine], count + 1) for one, count in workers.items()}
        total, self._gains = sum(rates.values()) or 1, Counter()
        for one, rate in rates.items():
            self._merits[one] = (1 - part_of_age) * self._merits.get(one, 0.0) + part_of_age * float(rate / total)

    def parts(self) -> dict[Heuristic, float]:
        weights = {
            one: self._tuning.least_merit * one.promise / SLIGHT_PROMISE + merit for one, merit in self._merits.items()
        }
        return {one: weight / sum(weights.values()) for one, weight in weights.items()}


class TreeOutlook:
    """Samples come in rounds, and add up until the tree shrinks. They count once half are in: one can take long."""

    def __init__(self, tuning: Allocation) -> None:
        self.work = 0.0  # seconds of one worker, so far
        self.lacking = 0  # samples, in this round
        self.has_shrunk = False  # since the last round began
        self.size: float | None = None  # in seconds of one worker
        self._tuning, self._sizes = tuning, list[float]()
        self._sampled_at = 0.0

    @property
    def overrun(self) -> float:
        """How many times larger it now seems than its samples have said."""
        return (self.work + self.work_left()) / self._expected if self.size and self.size < math.inf else 1.0

    def work_left(self, doubt: float = 1) -> float:
        """`doubt` multiplies the estimate. A tree that has outlasted it takes as long again, or longer if by far."""
        again = min(self._tuning.most_again, max(1, math.sqrt(self.work / self._expected)))
        return max(doubt * self._expected - self.work, again * self.work, self._tuning.leaf_seconds)

    @property
    def _expected(self) -> float:
        return math.inf if self.size is None else max(self._tuning.underestimate * self.size, LEAST_SIZE)

    def sample_if_stale(self, samples: int, age: float) -> None:
        growth = self._tuning.stale_age_if_improved if self.has_shrunk else self._tuning.stale_age
        if not self.lacking and age >= growth * self._sampled_at:
            self._sizes = [] if self.has_shrunk else self._sizes
            self.lacking, self.has_shrunk, self._sampled_at = samples, False, age
        elif age >= max(self._tuning.longest_race, 2 * self._sampled_at) and self.lacking > 1:
            self.lacking = 1  # where samples are so slow, one must do
            self.size = fmean(self._sizes) if self._sizes else self.size

    def take_sample(self, seconds: float) -> bool:
        """True if the round has begun to count, or has ended."""
        if not self.lacking and self.size == math.inf:
            return False
        self._sizes.append(seconds)
        self.lacking = 0 if seconds == math.inf else max(0, self.lacking - 1)
        if len(self._sizes) >= self.lacking:
            self.size = fmean(self._sizes)
        return len(self._sizes) - self.lacking in (0, 1) or not self.lacking


class TeamOutlook:
    """Each further core takes some times as long as the one before."""

    overrun = 1.0

    def __init__(self, unit: int, interval: Interval, tuning: Allocation) -> None:
        self.work = 0.0  # seconds of one worker, so far
        self.climb = Climb(unit)
        self._interval, self._tuning = interval, tuning

    def work_left(self, doubt: float = 1) -> float:
        """It rests on no sample, so there is none to doubt."""
        doublings = self.climb.doublings_left(self.work, self._interval.upper)
        return max(self.work * (2**doublings - 1), self._tuning.leaf_seconds)
