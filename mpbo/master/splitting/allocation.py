"""Picks the family of engines to which a large farm's spare workers go: the one that is closing the gap.

At first the families race. At each doubling of the run's age, what the tree has gained is set beside what the
scouts have, which search the whole space, one of each kind. Each gain is taken to come once more.
"""

from fractions import Fraction
from typing import NamedTuple

from mpbo.catalog import ENGINES
from mpbo.master.interval import Interval

FIRST_LOOK = 0.4  # seconds of each worker's own time; the first move comes at twice that
ON_COURSE = 3  # a tree that so many more such gains would close keeps its workers
LEAST_REACH = Fraction(3, 4)  # of the way up to the best model; with less, bounds from below do not lead to a proof
WORTH_KEEPING = 0.5  # of a tree that another family has grown


class _Look(NamedTuple):
    scouts: dict[str, int]
    tree_bound: int
    closed_share: float


class Move(NamedTuple):
    family: str
    keeps_tree: bool


class Allocator:
    def __init__(self, interval: Interval, pace: float) -> None:
        """`pace` is the part of a core that a worker has."""
        self._interval, self._least, self._pace = interval, interval.lower, pace
        self._family: str | None = None
        self._began: float | None = None
        self._age_due = FIRST_LOOK
        self._earlier: _Look | None = None
        self._is_inherited = False

    def is_due(self, now: float) -> bool:
        if self._began is None:
            self._began, self._is_inherited = now, bool(self._interval.tree.root.children)
        return (now - self._began) * self._pace >= self._age_due

    def review(self, scouts: dict[str, int]) -> Move | None:
        """Takes each scout's own bound."""
        tree, upper = self._interval.tree, self._interval.upper
        earlier, look = self._earlier, _Look(scouts, tree.root.bound, tree.closed_share)
        self._earlier, self._age_due = look, 2 * self._age_due
        if earlier is None or not scouts or self._interval.best is None:
            return None
        if look.closed_share + ON_COURSE * (look.closed_share - earlier.closed_share) >= 1:
            return None
        outlooks = {kind: 2 * bound - earlier.scouts.get(kind, bound) for kind, bound in scouts.items()}
        leader = max(outlooks, key=lambda kind: (outlooks[kind], ENGINES[kind].donates))
        outlook = outlooks[leader]
        if not ENGINES[leader].exact:  # one that must restart for each split spends most of its time at roots
            leader = next((kind for kind in outlooks if ENGINES[kind].donates), leader)
        if leader == self._family or (self._family and 2 * look.tree_bound - earlier.tree_bound >= outlook):
            return None
        if outlook - self._least < LEAST_REACH * (upper - self._least):
            return None
        keeps_tree = self._is_inherited or look.closed_share >= WORTH_KEEPING
        self._family, self._is_inherited = leader, False
        self._earlier = look if keeps_tree else look._replace(closed_share=0.0)
        return Move(leader, keeps_tree)
