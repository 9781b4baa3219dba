"""The policy side of splitting: who works on which cube, and when to stop splitting (Martins et al.)."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from mpbo.master.splitting.cubes import Cube, CubeTree
from mpbo.messages import EngineId
from mpbo.options import Options
from mpbo.problem.program import Program

EAGER_DEPTH = 18
PATIENCE_PER_SECOND = 1 / 300
MOST_SPLITS_PER_SECOND = 200
WARM_UP = 0.1  # seconds of portfolio search that give the first scores
TRIVIAL = 0.004  # seconds; a stolen half that falls sooner took no work off its victim
LEAST_WASTED_SPLITS = 16
LEAST_PORTFOLIO_SECONDS = 1.0


def splits_ahead(program: Program, options: Options, workers: int) -> bool:
    """Whether a cube that takes long is split even if nobody waits for work."""
    # A lone engine must not bet on splitting: nobody would be left to search the whole space.
    is_alone = workers == 1 and options.strategy != "auto"
    return options.split_by == "lookahead" and program.is_formula and not is_alone


@dataclass
class _Leaf:
    since: float
    inherited: list[int] = field(default_factory=list)
    stolen: bool = False
    advice: dict[EngineId, tuple[int, ...]] = field(default_factory=dict)

    def ranking(self) -> list[int]:
        """By the sum of each variable's ranks across workers."""
        points: Counter[int] = Counter()
        longest = max(map(len, self.advice.values()), default=0)
        for variables in self.advice.values():
            points.update({variable: longest - rank for rank, variable in enumerate(variables)})
        return [variable for variable, _ in points.most_common()] or self.inherited


class Splitter:
    def __init__(self, program: Program, options: Options, workers: int, counts: Counter[str]) -> None:
        self._splits_ahead = splits_ahead(program, options, workers)
        self.tree = CubeTree()
        self._program, self._waits_for_scores, self._counts = program, options.split_by != "occurrence", counts
        self._leaves: dict[Cube, _Leaf] = {}  # of the cubes under way, longest-running first
        self._holders: dict[Cube, EngineId] = {}
        self._queued_rankings: dict[Cube, list[int]] = {}
        self._wasted = 0
        self._portfolio_until = 0.0

    def advise(self, engine: EngineId, cube: Cube, variables: tuple[int, ...]) -> None:
        if cube in self._leaves:
            self._leaves[cube].advice[engine] = variables

    def refute(self, engine: EngineId, failed: Cube, bound: int, now: float) -> None:
        for cube in self.tree.refute(failed, bound):
            leaf, holder = self._leaves.pop(cube, None), self._holders.pop(cube, None)
            self._queued_rankings.pop(cube, None)
            self._counts["cubes_solved" if holder == engine else "cubes_pruned"] += 1
            if leaf and holder == engine and cube:
                wasted = cube[-1] not in failed or (leaf.stolen and now - leaf.since < TRIVIAL)
                self._wasted = self._wasted + 1 if wasted else 0

    def assign(self, engines: list[EngineId], now: float) -> dict[EngineId, Cube]:
        """A cube for every engine, unless the space is covered."""
        if self._wasted >= max(LEAST_WASTED_SPLITS, 3 * len(engines)):
            self._wasted, self._portfolio_until = 0, now + max(LEAST_PORTFOLIO_SECONDS, now / 2)
            self._counts["portfolio_phases"] += 1
        if now < self._portfolio_until and self.tree.open:
            return dict.fromkeys(engines, self.tree.shared_literals())
        present = set(engines)
        for cube in [cube for cube, engine in self._holders.items() if engine not in present]:
            del self._holders[cube], self._leaves[cube]
        if self._splits_ahead:
            for cube in [cube for cube in self._holders if self._is_overdue(cube, len(engines), now)]:
                self._split(cube, now)
        busy = set(self._holders.values())
        spare = [engine for engine in engines if engine not in busy]
        queued = [cube for cube in self.tree.open if cube not in self._holders]
        while spare and (queued or self._steal(queued, now)):
            if queued:
                cube = queued.pop()
                self._holders[cube] = spare.pop(0)
                self._leaves[cube] = _Leaf(now, self._queued_rankings.pop(cube, []), stolen=True)
        cubes = {engine: cube for cube, engine in self._holders.items()}
        return dict.fromkeys(engines, next(iter(self._leaves))) | cubes if self._leaves else cubes

    def _is_overdue(self, cube: Cube, engines: int, now: float) -> bool:
        """Well-chosen small cubes are cheaper than one large one. Patience grows with the run, and deep in the tree."""
        leaf, excess = self._leaves[cube], min(80, max(0, len(cube) - EAGER_DEPTH))
        patience = max(PATIENCE_PER_SECOND * now, engines / MOST_SPLITS_PER_SECOND) * 2 ** (excess / 2)
        return bool(leaf.advice) and now >= leaf.since + (patience if cube else WARM_UP)

    def _steal(self, queued: list[Cube], now: float) -> bool:
        """Splits the longest-running cube that can be split."""
        for cube, leaf in self._leaves.items():
            if not cube and self._waits_for_scores and (not leaf.advice or now < leaf.since + WARM_UP):
                return False
            if (halves := self._split(cube, now)) is not None:
                queued += halves[1:]
                self._counts["steals"] += len(halves) == 2
                return True
        return False

    def _split(self, cube: Cube, now: float) -> list[Cube] | None:
        """Its holder keeps the first half that is open, and a second is queued."""
        ranking = self._leaves[cube].ranking()
        if not (variable := _first_free(chain(ranking, self._by_occurrence), cube)):
            return None
        del self._leaves[cube]
        holder, halves = self._holders.pop(cube), self.tree.split(cube, variable)
        self._counts["cubes_pruned"] += 2 - len(halves)
        if halves:
            self._leaves[halves[0]], self._holders[halves[0]] = _Leaf(now, ranking), holder
        self._queued_rankings.update(dict.fromkeys(halves[1:], ranking))
        return halves

    @cached_property
    def _by_occurrence(self) -> list[int]:
        """PMSat's order, for where there are no scores."""
        return ((-self._program.input_occurrences()).argsort(kind="stable") + 1).tolist()


def _first_free(variables: Iterable[int], cube: Cube) -> int | None:
    return next((variable for variable in variables if variable not in cube and -variable not in cube), None)
