"""Keeps each engine that takes tasks on a useful one."""

import math
from dataclasses import replace
from itertools import count

from mpbo.common.catalog import EngineKind, Family, TaskKind
from mpbo.common.messages import Abort, Cube, Deliver, Donate, Donation, EngineId, Sample, Subproblem, Task
from mpbo.master.portfolio.assignment import Assignment
from mpbo.master.splitting.forest import Forest
from mpbo.master.timeline import Timeline

_Question = tuple[int, Subproblem | None]


class Dispatcher:
    def __init__(
        self, assignment: Assignment, forest: Forest, overflow: TaskKind, timeline: Timeline, pace: float
    ) -> None:
        self._pace = pace
        self._assignment, self._forest, self.overflow, self._timeline = assignment, forest, overflow, timeline
        self._task_kinds: dict[EngineId, TaskKind] = {}
        self._kinds: dict[EngineId, EngineKind] = {}
        self._tasks: dict[EngineId, Task] = {}
        self._samplers: set[EngineId] = set()
        self._numbers = count(1)

    @property
    def has_bound_tasks(self) -> bool:
        return TaskKind.BOUND in self._task_kinds.values()

    def add(self, engine: EngineId, tasks: TaskKind, kind: EngineKind) -> None:
        if tasks is not TaskKind.NONE:
            self._task_kinds[engine], self._kinds[engine] = tasks, kind

    def remove(self, engine: EngineId, now: float) -> None:
        """Its bound or cube is free again for the next plan."""
        self._task_kinds.pop(engine, None)
        self._kinds.pop(engine, None)
        self._samplers.discard(engine)
        self._abort(engine, now)

    def sample(self, family: Family, wanted: int, sample: Sample, now: float) -> list[Deliver]:
        """Keeps so many engines of the family sampling. Those with the latest tasks have the least to lose."""
        own = [engine for engine, tasks in self._task_kinds.items() if tasks is TaskKind.CUBE]
        own = [engine for engine in own if self._forest.families[engine] is family]
        own.sort(key=lambda engine: -self._tasks[engine].number if engine in self._tasks else -math.inf)
        free = [engine for engine in own if engine not in self._samplers]
        chosen = free[: max(0, wanted - len(own) + len(free))]
        for engine in chosen:
            self._abort(engine, now)
            self._samplers.add(engine)
            self._timeline.sampling_began(engine, now)
        return [Deliver(engine, sample) for engine in chosen]

    def sampled(self, engine: EngineId, now: float) -> None:
        self._samplers.discard(engine)
        self._timeline.sampling_ended(engine, now)

    def answered(self, engine: EngineId, number: int | None, outcome: str, now: float) -> None:
        """An answer to an earlier task leaves the present one running."""
        if engine in self._tasks and self._tasks[engine].number == number:
            del self._tasks[engine]
            self._timeline.task_ended(engine, outcome, now)

    def bounded(self, engine: EngineId, cube: Cube, now: float) -> bool:
        """Call after a bound from an engine that minimizes. True if that has settled its task."""
        task, kind = self._tasks.get(engine), self._kinds.get(engine)
        if not (task and kind and kind.minimizes and task.cube == cube):
            return False
        if is_settled := not self._forest.splitter_of(engine).tree.is_open(task.subproblem):
            self.answered(engine, task.number, "unsat", now)
        return is_settled

    def take_donation(self, engine: EngineId, donation: Donation) -> None:
        """If the tree has no use for it, the donor's subproblem is no leaf, and the next plan gives it one."""
        if (task := self._tasks.get(engine)) and task.number == donation.task:
            rest = task.subproblem.without(donation.cube)
            if self._kinds[engine].exact:  # it gives away one branch of a decision
                rest = Subproblem((*task.subproblem.cube, -donation.cube[-1]), task.donated)
            self._tasks[engine] = replace(task, cube=rest.cube, donated=rest.donated)
            self._forest.splitter_of(engine).take_donation(engine, task.subproblem, donation.cube, rest)

    def plan(self, lower: int, upper: int, now: float) -> list[Deliver]:
        questions = self._questions(lower, upper, now * self._pace)
        orders = []
        for engine in self._task_kinds:
            running, question = self._tasks.get(engine), questions.get(engine)
            if self._goes_on(engine, running, question):
                continue
            self._abort(engine, now)
            if question:
                self._tasks[engine] = Task(next(self._numbers), question[0], *question[1] or ())
                self._timeline.task_assigned(engine, now)
            orders.append(Deliver(engine, self._tasks.get(engine, Abort())))
        donors = (engine for splitter in self._forest.splitters.values() for engine in splitter.donors)
        return orders + [Deliver(engine, Donate()) for engine in donors]

    def _abort(self, engine: EngineId, now: float) -> None:
        if self._tasks.pop(engine, None):
            self._timeline.task_ended(engine, "aborted", now)

    def _goes_on(self, engine: EngineId, running: Task | None, question: _Question | None) -> bool:
        """An engine that minimizes follows the incumbent by itself."""
        if running is None or question is None:
            return running is None and question is None
        bound, subproblem = question
        is_same_place = (running.cube, running.donated) == (subproblem or (None, ()))
        return is_same_place and (running.bound == bound or self._kinds[engine].minimizes)

    def _questions(self, lower: int, upper: int, now: float) -> dict[EngineId, _Question]:
        questions: dict[EngineId, _Question] = {}
        by_tasks: dict[TaskKind, list[EngineId]] = {tasks: [] for tasks in TaskKind}
        for engine, tasks in self._task_kinds.items():
            task = self._tasks.get(engine)
            if tasks is TaskKind.BOUND and task and task.cube is None and lower < task.bound <= upper:
                questions[engine] = task.bound, None
            elif engine not in self._samplers:
                by_tasks[tasks].append(engine)
        questions |= dict.fromkeys(by_tasks[TaskKind.IMPROVE], (upper, None))
        if free := by_tasks[TaskKind.BOUND]:
            taken = {bound for bound, _ in questions.values()}
            if by_tasks[TaskKind.CUBE]:
                taken.add(upper)
            free.sort(key=lambda engine: engine in self._tasks and self._tasks[engine].cube is not None)
            for engine, bound in zip(free, self._assignment.bounds(lower, upper, taken), strict=False):
                questions[engine] = bound, None
            by_tasks[self.overflow] += [engine for engine in free if engine not in questions]
            questions |= dict.fromkeys(by_tasks[TaskKind.IMPROVE], (upper, None))
        for family, splitter in self._forest.splitters.items():
            own = {one: self._kinds[one] for one in by_tasks[TaskKind.CUBE] if self._forest.families[one] is family}
            questions |= {engine: (upper, subproblem) for engine, subproblem in splitter.assign(own, now).items()}
        return questions
