"""Core-guided search from below. `oll.py` and `wpm1.py` say how a core is relaxed.

Invariant: every improving solution extends to the new variables so that f >= lower + the costs of its true literals.
"""

import heapq
import math
from collections import Counter
from contextlib import suppress
from functools import partial

from mpbo.common import work
from mpbo.common.messages import ADVISED_VARIABLES, Advice, Cores, EngineSpec
from mpbo.engines.base import Port
from mpbo.engines.minimizer import Minimizer
from mpbo.engines.sat.engine import SatEngine
from mpbo.engines.sat.exclusive import exclusive_groups
from mpbo.engines.sat.record import CoreRecord
from mpbo.problem.levels import split_levels
from mpbo.problem.program import Program


class _Superseded(Exception):
    pass


class CoreEngine(SatEngine, Minimizer):
    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self._is_fresh, self.tuning = not spec.takes_tasks, spec.tuning.sat

    def relax(self, core: list[int], weight: int) -> None:
        """One literal of the core is paid for. Adds the costs of any more."""
        raise NotImplementedError

    def minimize(self) -> bool:
        if not self._is_fresh:
            self.load(exports=False)  # what it learns holds only within the cube
        self._is_fresh = False
        self.units = self.cube
        self.cnf.clauses += [[literal] for literal in self.cube]
        self.begin()
        with suppress(_Superseded):
            self._minimize_levels()
        return True

    def begin(self) -> None:
        self.lower = self._told = self.program.objective.offset
        self.costs: dict[int, int] = {}
        self.record, self._cores_sent, self._cores_due = CoreRecord(self.program.variables), 0, 0.0
        self._delayed: list[tuple[list[int], int]] = []
        self._paid: Counter[int] = Counter()  # by variable, the weight of its cores
        self._told_at, self._began = -math.inf, self.clock.now
        self._advice_due = self._began + self.tuning.first_advice

    def listen(self, wait: bool = False) -> None:
        super().listen(wait)
        if self.subproblem is not None and self.is_superseded:
            raise _Superseded

    def _minimize_levels(self) -> None:
        objective = self.program.objective
        self.listen()
        if not self.solver.is_cadical:
            self.prefer_cheap_side()
        if self.incumbent is None and self.attempt([], self.tuning.first_solution_conflicts):
            self.offer(self.solution())
        for unit, quotients in split_levels(objective.weights.tolist()) or [(1, [])]:
            for literal, quotient in zip(objective.literals.tolist(), quotients, strict=True):
                self.charge(literal, unit * quotient)
            self._pay_for_exclusive_groups()
            if not self._minimize_level():
                break
        # Either the last level's solution meets the bound, or no improving solution is left.
        self.prove(self.upper, self.cube)

    def charge(self, literal: int, weight: int) -> None:
        total = self.costs.get(literal, 0) + weight
        if total:
            self.costs[literal] = total
        else:
            self.costs.pop(literal, None)

    def _minimize_level(self) -> bool:
        """False if no improving solution is left. Heavy costs come first, in strata."""
        threshold = self._next_stratum(None)
        while self.lower < self.upper:
            self._harden()
            self.clock.count(work.ITEM, len(self.costs))
            upper, began = self.upper, self.clock.now
            assumptions = [-literal for literal, weight in self.costs.items() if weight >= threshold]
            answer = self.search(assumptions, partial(self._goes_on, upper, began))
            if answer:
                cost = self.offer(self.solution())
                if self._delayed:
                    self._relax_delayed()
                elif not (threshold := self._next_stratum(threshold)):
                    # The gap is now less than the level's unit, so hardening settles the whole level.
                    self._tell(now=True)
                    self.await_confirmation(cost)
                    self._harden()
                    return True
            elif answer is not None:
                core = self._shrink(self.solver.core(assumptions), self.clock.now - began)
                if not core:
                    return False
                self._pay([-literal for literal in core])
            elif self.upper == upper:
                self._relax_delayed()
            self.listen()
        return False

    def _goes_on(self, upper: int, began: float) -> bool:
        self._tell(now=True)
        if self.clock.now >= began + self.spec.tuning.team.slow_search:
            self._send_cores()
        return self.upper == upper and not (self._delayed and self.clock.now > began + self.tuning.longest_delay)

    def _next_stratum(self, threshold: int | None) -> int:
        """0 when no cost is below the threshold."""
        lighter = [weight for weight in self.costs.values() if threshold is None or weight < threshold]
        return max(lighter) // 2 + 1 if lighter else 0

    def _harden(self) -> None:
        gap = self.upper - self.lower
        if max(self.costs.values(), default=0) >= gap:
            for literal in [literal for literal, weight in self.costs.items() if weight >= gap]:
                self.cnf.clauses.append([-literal])
                del self.costs[literal]

    def _pay(self, core: list[int]) -> None:
        """Relaxing waits until the remaining costs have no core: weight-aware extraction (Berg and Järvisalo, 2017)."""
        weight = min(self.costs[literal] for literal in core)
        self.lower += weight
        for literal in core:
            self.charge(literal, -weight)
            self._paid[abs(literal)] += weight
        self.cnf.clauses.append(core)
        self.clock.count(work.ROUND)
        self._delayed.append((core, weight))
        self._tell()

    def _relax_delayed(self) -> None:
        for core, weight in self._delayed:
            self.relax(core, weight)
            self._tell()
        self._delayed.clear()

    def _tell(self, now: bool = False) -> None:
        if self.lower > self._told and (now or self.clock.now > self._told_at + self.tuning.report_period):
            self.prove(self.lower, self.cube)
            self._told, self._told_at = self.lower, self.clock.now
        if self.spec.split_by and self.clock.now > self._advice_due:
            self._advise()

    def _send_cores(self) -> None:
        """Call in a long search only. The receivers start anew with them, so the pauses grow."""
        cores, age = self.record.cores, self.clock.now - self._began
        if self.spec.sends_cores and len(cores) > self._cores_sent and age >= self._cores_due:
            self._cores_sent, self._cores_due = len(cores), age * self.spec.tuning.team.sending_growth
            self.port.send(Cores(self.upper, tuple(cores)))

    def _advise(self) -> None:
        """The variables that its cores have charged most, and among equals the most active."""
        inputs, self._advice_due = self.program.inputs, 2 * self.clock.now - self._began
        scores = self.solver.activities(inputs) or self.program.input_occurrences().tolist()
        settled = set(map(abs, self.cube))
        free = (variable for variable in range(1, inputs + 1) if variable not in settled)
        ranked = heapq.nlargest(ADVISED_VARIABLES, free, key=lambda one: (self._paid[one], scores[one - 1]))
        self.port.send(Advice(self.cube, tuple(ranked)))

    def _shrink(self, failed: list[int], seconds_to_find: float) -> list[int]:
        if len(failed) <= 2:
            return failed
        return self._minimize(self._trim(failed), max(self.tuning.least_shrink, 2 * seconds_to_find))

    def _trim(self, failed: list[int]) -> list[int]:
        """Asks again with the core alone, in the other order, for as long as that helps."""
        for _ in range(self.tuning.trim_rounds):
            before = failed[::-1]
            if self.attempt(before, self.tuning.probe_conflicts) is not False:
                break
            failed = self.solver.core(before)
            if len(failed) == len(before):
                break
        return failed

    def _minimize(self, failed: list[int], seconds: float) -> list[int]:
        """Tries without each assumption, the lightest first."""
        deadline = self.clock.now + seconds
        for literal in sorted(failed, key=lambda literal: self.costs[-literal]):
            if len(failed) <= 1 or self.clock.now > deadline:
                break
            others = [other for other in failed if other != literal]
            if len(others) < len(failed) and self.attempt(others, self.tuning.probe_conflicts) is False:
                failed = self.solver.core(others)
        return failed

    def _pay_for_exclusive_groups(self) -> None:
        """All but one of a group are true. What remains is the cost of each heaviest few being true together."""
        self.flush()
        for group in exclusive_groups(self.solver, self.costs):
            group.sort(key=lambda literal: -self.costs[literal])
            weights = [self.costs.pop(literal) for literal in group]
            self.lower += sum(weights[1:])
            together: list[int] = []
            for size, (literal, weight, lighter) in enumerate(zip(group, weights, [*weights[1:], 0], strict=True), 1):
                together.append(literal)
                if weight > lighter:
                    if len(together) > 1:
                        all_true = self.cnf.new_variable()
                        self.cnf.clauses.append([all_true, *(-member for member in together)])
                        self.record.name(all_true, self.record.add(group[:size], size - 1, weight - lighter), size)
                        together = [all_true]
                    self.charge(together[0], weight - lighter)
        self._tell(now=True)
