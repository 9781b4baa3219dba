"""Gives the kernel the linear relaxation, and tightens it at the root by presolve and rounds of cuts."""

import numpy as np

from mpbo.common import work
from mpbo.engines.cutting.goal import UNNUMBERED, Goal
from mpbo.problem.integers import Array
from mpbo.problem.program import Folding, Rows
from mpbo.problem.sums import NO_SUMS

CUTS = {name: name for name in ("rounding", "learnt", "cover", "clique", "zero_half", "gomory")}
ALL_BITS = Folding(NO_SUMS, np.zeros(0, dtype=bool), UNNUMBERED, Rows.clauses([]), UNNUMBERED, np.zeros(0, dtype=bool))


def relaxed_rows(goal: Goal) -> tuple[Rows, Array]:
    """With their numbers in a proof."""
    if (folding := goal.folding) is None:
        return goal.rows, goal.numbers
    is_plain = ~goal.rows.sums.per_row(folding.is_hidden[np.abs(goal.rows.sums.literals)], np.logical_or)
    numbers = goal.numbers[is_plain] if len(goal.numbers) else goal.numbers
    return Rows.stack([goal.rows.select(is_plain), folding.rows]), np.append(numbers, folding.numbers)


class Relaxation:
    def __init__(self, goal: Goal) -> None:
        self._goal, self._solver, self._tuning = goal, goal.solver, goal.tuning.relaxation
        self._separators = goal.tuning.kept("cut", CUTS)
        self._solver.load_relaxation(goal.folding or ALL_BITS, *relaxed_rows(goal), self._tuning)
        figures = self._solver.figures()
        self._own_terms, self._columns = figures.terms, figures.columns
        self._uncut_columns = figures.columns
        self._values: list[float] = []  # after each of the present rounds of cuts
        self._uncut_value: float | None = None
        self._cuts_at: float = 0  # nodes

    def tighten(self) -> bool:
        """Call at the root. True if it has changed the relaxation, so that the search comes back there."""
        figures = self._solver.figures()
        if figures.columns < (1 - self._tuning.least_narrowing) * self._columns:
            if figures.columns < self._tuning.restart_part * self._uncut_columns and self._cuts_at:
                self._solver.drop_cuts()
                self._uncut_columns, self._uncut_value = figures.columns, None
                self._values.clear()
            self._solver.presolve_columns()
            self._columns, self._cuts_at = figures.columns, min(self._cuts_at, figures.nodes)
        elif figures.nodes >= self._cuts_at:
            self._values.append(figures.value)
            if self._has_stalled(figures.cutoff) or not self._cut(figures.terms):
                self._end_rounds(figures.nodes)
        else:
            return False
        return True

    def _has_stalled(self, cutoff: float) -> bool:
        values, tuning = self._values, self._tuning
        uncut = self._uncut_value = values[0] if self._uncut_value is None else self._uncut_value
        gap = min(cutoff - uncut, abs(uncut) / 10 + 1)
        recent, whole = values[-1] - values[-1 - tuning.stalled_rounds :][0], values[-1] - uncut
        has_stalled = len(values) > tuning.stalled_rounds and recent <= tuning.least_gain * max(gap, whole)
        return has_stalled or len(values) > tuning.most_rounds

    def _cut(self, terms: int) -> bool:
        """One round. False if it finds nothing."""
        tuning, size = self._tuning, self._own_terms + self._tuning.spare_terms
        if terms > tuning.most_growth * size:
            return False
        for separator in self._separators:
            self._solver.separate(separator, tuning.most_cuts, int(tuning.separating / work.CUTTING_TICK.seconds))
        return self._solver.adopt_cuts(tuning.most_cuts, int(tuning.round_growth * size)) > 0

    def _end_rounds(self, nodes: int) -> None:
        self._values.clear()
        self._solver.adopt_cuts(0, 0)
        # A cube's root says little of the other cubes.
        pause = np.inf if self._goal.task else max(self._tuning.first_pause, self._tuning.pause_growth * nodes)
        self._cuts_at = nodes + pause
