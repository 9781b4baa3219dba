"""Puts whole resources in place of their decomposition."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpbo._kernel import LcgSolver
from mpbo.common import work
from mpbo.common.tuning import Lcg
from mpbo.common.work import Clock
from mpbo.engines.lcg.model import NO_LIMIT, Model
from mpbo.problem.integer_program import IntegerRows
from mpbo.problem.integers import Array, Values
from mpbo.problem.program import Program
from mpbo.problem.sums import Sums


def with_whole_resources(program: Program, tuning: Lcg, clock: Clock) -> Program:
    """Its integer form lacks the columns that only serve the decomposition, and all rows with those."""
    if (own := program.integers) is None or not own.resources:
        return program
    is_dropped = np.isin(np.arange(own.columns + 1), own.decomposing)
    products = own.rows.sums.select(_touched(own.rows, is_dropped)).literals
    is_dropped[products[products > own.inputs]] = True
    kept, places = np.flatnonzero(~is_dropped), np.cumsum(~is_dropped) - 1
    inputs = kept[kept <= own.inputs]
    clock.count(work.SCANNED_TERM, 4 * len(own.rows.sums.literals))
    whole = replace(
        own,
        **{name: getattr(own, name)[kept] for name in ("low", "high", "costs", "is_implied")},
        rows=_renumbered(own.rows, ~_touched(own.rows, is_dropped), places),
        inputs=len(inputs) - 1,
        codes=own.codes.take(inputs),
        bases=own.bases[inputs],
        link=_Completion(replace(program, integers=replace(own, resources=())), kept, len(inputs), tuning, clock),
        resources=tuple(resource.renamed(lambda column: int(places[column])) for resource in own.resources),
    )
    return replace(program, integers=whole)


def _touched(rows: IntegerRows, columns: Values) -> Values:
    return np.asarray(rows.sums.per_row(columns[rows.sums.literals], np.logical_or) | columns[np.abs(rows.conditions)])


def _renumbered(rows: IntegerRows, chosen: Values, places: Array) -> IntegerRows:
    sums, conditions = rows.sums.select(chosen), rows.conditions[chosen]
    sums = Sums(sums.lengths, places[sums.literals], sums.coefficients)
    conditions = np.sign(conditions) * places[np.abs(conditions)]
    return IntegerRows(sums, rows.bounds[chosen], rows.is_equation[chosen], conditions)


@dataclass(eq=False)
class _Completion:
    """A link. The dropped columns follow from the others, by propagation on the decomposition."""

    decomposed: Program
    kept: Array
    inputs: int  # so many of the kept columns are
    tuning: Lcg
    clock: Clock

    @property
    def unbroken(self) -> "_Completion":
        return self  # an engine has chosen its program before

    def from_program(self, values: Values) -> Array:
        assert self.decomposed.integers
        return np.asarray(self.decomposed.integers.link.from_program(values)[self.kept])

    def to_program(self, point: Array) -> Values:
        solver, columns, values = self._solver, self.kept[1 : self.inputs], point[1 : self.inputs]
        before = solver.ticks
        solver.assume(*self._model.fixing(columns, values))
        outcome = solver.search(NO_LIMIT, NO_LIMIT)
        assert outcome == "solution", "a schedule violates the decomposition of a resource"
        self.clock.count(work.LCG_TICK, solver.ticks - before)
        return self._model.to_program(solver.solution())

    @cached_property
    def _model(self) -> Model:
        return Model(self.decomposed)

    @cached_property
    def _solver(self) -> LcgSolver:
        self.clock.count(work.LCG_LOADED_TERM, len(self._model.sums.literals))
        return self._model.solver(self.tuning, 0)
