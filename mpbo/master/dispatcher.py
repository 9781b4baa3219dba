"""Keeps each engine that takes tasks on a useful one."""

from dataclasses import replace
from itertools import count

from mpbo.catalog import Duty, EngineKind
from mpbo.master.assignment import Assignment
from mpbo.master.journal import Journal
from mpbo.master.splitting.splitter import Splitter
from mpbo.messages import Abort, Cube, Deliver, Donate, Donation, EngineId, Region, Task

_Question = tuple[int, Region | None]


class Dispatcher:
    def __init__(self, assignment: Assignment, splitter: Splitter, overflow: Duty, journal: Journal) -> None:
        self._assignment, self._splitter, self.overflow, self._journal = assignment, splitter, overflow, journal
        self._duties: dict[EngineId, Duty] = {}
        self._kinds: dict[EngineId, EngineKind] = {}
        self._tasks: dict[EngineId, Task] = {}
        self._numbers = count(1)

    @property
    def has_ladder(self) -> bool:
        return Duty.LADDER in self._duties.values()

    def enlist(self, engine: EngineId, duty: Duty, kind: EngineKind) -> None:
        if duty is not Duty.NONE:
            self._duties[engine], self._kinds[engine] = duty, kind

    def discharge(self, engine: EngineId, now: float) -> None:
        """Its bound or cube is free again for the next plan."""
        self._duties.pop(engine, None)
        self._kinds.pop(engine, None)
        if self._tasks.pop(engine, None):
            self._journal.task_ended(engine, "aborted", now)

    def answered(self, engine: EngineId, number: int | None, outcome: str, now: float) -> None:
        """An answer to an earlier task leaves the present one running."""
        if engine in self._tasks and self._tasks[engine].number == number:
            del self._tasks[engine]
            self._journal.task_ended(engine, outcome, now)

    def bounded(self, engine: EngineId, cube: Cube, now: float) -> bool:
        """Call after a bound from an engine that minimizes. True if that has settled its task."""
        task, kind = self._tasks.get(engine), self._kinds.get(engine)
        if not (task and kind and kind.restarts and task.cube == cube):
            return False
        if is_settled := not self._splitter.tree.is_open_to(task.region, kind.name):
            self.answered(engine, task.number, "unsat", now)
        return is_settled

    def take_donation(self, engine: EngineId, donation: Donation) -> None:
        """If the tree has no use for it, the donor's region is no leaf, and the next plan gives it one."""
        if (task := self._tasks.get(engine)) and task.number == donation.task:
            self._tasks[engine] = replace(task, holes=(*task.holes, donation.gift))
            self._splitter.take_donation(engine, task.region, donation.gift)

    def plan(self, lower: int, upper: int, now: float) -> list[Deliver]:
        self._splitter.donors = []
        questions = self._questions(lower, upper, now)
        orders = []
        for engine in self._duties:
            running, question = self._tasks.get(engine), questions.get(engine)
            if self._goes_on(engine, running, question):
                continue
            if running:
                del self._tasks[engine]
                self._journal.task_ended(engine, "aborted", now)
            if question:
                self._tasks[engine] = Task(next(self._numbers), question[0], *question[1] or ())
                self._journal.task_assigned(engine, now)
            orders.append(Deliver(engine, self._tasks.get(engine, Abort())))
        return orders + [Deliver(engine, Donate()) for engine in self._splitter.donors]

    def _goes_on(self, engine: EngineId, running: Task | None, question: _Question | None) -> bool:
        """An engine that minimizes follows the best model by itself."""
        if running is None or question is None:
            return running is None and question is None
        bound, region = question
        is_same_place = (running.cube, running.holes) == (region or (None, ()))
        return is_same_place and (running.bound == bound or self._kinds[engine].restarts)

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
            by_duty[self.overflow] += [engine for engine in free if engine not in questions]
            questions |= dict.fromkeys(by_duty[Duty.TOP], (upper, None))
        if by_duty[Duty.CUBE]:
            regions = self._splitter.assign({engine: self._kinds[engine] for engine in by_duty[Duty.CUBE]}, now)
            questions |= {engine: (upper, region) for engine, region in regions.items()}
        return questions
