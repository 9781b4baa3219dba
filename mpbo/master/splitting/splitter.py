"""The policy side of splitting: who works on which subproblem, and when to stop splitting (Martins et al.)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, cycle

from mpbo.common.catalog import EngineKind
from mpbo.common.messages import WHOLE, Cube, EngineId, Subproblem
from mpbo.common.options import Options
from mpbo.common.tuning import Splitting
from mpbo.master.splitting.node import Branching
from mpbo.master.splitting.tree import Tree
from mpbo.problem.program import Program


def splits_ahead(program: Program, options: Options, workers: int) -> bool:
    """Whether a cube that takes long is split even if nobody waits for work."""
    # A lone engine must not bet on splitting: nobody would be left to search the whole space.
    is_alone = workers == 1 and options.strategy != "auto"
    return options.split_by == "lookahead" and program.is_formula and not is_alone


@dataclass
class _Work:
    """An engine's work on a subproblem."""

    holder: EngineId
    kind: EngineKind
    since: float
    inherited: list[int] = field(default_factory=list)  # the best variables of an ancestor that are left
    stolen: bool = False
    advice: dict[EngineId, tuple[int, ...]] = field(default_factory=dict)
    asked_until: float = 0.0

    def ranking(self) -> list[int]:
        """By the sum of each variable's ranks across workers."""
        points: Counter[int] = Counter()
        longest = max(map(len, self.advice.values()), default=0)
        for variables in self.advice.values():
            points.update({variable: longest - rank for rank, variable in enumerate(variables)})
        return [variable for variable, _ in points.most_common()] or self.inherited


