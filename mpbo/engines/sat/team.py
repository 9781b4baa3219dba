"""Core-guided search by a team. All members look for the same next core, and share most of what they learn.

The master keeps the line of cores, and a member rewrites its objective only by those. So all have the same variables,
each a function of the program's (soundness rule 5). They search in the kernel, which can forget what it has imported.
"""

import random
from collections import Counter
from contextlib import suppress
from hashlib import blake2b

import numpy as np

from mpbo._kernel import CuttingSolver, Infeasible
from mpbo.common import work
from mpbo.common.messages import Advice, Cores, EngineSpec, FoundCore, Learnt, Lemmas, Order, Task
from mpbo.encodings.cnf import Cnf
from mpbo.engines.base import Engine, Port
from mpbo.engines.cutting.goal import UNNUMBERED
from mpbo.engines.rounds import Rounds
from mpbo.engines.sat.counters import Counters
from mpbo.engines.sat.engine import SatEngine, Translator, literals_of, translated
from mpbo.problem.program import Program, Rows

LENGTH_BITS = 24  # of the longest clause


class TeamEngine(Engine):
    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self._tuning, self._rng = spec.tuning.team, random.Random(spec.seed)
        self._translation = translated(self)
        self._rounds = Rounds(spec, self.clock)
        self._cores = self._followed = Cores(self.upper, (), line=-1)
        self._slice = self._tuning.slice
        self._clauses: list[tuple[int, ...]] = []  # from other kinds of engine

    @staticmethod
    def precomputation(spec: EngineSpec) -> Translator:
        return SatEngine.precomputation(spec)

    def obey(self, order: Order) -> None:
        super().obey(order)
        if isinstance(order, Cores) and order.below >= self.upper:
            self._cores = order
        elif isinstance(order, Learnt):
            self._rounds.receive(order)
        elif isinstance(order, Lemmas):
            self._clauses += [one.literals for one in order.lemmas if one.is_clause and one.below >= self.upper]

    def run(self) -> None:
        self._await_cores()
        with suppress(Infeasible):
            self._minimize()
        self.prove(self.upper)

    def _minimize(self) -> None:
        """Returns when no improving solution is left. Heavy costs come first, in strata."""
        while self._follow() < self.upper:
            costs = self._open_costs()
            if max(costs.values(), default=0) < self._threshold:
                self._lower_threshold(costs)
            assumptions = [-literal for literal, cost in costs.items() if cost >= self._threshold]
            self._rng.shuffle(assumptions)  # so that the members find different cores
            if self._search(assumptions):
                self.await_confirmation(self.offer(self._solver.values()[: self.program.variables + 1] > 0))
                self._lower_threshold(costs)

    def _await_cores(self) -> None:
        """The master answers a core with a longer line. If it has no use for it, such a line is on its way."""
        self.listen()
        while self._cores is self._followed:
            self.listen(wait=True)

    def _follow(self) -> int:
        """Rewrites the objective by the master's new cores, and returns their bound."""
        cores, earlier = self._cores, self._followed
        if cores.line != earlier.line:
            self._load(cores.line)
        objective, self._followed = self._counters.objective, cores
        if new := cores.cores[len(objective.cores) :]:
            for core in new:
                self._counters.add(core)
            self.prove(objective.lower)
        return objective.lower

    def _load(self, line: int) -> None:
        translation, spec = self._translation, self.spec
        self._cnf = Cnf(translation.variables)
        self._counters, self._hardened = Counters(self.program, self._cnf), set[int]()
        self._threshold = max(self._counters.objective.costs.values(), default=0) + 1
        self._solver = CuttingSolver(translation.variables, LENGTH_BITS, spec.seed, None, spec.tuning.kernel)
        self._solver.set_goal(UNNUMBERED, UNNUMBERED)
        self._solver.set_style("rapid" if spec.seed % self._tuning.steady_every else "luby", only_clauses=True)
        digest = blake2b(repr((line, translation.variables)).encode(), digest_size=16)
        for block in translation.blocks:
            self._add(Rows.short_clauses(block.astype(np.int64)))
            digest.update(repr(block.shape).encode())
            digest.update(block.ravel().data)
        self._rounds.encoding = digest.digest()

    def _add(self, clauses: Rows) -> None:
        self._solver.add_rows(clauses.normalized(), UNNUMBERED)
        self.clock.count(work.LOADED_TERM, len(clauses.sums.literals))

    def _open_costs(self) -> dict[int, int]:
        """By literal. Those that would close the gap are made false for good, and the solver gets all new clauses."""
        objective, literals = self._counters.objective, self._counters.literals
        costs = {literals[name]: cost for name, cost in objective.costs.items() if name in literals}
        self.clock.count(work.ITEM, len(costs))
        hard = {literal for literal, cost in costs.items() if cost >= self.upper - objective.lower}
        self._cnf.clauses += [[-literal] for literal in hard - self._hardened]
        self._hardened |= hard
        self._solver.declare(self._cnf.variables)
        self._add(Rows.clauses(self._cnf.clauses))
        self._cnf.clauses.clear()
        return {literal: cost for literal, cost in costs.items() if literal not in self._hardened}

    def _lower_threshold(self, costs: dict[int, int]) -> None:
        self._threshold = max((cost for cost in costs.values() if cost < self._threshold), default=0) // 2 + 1

    def _search(self, assumptions: list[int]) -> bool:
        """In one cube after another, until the master's news changes the question. True at a solution."""
        upper, began, slices = self.upper, self.clock.now, Counter[Task | None]()
        while self._cores is self._followed and self.upper == upper:
            self._exchange()
            cube = self._cube(assumptions)
            stop, failed = self._take_slice(assumptions, cube)
            slices[self.task] += 1
            if stop == "solution":
                return True
            if stop == "refuted" and set(failed).isdisjoint(cube):
                self._report(self._shrunk(failed, self.clock.now - began), [])
                self._await_cores()
            elif stop == "refuted":
                self._report(failed, cube)
            elif slices[self.task].bit_count() == 1:
                self._advise()
            self.listen()
        return False

    def _advise(self) -> None:
        if self.task and (decision := self._solver.first_decision()):
            self.port.send(Advice(self.task.subproblem.cube, (abs(decision),)))

    def _cube(self, assumptions: list[int]) -> list[int]:
        """A task may be from an earlier line. Whatever its literals mean now, what is reported of them is true."""
        cube, assumed = self.task.subproblem.cube if self.task else (), set(assumptions)
        return [one for one in cube if abs(one) <= self._cnf.variables and one not in assumed]

    def _take_slice(self, assumptions: list[int], cube: list[int]) -> tuple[str, list[int]]:
        """Each begins at the root, so on a large problem it grows until it gets somewhere."""
        for literal in {-one for one in cube}.intersection(assumptions):
            return "refuted", [literal, -literal]
        conflicts = self._solver.conflicts
        stop, failed = self._attempt(assumptions + cube, self._slice)
        if stop == "paused" and self._solver.conflicts < conflicts + self._tuning.least_conflicts:
            self._slice *= 2
        return stop, failed

    def _attempt(self, assumptions: list[int], ticks: int) -> tuple[str, list[int]]:
        solver, before = self._solver, self._solver.ticks
        solver.assume(assumptions, 0)
        stop, failed, _ = solver.search(ticks)
        self.clock.count(work.CUTTING_TICK, solver.ticks - before)
        self.clock.count(work.ITEM, len(assumptions))
        return stop, failed

    def _exchange(self) -> None:
        self._solver.import_lemmas([(0, one, (1,) * len(one), 1, 0, 0) for one in self._clauses])
        self._clauses.clear()
        if own := self._rounds.collect(lambda terms: self._solver.export_packed(terms, 0), self.upper):
            self.port.send(own)
        if self._cores is self._followed:  # or the others may have variables that it lacks
            for learnt in self._rounds.usable(self.upper):
                self._solver.import_packed(learnt.by_length, 0)
        self._audit()

    def _audit(self) -> None:
        solution = self.debug_solution
        if solution is not None and self._attempt(literals_of(solution), self._tuning.probe)[0] == "refuted":
            self.report_unsound("a clause of the team")

    def _shrunk(self, failed: list[int], seconds_to_find: float) -> list[int]:
        """Tries without each assumption, in its own order. The first member to finish has its way."""
        deadline = self.clock.now + self._tuning.shrinking_part * seconds_to_find
        for literal in self._rng.sample(failed, len(failed)):
            if len(failed) <= 1 or self.clock.now > deadline or self._cores is not self._followed:
                break
            if len(others := [other for other in failed if other != literal]) < len(failed):
                self._exchange()
                stop, fewer = self._attempt(others, self._tuning.probe)
                failed = fewer if stop == "refuted" and fewer else failed
                self.listen()
        return failed

    def _report(self, failed: list[int], cube: list[int]) -> None:
        names = {-literal: name for name, literal in self._counters.literals.items()}
        members = tuple(names[literal] for literal in failed if literal not in cube)
        needed = tuple(literal for literal in failed if literal in cube)
        number, self.task = self.task.number if self.task else None, None
        self.port.send(FoundCore(self._followed.line, self.upper, members, needed, number))
