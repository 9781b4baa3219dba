"""Presolve, once, on the master.

Every step but the breaking of symmetries keeps all models. So any solution of the input maps to one of the
program, and without that step what is proved about the user's variables holds whatever presolve did.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpbo import _kernel
from mpbo.problem.integers import Array, Values
from mpbo.problem.linearize import lift, linearize
from mpbo.problem.model import Problem
from mpbo.problem.products import disaggregated, multiplied_choices
from mpbo.problem.program import Infeasible, Objective, Program, Rows
from mpbo.problem.renaming import Renaming
from mpbo.problem.symmetry import Breaking

# Each search (probing, dominance, cliques) may take so many steps. A step is some nanoseconds.
LEAST_STEPS, STEPS_PER_TERM, MOST_STEPS = 2_000_000, 2, 5_000_000
# All passes together may visit so many terms and variables. One that does not fit is left out, so that beyond the
# normal form no problem waits long for its search.
MOST_VISITS = 12_000_000
MOST_ROUNDS = 4
MOST_STRUCTURE_TERMS = 600_000


@dataclass(frozen=True, eq=False)
class Reduction:
    """A problem, its program, and the maps between their models."""

    problem: Problem
    program: Program
    renaming: Renaming
    infeasible: bool = False
    breaking: Breaking | None = None

    @cached_property
    def narrowing(self) -> str | None:
        """Names the models that the program has kept, unless it has them all."""
        if self.breaking is None:
            return None
        added = self.program.rows.view(len(self.program.unbroken.rows), len(self.program.rows)).sums
        numbers = np.concatenate([self.renaming.sources, [0], added.lengths, [0], added.literals])
        return hashlib.sha256(numbers.astype("<i8").tobytes()).hexdigest()

    def to_input(self, values: Values) -> Values:
        return self.renaming.restore(values)[: len(self.problem.names) + 1]

    def to_program(self, values: Values) -> Values:
        reduced = self.renaming.reduce(lift(self.problem, values))
        return self.breaking.lead(reduced) if self.breaking else reduced


def unsimplified(problem: Problem) -> Reduction:
    """Good for mapping models. The engines need the normal form that `presolve` gives."""
    program = linearize(problem)
    return Reduction(problem, program, Renaming.identity(program.variables))


def presolve(start: Problem | Reduction, thorough: bool = True, breaks_symmetry: bool = False) -> Reduction:
    """Without `thorough`: only the normal form and unit propagation."""
    start = unsimplified(start) if isinstance(start, Problem) else start
    problem, program = start.problem, start.program
    breaking = None
    try:
        simplifier = _Simplifier(program)
        simplifier.settle(equivalences=thorough)
        if thorough:
            simplifier.probe()
            if len(program.rows.sums.literals) <= MOST_STRUCTURE_TERMS:
                breaking = simplifier.use_structure(program, breaks_symmetry)
            simplifier.thin_out()
    except Infeasible:
        nothing = np.zeros(0, dtype=np.int64)
        unsatisfiable = Program(0, Rows.clauses([[]]), Objective(nothing, nothing, program.objective.offset), 0)
        everything = np.ones(program.variables + 1, dtype=bool)
        return Reduction(problem, unsatisfiable, Renaming.fixing(everything, ~everything), infeasible=True)
    renaming = simplifier.renaming
    program = renaming.program_with(Rows.taken_from(simplifier.table), program)
    return Reduction(problem, breaking.narrow(program) if breaking else program, renaming, breaking=breaking)


class _Simplifier:
    def __init__(self, program: Program) -> None:
        self.table = _kernel.Table(program.rows)
        self.table.normalize()
        self.renaming = Renaming.identity(program.variables)
        self._visits_left = MOST_VISITS
        self._steps = min(LEAST_STEPS + STEPS_PER_TERM * self.table.terms, MOST_STEPS)

    def settle(self, equivalences: bool = True) -> None:
        table = self.table
        for _ in range(MOST_ROUNDS):
            if not self._affords(2):
                break
            units = table.propagate()
            if not self._rename(units, table.equal_literals() if equivalences else units[:0]):
                break

    def probe(self) -> None:
        table = self.table
        if self._affords(1):
            table.tighten()
        if self._affords(2) and self._rename(*table.probe(self._steps)):
            self.settle()

    def use_structure(self, original: Program, breaks_symmetry: bool) -> Breaking | None:
        """Before `thin_out`, whose greedy choices hide products and symmetries."""
        program = self.renaming.program_with(disaggregated(Rows.taken_from(self.table)), original)
        implied = multiplied_choices(program.rows, program.variables)
        self.table = _kernel.Table(Rows.stack([program.rows, implied]))
        if len(implied):
            self.table.normalize()
        return Breaking.of(program) if breaks_symmetry else None

    def thin_out(self) -> None:
        table = self.table
        if self._affords(1):
            table.drop_dominated(self._steps)
        if self._affords(1):
            table.merge_cliques(self._steps)

    def _affords(self, passes: int) -> bool:
        visits = passes * (self.table.terms + len(self.renaming.sources))
        if visits > self._visits_left:
            return False
        self._visits_left -= visits
        return True

    def _rename(self, units: Array, equal: Array) -> bool:
        if not len(units) and not len(equal):
            return False
        step = Renaming.of(len(self.renaming.sources) - 1, units, equal)
        step.apply_to_table(self.table)
        self.renaming = self.renaming.then(step)
        return True
