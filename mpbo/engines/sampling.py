"""Estimates the time of a whole tree from a few of its paths: stochastic enumeration (Rubinstein, 2013).

It follows some nodes down from the root, and lets each stand for those of its depth that were left out.
"""

import math
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mpbo.common.messages import Cube, Sample
from mpbo.common.work import Clock


class Estimate:
    def __init__(self, sample: Sample, rng: random.Random, clock: Clock) -> None:
        self.seconds = 0.0
        self._sample, self._rng, self._clock = sample, rng, clock
        self._since = clock.now

    def charge(self, weight: float) -> None:
        """The work since the last call stands for so many times as much."""
        self._since, since = self._clock.now, self._since
        self.seconds += weight * (self._since - since)
        self.seconds = math.inf if self.seconds > self._sample.hopeless else self.seconds

    def draw(self, sizes: list[float]) -> Iterator[tuple[int, float]]:
        """As many places as the sample is wide, each with the chance that it had. That follows its size, up to 1."""
        left, width = sorted(range(len(sizes)), key=sizes.__getitem__), self._sample.width
        while left and self.seconds < math.inf and sizes[left[-1]] * width >= sum(sizes[one] for one in left):
            yield left.pop(), 1.0
            width -= 1
        self._rng.shuffle(left)
        total, reached = sum(sizes[one] for one in left), self._rng.random()
        for place in left if self.seconds < math.inf else ():
            reached += (chance := width * sizes[place] / total)
            if reached >= 1:
                reached -= 1
                yield place, chance


class _Node(NamedTuple):
    weight: float  # the number of nodes that it stands for
    ones: int  # of the branches that lead to it, those that set a variable to 1


class Strata:
    """Leads a solver through a sample of its own tree, depth by depth.

    Most trees are lopsided, and nodes that are drawn alike would miss their long side. So it follows some nodes for
    each number of variables that the branches have set to 1 (Chen, 1992).
    """

    def __init__(self, estimate: Estimate) -> None:
        self._estimate, self._last = estimate, _Node(1.0, 0)
        self._seen: set[int] = set()
        self._followed: dict[int, _Node] = {}  # yet to be searched at this depth
        self._deeper: dict[int, _Node] = {}

    def next_node(self, is_up: dict[int, bool]) -> int | None:
        """Takes the open nodes by their numbers. Those that are new are the children of the last."""
        self._estimate.charge(self._last.weight)
        for number in sorted(is_up.keys() - self._seen):
            self._deeper[number] = self._last._replace(ones=self._last.ones + is_up[number])
        self._seen.update(is_up)
        self._followed = {number: node for number, node in self._followed.items() if number in is_up}
        if not self._followed:
            self._followed, self._deeper = dict(self._drawn(sorted(self._deeper.keys() & is_up.keys()))), {}
        if (following := min(self._followed, default=None)) is not None:
            self._last = self._followed.pop(following)
        return following

    def _drawn(self, numbers: list[int]) -> Iterator[tuple[int, _Node]]:
        for ones in sorted({self._deeper[number].ones for number in numbers}):
            alike = [number for number in numbers if self._deeper[number].ones == ones]
            for place, chance in self._estimate.draw([self._deeper[number].weight for number in alike]):
                yield alike[place], _Node(self._deeper[alike[place]].weight / chance, ones)


class _Path(NamedTuple):
    cube: Cube
    weight: float  # the number of cubes that it stands for
    share: float  # of the tree that is likely to be below it


def follow_cubes(probe: Callable[[Cube], int | None], assigned: Callable[[Cube], int], estimate: Estimate) -> None:
    """`probe` searches a cube for a moment, and gives a variable to split it on unless it has finished.

    `assigned` counts the variables that a cube fixes. A half that fixes fewer has most of the work, and must be
    followed more often, or nearly all samples of a lopsided tree would be far too low.
    """
    paths = [_Path((), 1.0, 1.0)]
    while paths:
        halves: list[_Path] = []
        for cube, weight, share in paths:
            split = probe(cube)
            estimate.charge(weight)
            if split:
                own, before = ((*cube, split), (*cube, -split)), assigned(cube)
                first = likely_share(*(max(1, assigned(half) - before) for half in own))
                halves += _Path(own[0], weight, share * first), _Path(own[1], weight, share * (1 - first))
                estimate.charge(0)
        drawn = estimate.draw([path.weight * path.share for path in halves])
        paths = [halves[place]._replace(weight=halves[place].weight / chance) for place, chance in drawn]


def likely_share(fixed: int, fixed_by_other: int) -> float:
    """Of a half in its parent's tree, if all splits fixed so many variables: the p with p + p^(other/own) = 1."""
    low, high = 0.0, 1.0
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if middle + middle ** (fixed_by_other / fixed) < 1 else (low, middle)
    return (low + high) / 2
