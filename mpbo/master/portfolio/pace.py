"""How fast an engine's own bound rises, in the engine's own time."""

from bisect import bisect_right

from mpbo.common.tuning import Scheduling


class Pace:
    def __init__(self) -> None:
        self.bound: int | None = None
        self.seconds, self._last_step, self._history = 0.0, 0, list[tuple[float, int]]()

    def note(self, bound: int) -> None:
        if self.bound is not None and bound > self.bound:
            self._last_step = bound - self.bound
        self.bound = bound

    def end_turn(self, seconds: float) -> None:
        self.seconds += seconds
        if self.bound is not None and (not self._history or self._history[-1][1] != self.bound):
            self._history.append((self.seconds, self.bound))

    def promise(self, upper: int, start: float, tuning: Scheduling) -> float:
        """From 0 to 1: that it closes the gap soon. `start` is the time that any engine needs to show its worth.

        A bound gains about as much in each doubling of the time, and one that stands may yet make a step like its last.
        """
        if self.bound is None:
            return min(1.0, start / self.seconds) if self.seconds else 1.0
        halfway = bisect_right(self._history, self.seconds / 2, key=lambda one: one[0])
        if not halfway or self.seconds < start:
            return 1.0
        reach = tuning.near_doublings * (self.bound - self._history[halfway - 1][1] + self._last_step)
        return reach / max(1, reach, upper - self.bound)
