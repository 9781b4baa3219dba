"""What happened in a run, for the statistics file. Its size is bounded however long the run is."""

import math
from collections import Counter
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mpbo.common.catalog import ENGINES, Family
from mpbo.common.messages import EngineId, Started
from mpbo.common.result import TimeLeft
from mpbo.master.account import Account, Purpose
from mpbo.master.splitting.forest import Forest

MOST_SPANS = 800  # for each worker
MOST_STEPS = 4000
LOOKS_PER_AGE = 30  # at the tree, so that their number grows with the logarithm of the time

Source = EngineId | str  # or the name of something that is no engine


class Span(NamedTuple):
    start: float
    end: float
    outcome: str  # model, unsat, aborted, idle, or search for work that no answer ended
    engine: str


class Step(NamedTuple):
    seconds: float
    side: str  # model or bound
    value: int  # of f
    worker: int | None
    engine: str


@dataclass
class Life:
    """Of one engine."""

    kind: str
    purpose: Purpose
    started: float
    worker: int  # of its latest turn
    ready: float | None = None
    first_claim: float | None = None  # on the whole space
    ended: float = math.inf


@dataclass
class WorkerTimeline:
    """One worker's time."""

    spans: list[Span] = field(default_factory=list)
    engines: list[str] = field(default_factory=list)
    idle_seconds: float = 0.0
    finds: Counter[tuple[str, str]] = field(default_factory=Counter)  # by engine and side
    account: Account = field(default_factory=Account)
    running: EngineId | None = None
    turn_began: float = 0.0
    span_began: float = 0.0
    charged_until: float = 0.0


