"""The worker of the MPBO paper: answers tasks `f < k`, each within a cube if it has one."""

from mpbo.common.messages import Advice, Cube, EngineSpec, Incumbent, Order, Task
from mpbo.encodings.objective import ObjectiveEncoding
from mpbo.engines.base import Port
from mpbo.engines.sat.advice import Adviser
from mpbo.engines.sat.engine import SatEngine, Selector
from mpbo.problem.integers import exact_array
from mpbo.problem.levels import split_levels
from mpbo.problem.program import Objective, Program


class BoundEngine(SatEngine):
    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self._least, self._open = program.objective.offset, program.objective
        self._levels = split_levels(program.objective.weights.tolist())[:-1]
        self._objective = self._encode(program.objective)
        self._adviser = Adviser(self.program, self.solver, self.spec)
        self._bound: int | None = None  # of the latest task
        self._permanent: set[int] = set()

    def run(self) -> None:
        while True:
            self._work_on(self.next_task())

    def obey(self, order: Order) -> None:
        super().obey(order)
        if isinstance(order, Incumbent) and order.least is not None:
            self._least = order.least

    def set_phases(self) -> None:
        if self._bound is None and not self.solver.is_cadical:
            self.prefer_cheap_side()
            if self.hint is not None:
                self.prefer_solution(self.hint)

    def probe(self, cube: Cube) -> int | None:
        deadline = self.clock.now + self.spec.tuning.allocation.leaf_seconds
        while True:
            self.listen()
            assumptions = self._assumptions(self.upper, cube)
            if answer := self.attempt(assumptions, self.spec.tuning.sat.probe_conflicts):
                self.await_confirmation(self.offer(self.solution()))
            elif answer is not None:
                return None
            elif self.clock.now > deadline:
                return next(iter(self._adviser.rank(assumptions)), None)

    def assigned(self, cube: Cube) -> int:
        """Those of the encoding say little of what is left to decide."""
        implied, variables = self.solver.implied(self._assumptions(self.upper, cube)), self.program.variables
        return variables if implied is None else len({*cube, *(one for one in implied if abs(one) <= variables)})

    def _assumptions(self, bound: int, cube: Cube) -> list[int]:
        self.set_phases()
        if self._settle_levels() or bound != self._bound:
            self._select(bound)
        return [self.selector.literal, *cube] if self.selector else list(cube)

    def _work_on(self, task: Task) -> None:
        assumptions = self._assumptions(task.bound, cube := task.cube or ())
        self._adviser.begin()

        def go_on() -> bool:
            if self.task is task and task.cube is not None and (variables := self._adviser.advise(assumptions)):
                self.port.send(Advice(task.cube, variables))
            return self.task is task and not self._can_settle()

        answer = self.search(assumptions, go_on)
        if answer is None:
            return
        self.task = None
        if answer:
            self.offer(self.solution(), task.number)
        else:
            failed = self.solver.core(assumptions)
            bound = task.bound if self.selector and self.selector.literal in failed else self.upper
            self.refute(task, bound, tuple(literal for literal in failed if literal in cube))

    def _encode(self, objective: Objective) -> ObjectiveEncoding:
        return ObjectiveEncoding(self.cnf, objective, self.spec.encoding, self.warn, self.spec.objective_encoding)

    def _can_settle(self) -> bool:
        """Whether all improving solutions agree in the heaviest open level."""
        base, unit = self._open.offset, self._levels[0][0] if self._levels else 0
        return bool(unit) and (self._least - base) // unit == (self.upper - 1 - base) // unit

    def _settle_levels(self) -> bool:
        """Takes such levels out of the objective, or each later UNSAT would prove their optimum again."""
        if not self._can_settle():
            return False
        literals = self.program.objective.literals
        while self._can_settle():
            (unit, quotients), base = self._levels.pop(0), self._open.offset
            value = (self._least - base) // unit
            limit = self._encode(Objective.of(literals, exact_array(quotients))).below(value + 1, value + 1)
            self.cnf.clauses += [[literal] for literal in limit.firm + limit.passing]
            rest = [weight % unit for weight in self._open.weights.tolist()]
            self._open = Objective.of(self._open.literals, exact_array(rest), base + unit * value)
        self._objective = self._encode(self._open)
        return True

    def _select(self, bound: int) -> None:
        """The old bound is switched off for good, and what was learnt without it stays: the paper's restore."""
        if self.selector:
            self.cnf.clauses.append([-self.selector.literal])
        # Only the confirmed bound may become permanent (soundness rule 4).
        firm = [
            literal for literal in self._objective.below(self.upper, self.upper).firm if literal not in self._permanent
        ]
        self._permanent.update(firm)
        self.cnf.clauses += [[literal] for literal in firm]
        asked = self._objective.below(min(bound, self.upper), self.upper)
        needed = [literal for literal in asked.firm + asked.passing if literal not in self._permanent]
        self._bound, self.selector = bound, None
        if needed and (bound < self.upper or asked.passing):
            self.selector = selector = Selector(self.cnf.new_variable(), bound)
            self.selectors[selector.literal] = bound
            self.cnf.clauses += [[-selector.literal, literal] for literal in needed]
