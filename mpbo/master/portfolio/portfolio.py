"""Starts, stops and moves engines, and keeps them on useful tasks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, cycle, islice

from mpbo.common import messages as m
from mpbo.common.catalog import PAPER_STRATEGIES, TaskKind
from mpbo.master.account import Purpose
from mpbo.master.knowledge.interval import Interval
from mpbo.master.portfolio.allocation import Allocator, Approach
from mpbo.master.portfolio.assignment import Assignment
from mpbo.master.portfolio.auto import auto_lineup
from mpbo.master.portfolio.dispatcher import Dispatcher
from mpbo.master.portfolio.diversifier import Diversifier
from mpbo.master.portfolio.roles import Job, Lineup, Role, next_in_turn
from mpbo.master.portfolio.scheduler import Scheduler
from mpbo.master.splitting.forest import Forest
from mpbo.master.timeline import Timeline


class Portfolio:
    def __init__(
        self,
        diversifier: Diversifier,
        interval: Interval,
        forest: Forest,
        assignment: Assignment,
        timeline: Timeline,
        pace: float,
    ) -> None:
        """`pace` is the part of a core that each worker has."""
        self._diversifier, self._interval, self._forest, self._timeline = diversifier, interval, forest, timeline
        tuning, is_auto = diversifier.tuning, diversifier.options.strategy == "auto"
        self._line_up = auto_lineup if is_auto else _paper_lineup
        self.lineup = self._line_up(diversifier, len(timeline.workers))
        self.scheduler = Scheduler(self.lineup, diversifier.memory if is_auto else None, tuning.scheduling)
        self.dispatcher = Dispatcher(assignment, forest, self.lineup.overflow, timeline, pace)
        self.debug_solution: bytes | None = None
        self.last_loss = "each has done what it can"
        self._pace = pace
        self.allocator = self._new_allocator()
        self._stops: list[m.Command] = []
        self._replan_period, self._replan_at, self._planned_lower = tuning.scheduling.replan_period, 0.0, interval.lower

    def grow(self, nodes: Sequence[int], megabytes: float, now: float) -> None:
        """To a worker on each of these nodes, with so much memory together."""
        spare = self.lineup.placed
        self._diversifier.memory.resize(len(nodes), megabytes)
        self._timeline.grow(len(nodes), now)
        self.lineup = self._line_up(self._diversifier, len(nodes))
        self.scheduler.regroup(self.lineup, nodes, settled=spare)
        if spare:
            self.allocator.grow(self.lineup.placed, len(nodes))
        else:
            self.allocator = self._new_allocator()  # its ages count from the first spare worker

    def replan(self) -> None:
        """Call after anything that may free an engine or a task."""
        self._replan_at = 0.0

    def schedule(self, now: float) -> list[m.Command]:
        """Which engines end, start and run."""
        if self.allocator.is_due(now):
            self._reallocate(now)
        commands, self._stops = self._stops, []
        for command in self.scheduler.plan(self._interval, now * self._pace):
            engine = command.engine
            if isinstance(command, m.Turn):
                self._timeline.turn(command.worker, engine, now)
            elif isinstance(command, m.Stop):
                self._forget(engine, now)
            elif role := self.scheduler.role_of(engine):
                logs = self._diversifier.program.statement is not None and role.spec.traits.logs
                spec = replace(role.spec, author=engine.author * logs, debug_solution=self.debug_solution)
                command = m.Start(engine, spec)
                self._forest.enrol(engine, spec)
                self._timeline.engine_started(engine, spec.kind, spec.takes_tasks, self._purpose(engine, role), now)
                self._timeline.jobs |= {role.job.name} - {""}
                self.dispatcher.add(engine, role.tasks, spec.traits)
                self.replan()
            commands.append(command)
        return commands

    def dispatch(self, now: float) -> list[m.Deliver]:
        """Their tasks."""
        lower = self._interval.lower
        if now < self._replan_at and lower == self._planned_lower:
            return []
        self._replan_at, self._planned_lower = now + self._replan_period, lower
        samples = [one for wanted in self.allocator.wanted_samples() for one in self.dispatcher.sample(*wanted, now)]
        return samples + self.dispatcher.plan(lower, self._interval.upper, now)

    def take_sample(self, engine: m.EngineId, seconds: float, now: float) -> None:
        self.dispatcher.sampled(engine, now)
        self.allocator.take_sample(self._forest.families[engine], seconds)
        self.replan()

    def retire(self, engine: m.EngineId, now: float) -> None:
        if self.scheduler.role_of(engine):
            self.scheduler.retire(engine)
            self._stop(engine, now)

    def fail(self, engine: m.EngineId, cause: str, now: float) -> str | None:
        """Returns a warning, unless the engine was gone already."""
        if (role := self.scheduler.role_of(engine)) is None:
            return None
        self._timeline.counts["engine_failures"] += 1
        worker = self._timeline.lives[engine].worker
        self.last_loss = f"the {role.spec.kind} engine of worker {worker + 1} failed ({cause})"
        is_replaced = self.scheduler.fail(engine, now)
        self._stop(engine, now)
        return f"{self.last_loss}; {'replacing it' if is_replaced else 'dropping that role'}"

    def dismiss(self, kind: str, now: float) -> None:
        for engine in self.scheduler.drop(kind):
            self._stop(engine, now)
        self.replan()

    def _new_allocator(self) -> Allocator:
        diversifier, tuning = self._diversifier, self._diversifier.tuning.allocation
        start = max(1, diversifier.memory.trial / tuning.starts_per_trial)
        unit, workers = diversifier.program.objective.unit, len(self.lineup.roles)
        return Allocator(self.lineup.placed, workers, self._interval, unit, self._pace / start, tuning)

    def _reallocate(self, now: float) -> None:
        allocator, moved, ended = self.allocator, Counter[str](), []
        liars = self._interval.claims.discredited
        approaches = [one for one, jobs in self.lineup.jobs.items() if jobs[0].engine.name not in liars]
        guest, leading = allocator.guest, min(self.lineup.placed)
        weight = self._diversifier.tuning.allocation.guest_weight * leading / len(self.lineup.placed)
        for worker, approach in allocator.review(approaches, self.scheduler.own_bound(), now):
            own = self._next_role(approach)
            moved[own.spec.kind] += 1
            ended += self.scheduler.reassign(worker, own)
        if allocator.guest is not guest:
            # No tree stands in for core-guided search, and the team starts from its cores.
            teams = enumerate(self.lineup.roles[:leading])
            needed = next((worker for worker, team in teams if any(one.spec.traits.sends_cores for one in team)), None)
            for worker in range(leading):
                role = self._next_role(allocator.guest) if allocator.guest and worker != needed else None
                ended += self.scheduler.lend(worker, role, weight)
        for engine in ended:
            self._stop(engine, now)
        self._timeline.moves += [(now, kind, count) for kind, count in moved.items()]
        self.replan()

    def _next_role(self, approach: Approach) -> Role:
        return self._diversifier.role(next_in_turn(self.lineup.jobs[approach]))

    def _purpose(self, engine: m.EngineId, role: Role) -> Purpose:
        kind = role.spec.traits
        if role.tasks is TaskKind.CUBE:
            return self._forest.families[engine]
        return None if kind.seeks_solutions or role.tasks is TaskKind.IMPROVE else engine

    def _stop(self, engine: m.EngineId, now: float) -> None:
        self._forget(engine, now)
        self._stops.append(m.Stop(engine))

    def _forget(self, engine: m.EngineId, now: float) -> None:
        self.dispatcher.remove(engine, now)
        self._timeline.engine_gone(engine, now)
        self.replan()


def _paper_lineup(diversifier: Diversifier, workers: int) -> Lineup:
    """A single worker takes turns at the first two engines, where they differ from the rest."""
    strategy = PAPER_STRATEGIES[diversifier.options.strategy]
    kinds = islice(chain(strategy.first, cycle(strategy.further)), max(workers, len(strategy.first[:2])))
    roles = [diversifier.role(Job("", kind, tasks=strategy.tasks)) for kind in kinds]
    return Lineup([roles] if workers == 1 else [[role] for role in roles], strategy.overflow)
