"""Keeps each engine that takes tasks on a useful one."""

from itertools import count

from mpbo.catalog import Duty
from mpbo.master.assignment import Assignment
from mpbo.master.journal import Journal
from mpbo.master.splitting.cubes import Cube
from mpbo.master.splitting.splitter import Splitter
from mpbo.messages import Abort, Deliver, EngineId, Task

_Question = tuple[int, Cube | None]


class Dispatcher:
    def __init__(self, assignment: Assignment, splitter: Splitter, overflow: Duty, journal: Journal) -> None:
        self._assignment, self._splitter, self._overflow, self._journal = assignment, splitter, overflow, journal
        self._duties: dict[EngineId, Duty] = {}
        self._tasks: dict[EngineId, Task] = {}
        self._numbers = count(1)

    def enlist(self, engine: EngineId, duty: Duty) -> None:
        if duty is not Duty.NONE:
            self._duties[engine] = duty

    def discharge(self, engine: EngineId, now: float) -> None:
        """Its bound or cube is free again for the next plan."""
        self._duties.pop(engine, None)
        if self._tasks.pop(engine, None):
            self._journal.task_ended(engine, "aborted", now)

    def answered(self, engine: EngineId, number: int | None, outcome: str, now: float) -> None:
        """An answer to an earlier task leaves the present one running."""
        if engine in self._tasks and self._tasks[engine].number == number:
            del self._tasks[engine]
            self._journal.task_ended(engine, outcome, now)

    def plan(self, lower: int, upper: int, now: float) -> list[Deliver]:
        questions = self._questions(lower, upper, now)
        orders = []
        for engine in self._duties:
            running, question = self._tasks.get(engine), questions.get(engine)
            if question == (running and (running.bound, running.cube)):
                continue
            if running:
                del self._tasks[engine]
                self._journal.task_ended(engine, "aborted", now)
            if question:
                self._tasks[engine] = Task(next(self._numbers), *question)
                self._journal.task_assigned(engine, now)
            orders.append(Deliver(engine, self._tasks.get(engine, Abort())))
        return orders

    def _questions(self, lower: int, upper: int, now: float) -> dict[EngineId, _Question]:
        questions: dict[EngineId, _Question] = {}
        by_duty: dict[Duty, list[EngineId]] = {duty: [] for duty in Duty}
        for engine, duty in self._duties.items():
            task = self._tasks.get(engine)
            if duty is Duty.LADDER and task and task.cube is None and lower < task.bound <= upper:
                questions[engine] = task.bound, None
            else:
                by_duty[duty].append(engine)
        questions |= dict.fromkeys(by_duty[Duty.TOP], (upper, None))
        if free := by_duty[Duty.LADDER]:
            taken = {bound for bound, _ in questions.values()}
            if by_duty[Duty.CUBE]:
                taken.add(upper)
            free.sort(key=lambda engine: engine in self._tasks and self._tasks[engine].cube is not None)
            for engine, bound in zip(free, self._assignment.bounds(lower, upper, taken), strict=False):
                questions[engine] = bound, None
            by_duty[self._overflow] += [engine for engine in free if engine not in questions]
            questions |= dict.fromkeys(by_duty[Duty.TOP], (upper, None))
        if by_duty[Duty.CUBE]:
            cubes = self._splitter.assign(by_duty[Duty.CUBE], now)
            questions |= {engine: (upper, cube) for engine, cube in cubes.items()}
        return questions
