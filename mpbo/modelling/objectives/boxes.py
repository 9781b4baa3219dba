"""The part of a front that is yet to be searched (Kirlik and Sayın, 2014).

A *limit* has a most for each objective but the first, all of which are minimized in whole steps. The best solution
under a limit is a point of the front. It is also the best under each lower limit that it meets, so it settles a box.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

Corner = tuple[float, ...]  # integers, or infinite


class Box(NamedTuple):
    low: Corner
    high: Corner

    def without(self, other: "Box") -> Iterator["Box"]:
        """Disjoint boxes."""
        low, high = list(self.low), list(self.high)
        if any(max(ends[:2]) > min(ends[2:]) for ends in zip(low, other.low, high, other.high, strict=True)):
            yield self
            return
        for axis in range(len(low)):
            if other.high[axis] < high[axis]:
                yield Box(_moved(low, axis, other.high[axis] + 1), tuple(high))
                high[axis] = other.high[axis]
            if low[axis] < other.low[axis]:
                yield Box(tuple(low), _moved(high, axis, other.low[axis] - 1))
                low[axis] = other.low[axis]

    @property
    def width(self) -> float:
        """Of its widest side that has two ends."""
        return max(self._sides())

    def halves(self) -> list["Box"]:
        axis = self._sides().index(self.width)
        middle = (self.low[axis] + self.high[axis]) // 2
        return [Box(self.low, _moved(self.high, axis, middle)), Box(_moved(self.low, axis, middle + 1), self.high)]

    def _sides(self) -> list[float]:
        return [0 if -math.inf == low or high == math.inf else high - low for low, high in zip(*self, strict=True)]


def without(boxes: list[Box], settled: Box) -> list[Box]:
    return [part for box in boxes for part in box.without(settled)]


def _moved(corner: Corner | list[float], axis: int, value: float) -> Corner:
    return (*corner[:axis], value, *corner[axis + 1 :])
