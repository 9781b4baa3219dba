"""When a bound will reach the incumbent. After its first leaps, it gains about as much in each doubling of the time."""

import math
from bisect import bisect_right
from fractions import Fraction

SPANS = 1, 2, 4  # doublings to look back
NEVER = 64  # doublings


class Climb:
    def __init__(self, unit: int) -> None:
        """`unit` is the least step of a bound."""
        self._unit, self._times, self._bounds = unit, list[float](), list[int]()

    def note(self, time: float, bound: int) -> None:
        if time > 0 and (not self._bounds or bound > self._bounds[-1]):
            self._times.append(time)
            self._bounds.append(bound)

    def doublings_left(self, time: float, upper: int) -> float:
        """By its slowest pace of late. The next step may come at any moment, so it counts as made."""
        known = math.log2(time / self._times[0]) if self._times and time else 0
        if known < SPANS[0]:
            return math.inf
        gap, spans = max(0, upper - self._bounds[-1]), [min(span, known) for span in SPANS]
        return max(span * self._ratio(gap, time / 2**span) for span in spans)

    def _ratio(self, gap: int, since: float) -> float:
        earlier = self._bounds[max(0, bisect_right(self._times, since) - 1)]
        return float(min(Fraction(gap, self._bounds[-1] - earlier + self._unit), Fraction(NEVER)))
