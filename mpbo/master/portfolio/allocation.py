"""Keeps moving a large farm's spare workers to the approaches that pay: toward a proof, or toward better solutions.

The nearer the end of some proof, the more workers go to proofs. Only the first to end counts, so each gets a part that
follows its chance to be that one. The rest look for solutions, or for bounds if those are closing the gap.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from enum import Enum, auto
from operator import countOf
from typing import NamedTuple

from mpbo.common.catalog import Crew, Family, Together
from mpbo.common.messages import Sample
from mpbo.common.tuning import Allocation
from mpbo.master.climb import Climb
from mpbo.master.knowledge.interval import Interval
from mpbo.master.portfolio.outlook import Heuristic, SolutionOutlook, TeamOutlook, TreeOutlook


class WholeSpace(Enum):
    BOUNDS = auto()  # exact engines, which differ and share lemmas


Approach = Crew | Heuristic | WholeSpace


class Move(NamedTuple):
    worker: int
    approach: Approach


class Allocator:
    def __init__(
        self, placed: dict[int, Approach], workers: int, interval: Interval, unit: int, pace: float, tuning: Allocation
    ) -> None:
        """`placed` has the spare workers. `pace` is the part of a core that one has, over the time of a start."""
        self.guest: Crew | None = None  # a proof so near its end that the other workers lend it time
        self._placed = dict(placed)  # the latest to arrive last
        self._workers, self._interval, self._pace, self._tuning = workers, interval, pace, tuning
        self._trees: dict[Family, TreeOutlook] = {}
        self._team = TeamOutlook(unit, interval, tuning)
        self._proofs: dict[Crew, TreeOutlook | TeamOutlook] = {}
        self._bounds, self._solutions = Climb(unit), SolutionOutlook(tuning)
        self._leader: Crew | None = None
        self._began: float | None = None
        self._age, self._improved_at, self._due = 0.0, 0.0, tuning.first_look

    def grow(self, placed: dict[int, Approach], workers: int) -> None:
        """The new ones among the placed are moved before they start."""
        self._placed |= {worker: approach for worker, approach in placed.items() if worker not in self._placed}
        self._workers = workers
        self._due = self._age or self._due

    def is_due(self, now: float) -> bool:
        return bool(self._placed) and self._age_at(now) >= self._due

    def seconds_left(self) -> float:
        """On the wall, for a proof that nearly all workers share. Infinite if none is so near its end."""
        if self.guest not in self._proofs or self.guest is None:
            return math.inf
        return self._proofs[self.guest].work_left() / (self._workers_on(self.guest) * self._pace)

    def note_improvement(self, finder: str, gain: int, now: float) -> None:
        self._improved_at = self._age_at(now)
        self._solutions.credit(finder, gain)
        for tree in self._trees.values():
            tree.has_shrunk = True

    def note_cores(self, lower: int, now: float) -> None:
        work = self._team.work + (self._age_at(now) - self._age) * self._workers_on(Together.CORES)
        self._team.climb.note(work, lower)

    def wanted_samples(self) -> Iterator[tuple[Family, int, Sample]]:
        tuning = self._tuning
        width = min(tuning.widest, tuning.first_width + int(self._age * tuning.width_per_second))
        sample = Sample(width, tuning.far * self._workers * max(self._age, 1) / tuning.underestimate)
        return ((family, tree.lacking, sample) for family, tree in self._trees.items() if tree.lacking)

    def take_sample(self, family: Crew, seconds: float) -> None:
        if isinstance(family, Family) and family in self._trees and self._trees[family].take_sample(seconds):
            self._due = 0.0

    def review(self, approaches: Collection[Approach], own_bound: int | None, now: float) -> list[Move]:
        """`own_bound` is the best that an exact engine has proved on the whole space."""
        tuning, age, counts = self._tuning, self._age_at(now), Counter(self._placed.values())
        seconds, self._age, self._due = age - self._age, age, tuning.look_growth * age
        self._trees = {one: self._trees.get(one) or TreeOutlook(tuning) for one in Family if one in approaches}
        self._proofs = {one: self._team for one in Together if one in approaches}
        self._proofs.update(self._trees.items())
        for crew, proof in self._proofs.items():
            proof.work += seconds * self._workers_on(crew)
        for family, tree in self._trees.items():
            samples = max(tuning.samples, self._workers // tuning.workers_per_sample)
            tree.sample_if_stale(max(samples, counts[family]) if tree.size is None else samples, age)
        if own_bound is not None:
            self._bounds.note(age, own_bound)
        self._solutions.review({one: counts[one] for one in approaches if isinstance(one, Heuristic)}, seconds / age)
        self._leader = self._best_proof() if self._proofs else None
        return self._moves(self._wanted(self._leader, approaches), counts) if self._leader else []

    @property
    def _staleness(self) -> float:
        """The part of the run that has passed since the last better solution."""
        return 1 - self._improved_at / self._age

    @property
    def _unsampled(self) -> list[Crew]:
        """A hopeless tree soon shows it, so one whose first sample is still out may well be small."""
        return [family for family, tree in self._trees.items() if tree.size is None]

    def _age_at(self, now: float) -> float:
        self._began = now if self._began is None else self._began
        return (now - self._began) * self._pace

    def _workers_on(self, crew: Crew) -> float:
        guests = (self._workers - len(self._placed)) * (crew is self.guest)
        return countOf(self._placed.values(), crew) + guests + self._tuning.lone_worth * (crew is Together.CORES)

    def _ages_left(self, crew: Crew) -> float:
        """With all workers on its proof. Where the samples have fallen short for the leader, they may for others."""
        if crew in self._unsampled:
            return self._tuning.unsampled * max(1, self._age) ** 2
        leader = self._proofs.get(self._leader) if self._leader and self._leader is not crew else None
        doubt = min(leader.overrun, self._tuning.most_doubt) if leader else 1
        return self._proofs[crew].work_left(doubt) / (self._workers * self._age)

    def _best_proof(self) -> Crew | None:
        """None while it is too early."""
        tuning, best = self._tuning, min(self._proofs, key=self._ages_if_chosen)
        is_racing = self._age < tuning.longest_race and self._unsampled
        return None if is_racing and self._ages_left(best) > tuning.very_near else best

    def _ages_if_chosen(self, crew: Crew) -> float:
        """A move takes time and loses work, so a challenger must be far ahead of a leader that has an estimate."""
        tuning = self._tuning
        if crew is not self._leader or crew in self._unsampled:
            return self._ages_left(crew) + min(1.0, tuning.move_seconds / self._age)
        return self._ages_left(crew) / tuning.challenge

    def _wanted(self, leader: Crew, approaches: Collection[Approach]) -> Counter[Approach]:
        tuning, spare = self._tuning, len(self._placed)
        nearness = min(1.0, math.log(min(1.0, self._ages_left(leader) / tuning.far), tuning.near / tuning.far))
        self.guest = leader if nearness >= 1 - tuning.slack * (leader is self.guest) else None
        for_tree = tuning.most_for_trees * (1 - (1 - nearness) ** (1 + tuning.stale_pull * self._staleness))
        for_bounds = (1 - for_tree) * self._part_for_bounds()
        weights: dict[Approach, float] = {crew: for_tree * chance for crew, chance in self._chances().items()}
        weights[WholeSpace.BOUNDS] = for_bounds
        weights |= {one: (1 - for_tree - for_bounds) * part for one, part in self._solutions.parts().items()}
        weights = {one: weight for one, weight in weights.items() if one in approaches}
        turns = [family for place in range(spare) for family, tree in self._trees.items() if place < tree.lacking]
        return apportion(weights, spare, Counter[Approach](turns[: math.ceil(spare * tuning.most_for_sampling)]))

    def _chances(self) -> dict[Crew, float]:
        """Of each proof, to end first. To bet in proportion to them is best for the mean ratio of times (Kelly)."""
        odds = {crew: self._ages_if_chosen(crew) ** -self._tuning.confidence for crew in self._proofs}
        total = sum(odds.values())
        return {crew: own / total for crew, own in odds.items() if own}

    def _part_for_bounds(self) -> float:
        tuning, interval = self._tuning, self._interval
        closing = max(0.0, 1 - self._bounds.doublings_left(self._age, interval.upper) / tuning.far_doublings)
        promise = self._staleness * (tuning.unsolved_promise if interval.incumbent is None else closing)
        return tuning.least_for_bounds + tuning.more_for_bounds * promise

    def _moves(self, wanted: Counter[Approach], counts: Counter[Approach]) -> list[Move]:
        """The latest to arrive have the least to lose. A small surplus is not worth a restart."""
        surplus, lacking, moves = counts - wanted, wanted - counts, []
        for worker, approach in reversed(list(self._placed.items())):
            neediest = max(lacking, key=lambda one: lacking[one] / wanted[one], default=None)
            if neediest and surplus[approach] > self._tuning.slack * wanted[approach] * bool(counts[neediest]):
                moves.append(Move(worker, neediest))
                surplus[approach] -= 1
                counts[neediest] += 1
                lacking -= Counter([neediest])
        for worker, approach in moves:
            del self._placed[worker]
            self._placed[worker] = approach
        return moves


def apportion(weights: dict[Approach, float], workers: int, least: Counter[Approach]) -> Counter[Approach]:
    """By the highest averages."""
    counts = least.copy()
    for _ in range(workers - least.total()):
        counts[max(weights, key=lambda one: weights[one] / (counts[one] + 0.5))] += 1
    return counts
