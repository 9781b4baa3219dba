"""Local search. The kernel flips; this file picks where it starts, in which style, and for how long."""

import random
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from mpbo._kernel import Annealer, Walk
from mpbo.common import work
from mpbo.engines.base import Engine
from mpbo.engines.heuristics.bandit import Bandit
from mpbo.engines.heuristics.integer_walk import ColumnWalk, fits_kernel
from mpbo.engines.heuristics.landscape import Landscape
from mpbo.engines.heuristics.starts import Starts
from mpbo.engines.heuristics.styles import IMPROVING, SEEKING, WHOLE_COLUMNS, Annealing, OnColumns, Style, Way
from mpbo.problem.integers import Values


class _BitWalk(NamedTuple):
    walk: Walk
    style: Style
    landscape: Landscape

    def run(self, steps: int) -> Values | None:
        return self.landscape.solution(self.walk.run(self.style, steps))

    def values(self) -> Values:
        return self.landscape.values(self.walk.point())

    @property
    def violated(self) -> int:
        return self.walk.violated


_Walk = _BitWalk | ColumnWalk


class _Paused(NamedTuple):
    walk: _Walk
    upper: int


class WalkEngine(Engine):
    def run(self) -> None:
        tuning = self._tuning = self.spec.tuning.walk
        self._slice = min(max(tuning.slice_per_term * self.terms, tuning.shortest_slice), tuning.longest_slice)
        self._landscape = Landscape(self.program, self.clock)
        self._rng = random.Random(self.spec.seed)
        self._starts = Starts(self.program, self._landscape, self._slice, self._rng, self.spec.tuning, self.clock)
        integers, kept = self.program.integers, self.spec.tuning.kept
        on_columns = kept("mode", WHOLE_COLUMNS) if integers and fits_kernel(integers) else []
        seeking: list[Style | OnColumns] = []
        for on_bits in kept("mode", SEEKING):
            seeking += [OnColumns(), on_bits] if on_columns else [on_bits]
        self._seek(seeking)
        self._starts.release()
        self._improve(on_columns, kept("mode", IMPROVING))

    def _seek(self, styles: list[Style | OnColumns]) -> None:
        """Until there is a solution, from anyone. The style that came nearest in a round has as long again alone."""
        patience, starts = self._tuning.first_seeking, self._starts.in_turn(lambda: self.hint)
        self.listen()
        while self.incumbent is None:
            fewest = {style: self._approach(style, starts, patience) for style in styles}
            self._approach(min(fewest, key=lambda style: fewest[style]), starts, patience * len(styles))
            patience *= self._tuning.seeking_growth

    def _approach(self, style: Style | OnColumns, starts: Iterator[Values], patience: float) -> float:
        """Gives the fewest rows that it has violated. Where the walk is stuck, a solver tries to mend its point."""
        if self.incumbent is not None:
            return 0
        began, tuning = self.clock.now, self._tuning
        walk = self._begin(style, next(starts) if isinstance(style, Style) else self.hint)
        fewest, idle = np.inf, 0
        while self.incumbent is None and idle < patience * (tuning.near_patience if fewest <= tuning.near else 1):
            self._advance(walk)
            idle = 0 if walk.violated < tuning.progress * fewest else idle + 1
            fewest = min(fewest, walk.violated)
        if self.incumbent is None and isinstance(walk, _BitWalk):
            self._take(self._starts.mended(walk.values(), tuning.mending * (self.clock.now - began)))
        return fewest

    def _improve(self, on_columns: list[Way], on_bits: list[Way]) -> None:
        tuning, ways = self._tuning, [*on_columns, *on_bits]
        hopes = {way: way.hope for way in ways}
        hopes[ways[self.spec.seed % len(ways)]] = 1.1 * max(hopes.values())  # copies are out of step
        bandit = Bandit(hopes, self.spec.tuning.walk_bandit)
        patience, cooling, paused = tuning.patience, tuning.first_cooling, dict[Way, _Paused]()
        while not self._is_unbeatable():
            way, began, before = bandit.choose(), self.clock.now, self.gained
            style = self._rng.choice(way.styles)
            if isinstance(style, Annealing):
                self._anneal(style, cooling)
                cooling *= tuning.cooling_growth if self.gained == before else 1
            elif way.is_priced:
                self._walk(style, self._begin(style, self._starts.priced()), tuning.priced_patience)
            else:
                walk = self._resumed(paused.pop(way, None)) or self._begin(style, self.incumbent)
                walk = self._walk(style, walk, patience)
                if self.terms <= tuning.most_copied_terms:
                    paused[way] = _Paused(walk, self.upper)
                patience *= tuning.patience_growth
            bandit.charge(self.clock.now - began, self.gained - before)

    def _begin(self, style: Style | OnColumns, values: Values | None) -> _Walk:
        if isinstance(style, OnColumns):
            self.clock.count(work.WALK_LOADED_TERM, self.terms)
            assert self.program.integers is not None
            return ColumnWalk(self.program.integers, values, self.upper, self._seed())
        assert values is not None
        return _BitWalk(self._landscape.begin(Walk, values, self.upper, self._seed()), style, self._landscape)

    def _resumed(self, paused: _Paused | None) -> _Walk | None:
        """A walk may need longer than a turn to learn its weights. But it may also have strayed for good."""
        is_current = paused and paused.upper == self.upper and self._rng.random() < self._tuning.resuming
        return paused.walk if paused and is_current else None

    def _walk(self, style: Style | OnColumns, walk: _Walk, patience: float) -> _Walk:
        """Until it nears no solution, or its turn ends. Another's solution starts a new walk. Returns the last."""
        idle, fewest = 0, np.inf
        for _ in range(int(self._tuning.longest_turn * patience)):
            if idle >= patience or self._is_unbeatable():
                break
            target = self.upper
            cost = self._advance(walk)
            idle = 0 if cost is not None or walk.violated < fewest else idle + 1
            fewest = walk.violated
            if self.upper < (target if cost is None else cost):
                walk = self._begin(style, self.incumbent)
        return walk

    def _anneal(self, style: Annealing, slices: float) -> None:
        """Cools down from the incumbent in so many slices, and goes on for as long as it then leads."""
        assert self.incumbent is not None
        annealer = self._landscape.begin(Annealer, self.incumbent, self.upper, self._seed())
        for done in count():
            acceptance = style.acceptance * self._tuning.cooled ** min(1, done / slices)
            self.clock.count(work.WALK_STEP, self._slice)
            cost = self._take(self._landscape.solution(annealer.run(style[:4], acceptance, self._slice)))
            if (done >= slices and cost != self.upper) or self._is_unbeatable():
                return

    def _advance(self, walk: _Walk) -> int | None:
        self.clock.count(work.COLUMN_STEP if isinstance(walk, ColumnWalk) else work.WALK_STEP, self._slice)
        return self._take(walk.run(self._slice))

    def _take(self, solution: Values | None) -> int | None:
        """Call after each slice. Returns the solution's cost, once the master has one as good."""
        cost = None
        if solution is not None:
            self.await_confirmation(cost := self.report(solution))
        self.listen()
        return cost

    def _seed(self) -> int:
        return self._rng.getrandbits(64)

    def _is_unbeatable(self) -> bool:
        return self.upper <= self.program.objective.offset