class Splitter:
    """Its clock is a worker's own, which runs slower than the wall's where workers share a core."""

    def __init__(
        self, tree: Tree, program: Program, options: Options, workers: int, counts: Counter[str], tuning: Splitting
    ) -> None:
        self.tree = tree
        self.donors: list[EngineId] = []  # to be asked after the last `assign`
        self._splits_ahead, self._tuning = splits_ahead(program, options, workers), tuning
        self._program, self._waits_for_scores, self._counts = program, options.split_by != "occurrence", counts
        self._work: dict[Subproblem, _Work] = {}  # longest-running first
        self._given: dict[EngineId, Subproblem] = {}  # also to those that only help a holder
        self._queued_rankings: dict[Subproblem, list[int]] = {}
        self._wasted = 0
        self._paused_until = 0.0

    def advise(self, engine: EngineId, cube: Cube, variables: tuple[int, ...]) -> None:
        subproblem = self._given.get(engine)
        if subproblem in self._work and subproblem.cube == cube:
            self._work[subproblem].advice[engine] = variables

    def prove(self, engine: EngineId, failed: Cube, bound: int, now: float) -> None:
        for leaf in self.tree.prove(failed, bound):
            work = self._work.pop(leaf, None)
            self._queued_rankings.pop(leaf, None)
            self._counts["cubes_solved" if work and work.holder == engine else "cubes_pruned"] += 1
            if work and work.holder == engine and leaf.cube and not work.kind.restarts:
                wasted = leaf.cube[-1] not in failed or (work.stolen and now - work.since < self._tuning.trivial)
                self._wasted = self._wasted + 1 if wasted else 0

    def take_donation(self, engine: EngineId, subproblem: Subproblem, cube: Cube, rest: Subproblem) -> None:
        """The donor goes on with the rest, which is a cube again if it has given away one half."""
        if subproblem in self.tree.open and subproblem in self._work and self._work[subproblem].holder == engine:
            work, added, is_half = (
                self._work.pop(subproblem),
                cube[len(subproblem.cube) :],
                rest.cube != subproblem.cube,
            )
            if rest in self.tree.split(subproblem, Branching(added, is_donation=not is_half)):
                self._work[rest], work.asked_until = work, 0.0
            self._counts["steals"] += 1

    def assign(self, engines: dict[EngineId, EngineKind], now: float) -> dict[EngineId, Subproblem]:
        """A subproblem for every engine that can be of use."""
        self.donors = []
        if self._wasted >= max(self._tuning.least_wasted, 3 * len(engines)):
            self._wasted, self._paused_until = 0, now + max(self._tuning.least_pause, now / 2)
            self._counts["portfolio_phases"] += 1
        if now < self._paused_until and self.tree.open:
            self._given = dict.fromkeys(engines, Subproblem(self.tree.shared_literals()))
            return self._given
        for subproblem, work in list(self._work.items()):
            if work.holder not in engines or not self.tree.is_open(subproblem):
                del self._work[subproblem]
                self.tree.queue.add(subproblem)
        if self._splits_ahead:
            for subproblem in [one for one in self._work if self._is_overdue(one, len(engines), now)]:
                self._split(subproblem, now)
        busy = {work.holder for work in self._work.values()}
        spare = self._employ({engine: kind for engine, kind in engines.items() if engine not in busy}, now)
        waiting = max(0, len(self.tree.open) - len(self._work))
        self._ask_donors(len(spare) + max(0, int(self._tuning.reserve * len(engines)) - waiting), now)
        before, self._given = self._given, {work.holder: subproblem for subproblem, work in self._work.items()}
        oldest_first = cycle(self._work)
        for engine in spare if self._work else ():  # racing is worth a restart only at the root
            helped = before[engine] if before.get(engine) in self._work else next(oldest_first)
            self._given |= {engine: helped} if helped == WHOLE or not engines[engine].restarts else {}
        return self._given

    def _employ(self, spare: dict[EngineId, EngineKind], now: float) -> list[EngineId]:
        """Returns those that are left over."""
        left_over, can_steal = [], True
        for engine, kind in spare.items():
            while (leaf := self.tree.queue.take(self._work)) is None and can_steal:
                can_steal = self._steal(now)
            if leaf is None:
                left_over.append(engine)
            else:
                self._work[leaf] = _Work(engine, kind, now, self._queued_rankings.pop(leaf, []), stolen=True)
        return left_over

    def _ask_donors(self, wanted: int, now: float) -> None:
        """Those with the least bounds have the most work left. One that has just said nothing counts for nothing."""
        if wanted:
            ready = [one for one, work in self._work.items() if work.kind.donates and not work.advice]
            ready = [one for one in ready if one in self.tree.open and now >= self._work[one].asked_until]
            for subproblem in sorted(ready, key=self.tree.bound_of)[:wanted]:
                self._work[subproblem].asked_until = now + self._tuning.asking_period
                self.donors.append(self._work[subproblem].holder)

    def _is_overdue(self, subproblem: Subproblem, engines: int, now: float) -> bool:
        """Well-chosen small cubes are cheaper than one large one. Patience grows with the run, and deep in the tree."""
        work, tuning = self._work[subproblem], self._tuning
        excess = min(80, max(0, len(subproblem.cube) - tuning.eager_depth))
        patience = max(tuning.patience_per_second * now, engines / tuning.most_splits_per_second) * 2 ** (excess / 2)
        is_due = now >= work.since + (patience if subproblem.cube else tuning.warm_up)
        return is_due and bool(work.advice) and not work.kind.restarts

    def _steal(self, now: float) -> bool:
        """Splits the longest-running leaf that can be split."""
        for subproblem in self._ripe(now):
            if (halves := self._split(subproblem, now)) is not None:
                self._counts["steals"] += len(halves) == 2
                return True
        return False

    def _ripe(self, now: float) -> Iterator[Subproblem]:
        """A donor splits for itself. At the root, and where a split means a restart, a blind one would cost much."""
        for subproblem, work in self._work.items():
            if subproblem in self.tree.open and (work.advice or not work.kind.donates):
                is_careful = (self._waits_for_scores and not subproblem.cube) or work.kind.restarts
                is_careful |= self._waits_for_scores and not (work.advice or work.inherited)
                warm_up = self._tuning.warm_up if work.advice else self._tuning.longest_warm_up
                if not is_careful or now >= work.since + warm_up:
                    yield subproblem

    def _split(self, subproblem: Subproblem, now: float) -> list[Subproblem] | None:
        """Its holder moves to the first half that is open. If that would lose much, it races both halves instead."""
        work, tuning = self._work[subproblem], self._tuning
        ranking = work.ranking()
        if not (variable := _first_free(chain(ranking, self._by_occurrence), subproblem.cube)):
            return None
        ranking = [one for one in ranking if one != variable][: tuning.blind_splits if work.advice else None]
        halves = self.tree.split(subproblem, Branching((variable,), is_donation=False))
        self._counts["cubes_pruned"] += 2 - len(halves)
        if not work.kind.restarts or now - work.since <= max(tuning.affordable_loss, tuning.affordable_part * now):
            del self._work[subproblem]
            self._work |= {half: _Work(work.holder, work.kind, now, ranking) for half in halves[:1]}
        self._queued_rankings |= {half: ranking for half in halves if half not in self._work}
        return halves

    @cached_property
    def _by_occurrence(self) -> list[int]:
        """PMSat's order, for where there are no scores."""
        return ((-self._program.input_occurrences()).argsort(kind="stable") + 1).tolist()


def _first_free(variables: Iterable[int], cube: Cube) -> int | None:
    return next((variable for variable in variables if variable not in cube and -variable not in cube), None)
