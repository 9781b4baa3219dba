"""The linear relaxation in HiGHS, kept in step with the kernel's exact copy. HiGHS only ever proposes multipliers."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING, Any

import numpy as np

from mpbo._kernel import changed_bounds
from mpbo.common import work
from mpbo.common.highs_pool import run_highs
from mpbo.engines.cutting.goal import Goal
from mpbo.problem.integers import Array

if TYPE_CHECKING:
    from mpbo.common.messages import Evidence

OPTIONS: dict[str, bool | int | str] = {"output_flag": False, "presolve": "off", "solver": "simplex"}
OPTIONS |= {"simplex_strategy": 1}  # dual
NOTHING = "nothing", 0, None


class Solved(Enum):
    NOT_YET = auto()
    OPTIMAL = auto()
    CUT_OFF = auto()  # no point is good enough
    INFEASIBLE = auto()
    FAILED = auto()


_MEANINGS = {
    "kIterationLimit": Solved.NOT_YET,
    "kOptimal": Solved.OPTIMAL,
    "kObjectiveBound": Solved.CUT_OFF,
    "kInfeasible": Solved.INFEASIBLE,
}


class Relaxation:
    def __init__(self, goal: Goal) -> None:
        import highspy

        self._solver, solver, variables, rows = goal.solver, goal.solver, goal.variables, goal.rows
        self._tuning, self._separators = goal.tuning.relaxation, goal.tuning.kept("cut", CUTS)
        self._clock = goal.clock
        self._highs: Any = highspy.Highs()  # its stubs lack the basis and the ray
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._kept = np.arange(variables)  # the variables that HiGHS has, counted from 0
        self._places = np.arange(variables, dtype=np.int32)  # of each among those
        _, columns, costs, _, _ = solver.float_goal()
        self._highs.addVars(variables, np.zeros(variables), np.ones(variables))
        self._highs.changeColsCost(len(columns), columns, costs)
        self._append(solver.relax_rows(rows, goal.numbers))
        self._own_rows, self._own_terms = len(rows), len(rows.sums.literals)
        self._values = np.zeros(variables, dtype=np.int8)
        self._pivots = self._tuning.first_pivots
        self.point: Array = np.zeros(variables)
        self.value = self.cutoff = 0.0

    def follow_goal(self) -> None:
        """Call when the goal's bound has changed."""
        self.cutoff = float(self._solver.float_goal()[4][0])
        self._highs.setOptionValue("objective_bound", self.cutoff + 1e-4)

    def follow(self, values: Array) -> None:
        """Fixes the columns to the solver's values."""
        (changed, low, high), self._values = changed_bounds(self._values, values), values
        self._highs.changeColsBounds(len(changed), self._places[changed], low, high)

    def narrow(self) -> None:
        """Once many columns are 0 for good, drops them and the rows that now always hold. Call after `follow`."""
        is_gone = self._solver.fixed_false()[1:][self._kept]
        if self._tuning.least_narrowing * len(is_gone) <= np.count_nonzero(is_gone) < len(is_gone):
            self._highs.deleteCols(np.count_nonzero(is_gone), np.flatnonzero(is_gone))
            self._kept = self._kept[~is_gone]
            self._places[self._kept] = np.arange(len(self._kept))
            self._drop_rows(np.flatnonzero(self._solver.settled_rows()))

    def solve(self) -> Solved:
        """At each pause HiGHS drops its perturbation of the costs. With pauses at a steady rate it may never finish."""
        solved, tuning = self._run(), self._tuning
        if solved is Solved.NOT_YET:
            self._pivots = int(self._pivots * tuning.pivot_growth)
        else:
            self._pivots = max(tuning.first_pivots, int(self._pivots / tuning.pivot_growth))
        return solved

    def conclude(self, solved: Solved) -> tuple[str, int, Evidence | None]:
        """Has the kernel sum the rows as the last solve suggests. Returns the effect, and the goal's least value."""
        if solved is Solved.FAILED:
            return NOTHING
        if solved is Solved.INFEASIBLE:
            _, has_ray, ray = self._highs.getDualRay()
            largest = np.abs(ray).max(initial=0) if has_ray else 0
            return self._solver.apply_multipliers((ray / largest).tolist(), True) if largest else NOTHING
        solution = self._highs.getSolution()
        if solved is Solved.OPTIMAL:
            self.point, self.value = self._widened(solution.col_value), self._highs.getObjectiveValue()
        return self._solver.apply_multipliers(solution.row_dual, False)

    def cut(self) -> bool:
        """One round, after an optimal solve. False if it finds nothing."""
        if not self._terms:
            return False
        self._cutting_ends = self._clock.now + self._tuning.slice
        self._clock.count(work.SEPARATED_TERM, self._terms)
        for separate in self._separators:
            separate(self)
        cuts = self._solver.adopt_cuts(self._tuning.most_cuts, 100 + len(self.point) // 5)
        self.drop_cuts()
        self._append(cuts)
        return len(cuts[0]) > 0

    def drop_cuts(self) -> None:
        """Those that the last optimal solve did not need."""
        if not self._terms:  # HiGHS then has no basis, and crashes when asked for it
            return
        basic = self._highs.getBasicVariables()[1]
        rows = np.sort(-1 - basic[basic < 0])
        self._drop_rows(rows[rows >= self._own_rows])

    @property
    def growth(self) -> float:
        """How many times its first size the cuts have made it."""
        return self._terms / (self._own_terms + 1000)

    def _round_rows(self) -> None:
        self._solver.separate_rows(self.point, self._own_rows)

    def _take_learnt(self) -> None:
        self._solver.separate_learnt(self.point)

    def _find_covers(self) -> None:
        self._solver.separate_covers(self.point, self._own_rows)

    def _find_parities(self) -> None:
        self._solver.separate_parities(self.point, self._tuning.most_cuts // 2)

    def _round_tableau(self) -> None:
        """The rows of the most fractional columns first."""
        basic = self._highs.getBasicVariables()[1]
        distances = np.where(basic >= 0, np.abs(self.point[self._kept[np.maximum(basic, 0)]] - 0.5), 1)
        for place in np.argsort(distances, kind="stable")[: self._tuning.most_cuts].tolist():
            if distances[place] > 0.49 or self._clock.now > self._cutting_ends:
                break
            self._clock.count(work.TABLEAU_TERM, self._terms)
            self._solver.separate_tableau_row(self.point, self._highs.getBasisInverseRow(place)[1])

    def _run(self) -> Solved:
        self._highs.setOptionValue("simplex_iteration_limit", self._pivots)
        run_highs(self._highs)
        _, taken = self._highs.getInfoValue("simplex_iteration_count")
        self._clock.count_simplex(max(0, taken), self._rows, self._terms)
        return _MEANINGS.get(self._highs.getModelStatus().name, Solved.FAILED)

    def _append(self, rows: tuple[Array, Array, Array, Array, Array]) -> None:
        starts, columns, entries, low, high = rows
        self._highs.addRows(len(starts), low, high, len(columns), starts, self._places[columns], entries)
        self._clock.count(work.LP_LOADED_TERM, len(columns))
        self._measure()

    def _drop_rows(self, rows: Array) -> None:
        kept = np.ones(self._rows, dtype=bool)
        kept[rows] = False
        self._own_rows = int(np.count_nonzero(kept[: self._own_rows]))
        self._highs.deleteRows(len(rows), rows)
        self._solver.keep_relaxed_rows(kept)
        self._measure()

    def _widened(self, by_column: list[float]) -> Array:
        by_variable = np.zeros(len(self._places))
        by_variable[self._kept] = by_column
        return by_variable

    def _measure(self) -> None:
        self._rows, self._terms = self._highs.getNumRow(), self._highs.getNumNz()


CUTS = {
    "rounding": Relaxation._round_rows,
    "learnt": Relaxation._take_learnt,
    "cover": Relaxation._find_covers,
    "zero_half": Relaxation._find_parities,
    "gomory": Relaxation._round_tableau,
}
