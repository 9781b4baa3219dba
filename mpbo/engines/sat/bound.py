"""The worker of the MPBO paper: answers tasks `f < k`, each within a cube if it has one."""

from mpbo.encodings.objective import ObjectiveEncoding
from mpbo.engines.base import Port
from mpbo.engines.sat.advice import Adviser
from mpbo.engines.sat.engine import SatEngine
from mpbo.messages import Advice, EngineSpec, Refuted, Task
from mpbo.problem.program import Program


class BoundEngine(SatEngine):
    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self._objective = ObjectiveEncoding(
            self.cnf, program.objective, spec.encoding, self.warn, spec.objective_encoding
        )
        self._adviser = Adviser(program, self.solver, spec.split_by)
        self._bound: int | None = None  # of the latest task
        self._selector: int | None = None  # switches that bound on; None if it is permanent
        self._permanent: set[int] = set()

    def run(self) -> None:
        while True:
            self._work_on(self.next_task())

    def guard_for(self, bound: int) -> int | None:
        return self._selector if self._bound is not None and self._bound <= bound else None

    def set_phases(self) -> None:
        if self._bound is None and not self.solver.is_cadical:
            self.prefer_cheap_side()
            if self.hint is not None:
                self.prefer_model(self.hint)

    def _work_on(self, task: Task) -> None:
        self.set_phases()
        if task.bound != self._bound:
            self._select(task.bound)
        cube = list(task.cube or ())
        assumptions = [self._selector, *cube] if self._selector else cube
        self._adviser.begin()

        def go_on() -> bool:
            if self.task is task and task.cube is not None and (variables := self._adviser.advise(assumptions)):
                self.port.send(Advice(task.cube, variables))
            return self.task is task

        answer = self.search(assumptions, go_on)
        if answer is None:
            return
        self.task = None
        if answer:
            self.offer(self.model(), task.number)
        else:
            failed = self.solver.core(assumptions)
            bound = task.bound if self._selector in failed else max(task.bound, self.upper)
            self.port.send(Refuted(task.number, bound, tuple(literal for literal in failed if literal in cube)))

    def _select(self, bound: int) -> None:
        """The old bound is switched off for good, and what was learnt without it stays: the paper's restore."""
        if self._selector:
            self.cnf.clauses.append([-self._selector])
        # Only the confirmed bound may become permanent (soundness rule 4).
        firm = [
            literal for literal in self._objective.below(self.upper, self.upper).firm if literal not in self._permanent
        ]
        self._permanent.update(firm)
        self.cnf.clauses += [[literal] for literal in firm]
        asked = self._objective.below(min(bound, self.upper), self.upper)
        needed = [literal for literal in asked.firm + asked.passing if literal not in self._permanent]
        self._bound, self._selector = bound, None
        if needed and (bound < self.upper or asked.passing):
            self._selector = self.cnf.new_variable()
            self.selectors[self._selector] = bound
            self.cnf.clauses += [[-self._selector, literal] for literal in needed]
