"""The engine's place in the farm: it minimizes on its own, or answers the master's tasks."""

import numpy as np

from mpbo.common.catalog import Preset
from mpbo.common.messages import Advice, Cube, Donation, EngineSpec, Evidence, Learnt, Lemmas, Order, ProofSteps, Task
from mpbo.engines.base import Engine, Port
from mpbo.engines.cutting.goal import UNNUMBERED, Answer, Goal, Refutation
from mpbo.engines.cutting.search import ALL_MODES, Search, modes_on_tasks
from mpbo.engines.cutting.sharing import Sharing
from mpbo.engines.cutting.stages import Stage, stages, whole
from mpbo.engines.rounds import Rounds
from mpbo.problem.program import Program, Rows

CHUNK = 1 << 17  # bytes of the log


class CuttingEngine(Engine):
    """Invariant: in every improving solution, f is `_base` plus what this stage and the later ones add."""

    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self._sharing, self._rounds = Sharing(spec, self.clock), Rounds(spec, self.clock)
        self._base, self._rows = program.objective.offset, program.rows

    def run(self) -> None:
        if self.spec.takes_tasks:
            self._serve()
        # That an earlier stage is at its least is not logged, and a stage would cut through the bits of a column.
        is_whole = self.spec.author or self.program.folding
        for stage in [whole(self.program.objective)] if is_whole else stages(self.program.objective):
            refutation = self._minimize(stage)
            value = self._most_below(self.upper) + 1
            self._base += stage.unit * value
            self.prove(self._base, (), self._logged(refutation.evidence))
            if self._base >= self.upper:
                return
            self._rows = Rows.stack([self._rows, stage.fixed_at(value)])

    def obey(self, order: Order) -> None:
        super().obey(order)
        if isinstance(order, Lemmas):
            self._sharing.receive(order.lemmas)
        elif isinstance(order, Learnt):
            self._rounds.receive(order)

    def probe(self, cube: Cube) -> int | None:
        deadline = self.clock.now + self.spec.tuning.allocation.leaf_seconds
        self._begin_task(cube, self.upper)
        while True:
            self._catch_up()
            if isinstance(answer := self._step(), Refutation):
                return None
            if answer is not None:
                self.await_confirmation(self.offer(answer))
            elif self.clock.now > deadline and (literal := self._search.goal.solver.first_decision()):
                return abs(literal)

    def assigned(self, cube: Cube) -> int:
        return int(np.count_nonzero(self._search.goal.solver.implied(np.array(cube, dtype=np.int64))))

    def _begin(self, stage: Stage) -> None:
        statement, spec, terms = self.program.statement, self.spec, (stage.literals, stage.weights)
        numbers, last = (statement.numbers, statement.last) if statement else (UNNUMBERED, None)
        rows = statement.rows if statement else self._rows
        variables, audited, folding = self.program.variables, self.debug_solution, self.program.folding
        goal = Goal(variables, rows, *terms, spec.seed, numbers, last, audited, spec.tuning, None, self.clock, folding)
        modes = modes_on_tasks(goal, spec.preset) if spec.takes_tasks else ALL_MODES
        self._stage, self._search = stage, Search(goal, modes)

    def _send_steps(self, least_bytes: int) -> None:
        if log := self._search.goal.solver.take_log(least_bytes):
            self.port.send(ProofSteps(log))

    def _logged(self, evidence: Evidence) -> Evidence | None:
        """Sends the steps that it cites."""
        self._send_steps(0)
        return evidence if self.spec.author else None

    def _most_below(self, bound: int) -> int:
        """A stage that is not the last looks only for solutions that are better in this very stage."""
        return (bound - self._base - self._stage.is_last) // self._stage.unit - (not self._stage.is_last)

    def _bound_of(self, most: int) -> int:
        return self._base + self._stage.unit * (most + 1)

    def _minimize(self, stage: Stage) -> Refutation:
        """Returns when no solution is better in this stage than the best."""
        self._begin(stage)
        search, told, tells_at = self._search, 0, 0.0
        pause = 1 + 1 / self.spec.tuning.cutting.logged_bounds_per_age if self.spec.author else 0
        while True:
            self._catch_up()
            answer = self._step()
            if isinstance(answer, Refutation):
                return answer
            if search.goal.least > told and (now := self.clock.now) >= tells_at:
                told, tells_at = search.goal.least, now * pause
                bound = self._bound_of(min(told - 1, search.goal.most))
                self.prove(bound, (), self._logged(search.goal.evidence()))
            if answer is not None:
                self.await_confirmation(self.offer(answer))

    def _serve(self) -> None:
        self._begin(whole(self.program.objective))
        if self.spec.preset is Preset.BRANCHING:
            self.probe(())  # the cuts of the root serve all cubes
        while True:
            self._work_on(self.next_task())

    def _begin_task(self, cube: Cube, bound: int) -> None:
        self._search.goal.begin_task(list(cube), self._most_below(bound))
        self._search.goal.assume_task()  # before any lemma that needs its bound
        self._search.refresh(is_new_task=True)

    def _work_on(self, task: Task) -> None:
        goal, cube, answer, told = self._search.goal, task.cube or (), None, 0
        self._begin_task(cube, task.bound)
        donates_from = self.clock.now + self.spec.tuning.cutting.first_donation
        if task.cube is not None and not self.spec.split_by:
            self.port.send(Advice(cube, ()))  # tells the master to choose the splits
        while answer is None:
            self._catch_up()
            if self.task is not task:
                return
            answer = self._step()
            if answer is None and goal.least_in_task > told:
                told = goal.least_in_task
                self.prove(self._bound_of(min(told - 1, goal.most_now)), cube, self._logged(goal.task_evidence))
            if answer is None and self.is_asked and self.clock.now > donates_from:
                cube = self._donate(task, cube)
        self.task = None
        if isinstance(answer, Refutation):
            bound = max(task.bound, self._bound_of(answer.most))
            self.refute(task, bound, answer.failed, self._logged(answer.evidence))
        else:
            self.offer(answer, task.number)

    def _donate(self, task: Task, cube: Cube) -> Cube:
        """Hands over the other branch of its first decision, if it has made one. Returns the cube that it keeps."""
        if (literal := self._search.goal.narrow_task()) is None:
            return cube
        self.is_asked = False
        self.port.send(Donation(task.number, (*cube, -literal)))
        return (*cube, literal)

    def _catch_up(self) -> None:
        """Takes the master's news, and exchanges constraints."""
        self.listen()
        search, goal, most = self._search, self._search.goal, self._most_below(self.upper)
        if most < goal.most or self.hint is not goal.incumbent:
            goal.tighten(most)
            goal.incumbent = self.hint
            search.refresh()
        if not search.minds_restarts:
            self._sharing.take_in(goal.solver, self._most_below)
            for learnt in self._rounds.usable(self.upper):
                goal.solver.import_packed(learnt.by_length, self._most_below(learnt.below))
        own = self._learnt()
        self._send_steps(0 if own else CHUNK)
        if own:
            self.port.send(own)

    def _learnt(self) -> Learnt | Lemmas | None:
        goal = self._search.goal
        below = min(self.upper, self._bound_of(goal.most))
        if self.spec.learnt_rate:
            return self._rounds.collect(lambda terms: goal.solver.export_packed(terms, self.spec.author), below)
        return self._sharing.collect(goal.solver, below)

    def _step(self) -> Answer:
        answer = self._search.step()
        if self.spec.debug_solution and (fault := self._search.goal.solver.audit_fault()):
            self.report_unsound(fault)
        return answer
