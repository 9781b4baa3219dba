"""The engine's place in the farm: it minimizes on its own, or answers the master's tasks."""

import numpy as np

from mpbo.engines.base import Engine, Port
from mpbo.engines.cutting.goal import Goal, Refutation
from mpbo.engines.cutting.search import ALL_MODES, WITHIN_BOUND, Search
from mpbo.engines.cutting.sharing import Sharing
from mpbo.engines.cutting.stages import Stage, stages, whole
from mpbo.messages import Advice, Clauses, EngineSpec, LowerBound, Order, Refuted, Task
from mpbo.problem.program import Program, Rows

ADVISED_VARIABLES = 16


class CuttingEngine(Engine):
    """Invariant: in every improving model, f is `_base` plus what this stage and the later ones add."""

    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self._sharing = Sharing(spec.export_rate)
        self._base, self._rows = program.objective.offset, program.rows

    def run(self) -> None:
        if self.spec.takes_tasks:
            self._serve()
        for stage in stages(self.program.objective):
            self._minimize(stage)
            value = self._most_below(self.upper) + 1
            self._base += stage.unit * value
            self.port.send(LowerBound(self._base))
            if self._base >= self.upper:
                return
            self._rows = Rows.stack([self._rows, stage.fixed_at(value)])

    def obey(self, order: Order) -> None:
        super().obey(order)
        if isinstance(order, Clauses):
            self._sharing.receive(order.clauses)

    def _begin(self, stage: Stage) -> None:
        goal = Goal(self.program.variables, self._rows, stage.literals, stage.weights, self.spec.seed)
        self._stage, self._search = stage, Search(goal, WITHIN_BOUND if self.spec.takes_tasks else ALL_MODES)

    def _most_below(self, bound: int) -> int:
        """A stage that is not the last looks only for models that are better in this very stage."""
        return (bound - self._base - self._stage.is_last) // self._stage.unit - (not self._stage.is_last)

    def _bound_of(self, most: int) -> int:
        return self._base + self._stage.unit * (most + 1)

    def _minimize(self, stage: Stage) -> None:
        """Returns when no model is better in this stage than the best."""
        self._begin(stage)
        search, told = self._search, 0
        while True:
            self._catch_up()
            answer = search.step()
            if isinstance(answer, Refutation):
                return
            if search.goal.least > told:
                told = search.goal.least
                self.port.send(LowerBound(self._bound_of(min(told - 1, search.goal.most))))
            if answer is not None:
                self.await_confirmation(self.offer(answer))

    def _serve(self) -> None:
        self._begin(whole(self.program.objective))
        while True:
            self._work_on(self.next_task())

    def _work_on(self, task: Task) -> None:
        search, answer, told = self._search, None, 0
        search.goal.begin_task(list(task.cube or ()), self._most_below(task.bound))
        search.refresh(is_new_task=True)
        while answer is None:
            self._catch_up()
            if self.task is not task:
                return
            answer = search.step()
            if answer is None and task.cube is not None and self.spec.split_by and search.is_between_turns:
                self._advise(task.cube)
            if answer is None and search.goal.least_in_task > told:
                told = search.goal.least_in_task
                self.port.send(LowerBound(self._bound_of(min(told - 1, search.goal.most_now)), task.cube or ()))
        self.task = None
        if isinstance(answer, Refutation):
            self.port.send(Refuted(task.number, max(task.bound, self._bound_of(answer.most)), answer.failed))
        else:
            self.offer(answer, task.number)

    def _advise(self, cube: tuple[int, ...]) -> None:
        """The most active of the user's variables that the cube leaves free."""
        goal, own = self._search.goal, slice(1, self.program.inputs + 1)
        free = np.flatnonzero(goal.implied_values()[own] == 0)
        self._search.refresh()
        ranked = free[np.argsort(-goal.solver.activities()[own][free], kind="stable")[:ADVISED_VARIABLES]]
        if len(ranked):
            self.port.send(Advice(cube, tuple((ranked + 1).tolist())))

    def _catch_up(self) -> None:
        """Takes the master's news, and exchanges constraints."""
        self.listen()
        search, goal, most = self._search, self._search.goal, self._most_below(self.upper)
        if most < goal.most or self.hint is not goal.best:
            goal.tighten(most)
            goal.best = self.hint
            search.refresh()
        if not search.minds_restarts:
            self._sharing.take_in(goal.solver, self._bound_of(goal.most), self._bound_of(goal.most_now))
        if learnt := self._sharing.collect(goal.solver, self._bound_of(goal.most)):
            self.port.send(Clauses(learnt))