class Timeline:
    def __init__(self, workers: int, lower: int | None = None) -> None:
        self.counts: Counter[str] = Counter()
        self.workers = [WorkerTimeline() for _ in range(workers)]
        self.steps = [] if lower is None else [Step(0.0, "bound", lower, None, "presolve")]
        self.jobs: set[str] = set()  # the names of those that have started
        self.moves: list[tuple[float, str, int]] = []  # seconds, the engine, and how many workers went to it
        self.tree: list[tuple[float, int, float]] = []  # seconds, open leaves, and the share that is closed
        self.forecasts: list[tuple[float, TimeLeft | None]] = []
        self.first_splits: dict[Family, float] = {}
        self.lives: dict[EngineId, Life] = {}
        self.finder: EngineId | None = None  # of the incumbent
        self.prover: EngineId | None = None  # the engine that has last raised the bound
        self._starting: set[EngineId] = set()
        self._without_task: set[EngineId] = set()
        self._sampling: set[EngineId] = set()
        self._lower = lower or 0

    @property
    def winner(self) -> Purpose:
        return self.lives[self.prover].purpose if self.prover else None

    def name_of(self, source: Source) -> str:
        return source if isinstance(source, str) else self.lives[source].kind

    def engine_started(self, engine: EngineId, kind: str, takes_tasks: bool, purpose: Purpose, now: float) -> None:
        self.lives[engine] = Life(kind, purpose, now, engine.worker)
        self._starting.add(engine)
        if takes_tasks:
            self._without_task.add(engine)

    def engine_ready(self, engine: EngineId, now: float) -> None:
        self._charge(self.worker_of(engine), "idle" if engine in self._without_task else "search", now)
        self._starting.discard(engine)
        self.lives[engine].ready = now

    def engine_claimed(self, engine: EngineId, now: float) -> None:
        life = self.lives[engine]
        life.first_claim = life.first_claim or now

    def turn(self, worker: int, engine: EngineId | None, now: float) -> None:
        own = self.workers[worker]
        waiting = own.running in self._without_task
        if waiting or (own.running is None and own.spans):
            own.idle_seconds += now - own.span_began
        self._end_span(own, "idle" if waiting or own.running is None else "search", now)
        own.running, own.turn_began = engine, now
        if engine:
            self.lives[engine].worker = worker
            own.engines += {self.name_of(engine)}.difference(own.engines)

    def grow(self, workers: int, now: float) -> None:
        """Every turn ends, since engines may move."""
        self.close(now)
        added = range(len(self.workers), workers)
        self.workers += (WorkerTimeline(turn_began=now, span_began=now, charged_until=now) for _ in added)

    def worker_of(self, engine: EngineId) -> WorkerTimeline:
        return self.workers[self.lives[engine].worker]

    def engine_gone(self, engine: EngineId, now: float) -> None:
        if self.worker_of(engine).running == engine:
            self.turn(self.lives[engine].worker, None, now)
        for engines in (self._without_task, self._starting, self._sampling):
            engines.discard(engine)
        self.lives[engine].ended = now

    def task_assigned(self, engine: EngineId, now: float) -> None:
        self.counts["tasks_assigned"] += 1
        self._without_task.discard(engine)
        self._end_own_span(engine, "idle", now)

    def task_started(self, engine: EngineId, report: Started, now: float) -> None:
        """The engine's own clock says how long it waited, which includes the way to the master and back."""
        own = self.worker_of(engine)
        self.counts["restores"] += report.restored
        own.idle_seconds += min(report.waited, now - own.turn_began)

    def task_ended(self, engine: EngineId, outcome: str, now: float) -> None:
        self.counts["tasks_aborted"] += outcome == "aborted"
        self._without_task.add(engine)
        self._end_own_span(engine, outcome, now)

    def sampling_began(self, engine: EngineId, now: float) -> None:
        self._end_own_span(engine, "idle", now)
        self._without_task.discard(engine)
        self._sampling.add(engine)

    def sampling_ended(self, engine: EngineId, now: float) -> None:
        self._end_own_span(engine, "search", now)
        self._sampling.discard(engine)
        self._without_task.add(engine)

    def improved(self, upper: int, source: Source, now: float) -> None:
        self.finder = None if isinstance(source, str) else source
        self._add_step("model", upper, source, now)

    def bounded(self, lower: int, source: Source, now: float) -> None:
        """Call after anything that may have raised the bound."""
        if lower > self._lower:
            self._lower, self.prover = lower, self.prover if isinstance(source, str) else source
            self._add_step("bound", lower, source, now)

    def watch(self, forest: Forest, now: float, is_last: bool = False) -> None:
        """From the first split on."""
        for family, tree in forest.trees.items():
            if tree.root.children:
                self.first_splits.setdefault(family, now)
        if self.tree and not is_last and now < self.tree[-1][0] * (1 + 1 / LOOKS_PER_AGE):
            return
        if state := self.state_of(forest):
            self.tree.append((now, *state))

    def state_of(self, forest: Forest) -> tuple[int, float] | None:
        """The open leaves and the closed share of the foremost tree. None until one is split."""
        if not self.tree and not any(tree.root.children for tree in forest.trees.values()):
            return None
        tree = forest.foremost
        return len(tree.open), tree.closed_share

    def activities(self) -> dict[str, int]:
        """How many workers run each kind of engine just now, are starting one, or are idle."""
        return dict(Counter(self._activity(own.running) for own in self.workers))

    def retract(self, kind: str, lower: int, source: str, now: float) -> None:
        """Strikes out the bounds that rested on an engine. What is left is `lower`, from `source`."""
        self.steps = [one for one in self.steps if one.side == "model" or (one.engine != kind and one.value <= lower)]
        for own in self.workers:
            del own.finds[kind, "bound"]
        if not any(step.side == "bound" and step.value == lower for step in self.steps):
            self._add_step("bound", lower, source, now)
        self._lower = lower

    def close(self, now: float) -> None:
        for worker in range(len(self.workers)):
            self.turn(worker, None, now)

    def until(self, now: float) -> "Timeline":
        """A copy to read, in which all spans have ended. This one goes on unchanged."""
        ended = copy(self)
        ended.workers = [replace(own, spans=list(own.spans), account=copy(own.account)) for own in self.workers]
        for own in ended.workers:
            own.account.working = own.account.working.copy()
        ended.close(now)
        return ended

    def _activity(self, engine: EngineId | None) -> str:
        if engine in self._starting:
            return "starting"
        return "idle" if engine is None or engine in self._without_task else self.name_of(engine)

    def _add_step(self, side: str, value: int, engine: Source, now: float) -> None:
        if isinstance(engine, str):
            self.steps.append(Step(now, side, value, None, engine))
            return
        self.steps.append(Step(now, side, value, self.lives[engine].worker, self.name_of(engine)))
        self.worker_of(engine).finds[self.name_of(engine), side] += 1
        if engine not in self._without_task:
            self._end_own_span(engine, "model" if side == "model" else "unsat", now)
        if len(self.steps) > MOST_STEPS:
            last_in_slot = {(step.side, int(step.seconds / now * MOST_STEPS / 4)): step for step in self.steps}
            self.steps = sorted(last_in_slot.values(), key=lambda step: step.seconds)

    def _end_own_span(self, engine: EngineId, outcome: str, now: float) -> None:
        if self.worker_of(engine).running == engine:
            self._end_span(self.worker_of(engine), outcome, now)

    def _charge(self, own: WorkerTimeline, outcome: str, now: float) -> None:
        account, seconds, own.charged_until = own.account, now - own.charged_until, now
        if own.running in self._starting or not own.spans:
            account.starting += seconds
        elif outcome == "idle" or own.running is None:
            account.idle += seconds
        elif own.running in self._sampling or (outcome == "aborted" and ENGINES[self.name_of(own.running)].restarts):
            account.aborted += seconds  # the other engines keep what they learnt on an aborted task
        else:
            account.working[self.lives[own.running].purpose] += seconds

    def _end_span(self, own: WorkerTimeline, outcome: str, now: float) -> None:
        self._charge(own, outcome, now)
        if now > own.span_began:
            own.spans.append(Span(own.span_began, now, outcome, self.name_of(own.running) if own.running else ""))
            own.span_began = now
        if len(own.spans) > MOST_SPANS:
            own.spans = _coarsen(own.spans, 4 * now / MOST_SPANS)


def _coarsen(spans: list[Span], resolution: float) -> list[Span]:
    """Joins neighbours up to the resolution, under the outcome of the longer one."""
    joined = spans[:1]
    for span in spans[1:]:
        last = joined[-1]
        if span.end - last.start > resolution:
            joined.append(span)
        else:
            longer = max(last, span, key=lambda part: part.end - part.start)
            joined[-1] = longer._replace(start=last.start, end=span.end)
    return joined
