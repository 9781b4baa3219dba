"""The policy side of splitting: who works on which region, and when to stop splitting (Martins et al.)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from mpbo.catalog import EngineKind
from mpbo.master.splitting.tree import Cut, Tree
from mpbo.messages import WHOLE, Cube, EngineId, Region
from mpbo.options import Options
from mpbo.problem.program import Program

EAGER_DEPTH = 18
PATIENCE_PER_SECOND = 1 / 300
MOST_SPLITS_PER_SECOND = 200
WARM_UP, LONGEST_WARM_UP = 0.1, 1.0  # seconds of portfolio search that give the first scores, if they ever come
TRIVIAL = 0.004  # seconds; a stolen half that falls sooner took no work off its victim
LEAST_WASTED_SPLITS = 16
LEAST_PORTFOLIO_SECONDS = 1.0
ASKING_PERIOD = 0.1  # seconds; a donor that has nothing to give stays silent
AFFORDABLE_LOSS, AFFORDABLE_PART = 0.5, 0.1  # the work that a restart may throw away: in seconds, or of the run


def splits_ahead(program: Program, options: Options, workers: int) -> bool:
    """Whether a cube that takes long is split even if nobody waits for work."""
    # A lone engine must not bet on splitting: nobody would be left to search the whole space.
    is_alone = workers == 1 and options.strategy != "auto"
    return options.split_by == "lookahead" and program.is_formula and not is_alone


@dataclass
class _Job:
    holder: EngineId
    kind: EngineKind
    since: float
    inherited: list[int] = field(default_factory=list)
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
    def __init__(self, tree: Tree, program: Program, options: Options, workers: int, counts: Counter[str]) -> None:
        self.tree = tree
        self.donors: list[EngineId] = []  # to be asked after the last `assign`
        self._splits_ahead = splits_ahead(program, options, workers)
        self._program, self._waits_for_scores, self._counts = program, options.split_by != "occurrence", counts
        self._jobs: dict[Region, _Job] = {}  # longest-running first
        self._given: dict[EngineId, Region] = {}  # also to those that only help a holder
        self._queued_rankings: dict[Region, list[int]] = {}
        self._wasted = 0
        self._portfolio_until = 0.0

    def advise(self, engine: EngineId, cube: Cube, variables: tuple[int, ...]) -> None:
        region = self._given.get(engine)
        if region in self._jobs and region.cube == cube:
            self._jobs[region].advice[engine] = variables

    def prove(self, engine: EngineId, failed: Cube, bound: int, now: float) -> None:
        for leaf in self.tree.prove(failed, bound):
            job = self._jobs.pop(leaf, None)
            self._queued_rankings.pop(leaf, None)
            self._counts["cubes_solved" if job and job.holder == engine else "cubes_pruned"] += 1
            if job and job.holder == engine and leaf.cube and not job.kind.restarts:
                wasted = leaf.cube[-1] not in failed or (job.stolen and now - job.since < TRIVIAL)
                self._wasted = self._wasted + 1 if wasted else 0

    def take_donation(self, engine: EngineId, region: Region, gift: Cube) -> None:
        if region in self.tree.open and region in self._jobs and self._jobs[region].holder == engine:
            rest, _ = self.tree.split(region, Cut(gift[len(region.cube) :], leaves_hole=True))
            self._jobs[rest] = self._jobs.pop(region)
            self._jobs[rest].asked_until = 0.0
            self._counts["steals"] += 1

    def uproot(self) -> None:
        self.tree.uproot()
        self._jobs, self._queued_rankings, self._wasted, self._portfolio_until = {}, {}, 0, 0.0

    def assign(self, engines: dict[EngineId, EngineKind], now: float) -> dict[EngineId, Region]:
        """A region for every engine that can be of use."""
        self.donors = []
        if self._wasted >= max(LEAST_WASTED_SPLITS, 3 * len(engines)):
            self._wasted, self._portfolio_until = 0, now + max(LEAST_PORTFOLIO_SECONDS, now / 2)
            self._counts["portfolio_phases"] += 1
        if now < self._portfolio_until and self.tree.open:
            self._given = dict.fromkeys(engines, Region(self.tree.shared_literals()))
            return self._given
        self._jobs = {
            region: job
            for region, job in self._jobs.items()
            if job.holder in engines and self.tree.is_open_to(region, job.kind.name)
        }
        if self._splits_ahead:
            for region in [region for region in self._jobs if self._is_overdue(region, len(engines), now)]:
                self._split(region, now)
        busy = {job.holder for job in self._jobs.values()}
        spare = self._employ({engine: kind for engine, kind in engines.items() if engine not in busy}, now)
        self._ask_donors(len(spare), now)
        self._given = {job.holder: region for region, job in self._jobs.items()}
        if (oldest := next(iter(self._jobs), None)) is not None:  # racing is worth a restart only at the root
            self._given |= {engine: oldest for engine in spare if oldest == WHOLE or not engines[engine].restarts}
        return self._given

    def _employ(self, spare: dict[EngineId, EngineKind], now: float) -> list[EngineId]:
        """Least bounds first, since they hold back the farm's; then depth first. Returns those that are left over."""
        queued = [leaf for leaf in self.tree.open if leaf not in self._jobs] if spare else []
        queued.sort(key=self.tree.bound_of, reverse=True)
        left_over, can_steal = [], True
        for engine, kind in spare.items():
            while (leaf := self._last_open_to(kind, queued)) is None and can_steal:
                can_steal = self._steal(queued, now)
            if leaf is None:
                left_over.append(engine)
            else:
                queued.remove(leaf)
                self._jobs[leaf] = _Job(engine, kind, now, self._queued_rankings.pop(leaf, []), stolen=True)
        return left_over

    def _last_open_to(self, kind: EngineKind, queued: list[Region]) -> Region | None:
        return next((leaf for leaf in reversed(queued) if self.tree.is_open_to(leaf, kind.name)), None)

    def _ask_donors(self, wanted: int, now: float) -> None:
        """Those with the least bounds have the most work left. One that has just said nothing counts for nothing."""
        if wanted:
            ready = [region for region, job in self._jobs.items() if job.kind.donates and not job.advice]
            ready = [region for region in ready if region in self.tree.open and now >= self._jobs[region].asked_until]
            for region in sorted(ready, key=self.tree.bound_of)[:wanted]:
                self._jobs[region].asked_until = now + ASKING_PERIOD
                self.donors.append(self._jobs[region].holder)

    def _is_overdue(self, region: Region, engines: int, now: float) -> bool:
        """Well-chosen small cubes are cheaper than one large one. Patience grows with the run, and deep in the tree."""
        job, excess = self._jobs[region], min(80, max(0, len(region.cube) - EAGER_DEPTH))
        patience = max(PATIENCE_PER_SECOND * now, engines / MOST_SPLITS_PER_SECOND) * 2 ** (excess / 2)
        return bool(job.advice) and not job.kind.restarts and now >= job.since + (patience if region.cube else WARM_UP)

    def _steal(self, queued: list[Region], now: float) -> bool:
        """Splits the longest-running leaf that can be split."""
        for region in self._ripe(now):
            if (halves := self._split(region, now)) is not None:
                queued += [half for half in halves if half not in self._jobs]
                self._counts["steals"] += len(halves) == 2
                return True
        return False

    def _ripe(self, now: float) -> Iterator[Region]:
        """A donor splits for itself. At the root, and where a split means a restart, a blind one would cost much."""
        for region, job in self._jobs.items():
            if region in self.tree.open and (job.advice or not job.kind.donates):
                is_careful = (self._waits_for_scores and not region.cube) or job.kind.restarts
                if not is_careful or now >= job.since + (WARM_UP if job.advice else LONGEST_WARM_UP):
                    yield region

    def _split(self, region: Region, now: float) -> list[Region] | None:
        """Its holder moves to the first half that is open. If that would lose much, it races both halves instead."""
        job = self._jobs[region]
        ranking = job.ranking()
        if not (variable := _first_free(chain(ranking, self._by_occurrence), region.cube)):
            return None
        halves = self.tree.split(region, Cut((variable,), leaves_hole=False))
        self._counts["cubes_pruned"] += 2 - len(halves)
        if not job.kind.restarts or now - job.since <= max(AFFORDABLE_LOSS, AFFORDABLE_PART * now):
            del self._jobs[region]
            self._jobs |= {half: _Job(job.holder, job.kind, now, ranking) for half in halves[:1]}
        self._queued_rankings |= {half: ranking for half in halves if half not in self._jobs}
        return halves

    @cached_property
    def _by_occurrence(self) -> list[int]:
        """PMSat's order, for where there are no scores."""
        return ((-self._program.input_occurrences()).argsort(kind="stable") + 1).tolist()


def _first_free(variables: Iterable[int], cube: Cube) -> int | None:
    return next((variable for variable in variables if variable not in cube and -variable not in cube), None)
