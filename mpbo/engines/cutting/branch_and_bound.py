"""Branch and bound on the linear relaxation, in which each pruned node is a conflict that the solver learns from."""

import numpy as np

from mpbo._kernel import PseudoCosts, admits
from mpbo.common import work
from mpbo.engines.cutting.goal import Answer, Goal
from mpbo.engines.cutting.modes import NO_VALUES, Mode
from mpbo.engines.cutting.relaxation import Relaxation, Solved
from mpbo.problem.integers import Array


class BranchAndBound(Mode):
    minds_restarts = True

    def __init__(self, goal: Goal) -> None:
        super().__init__(goal)
        self._relaxation, self._tuning = Relaxation(goal), goal.tuning.relaxation
        self._is_current = False  # the relaxation's point was optimal at an ancestor of this node
        self._root_values: list[float] = []  # after each of the present rounds of cuts
        self._uncut_value: float | None = None
        self._cuts_at: float = 0  # nodes
        self._pseudo_costs = PseudoCosts(goal.variables)
        self._branch: tuple[int, bool] | None = None  # the column and its value, until the relaxation is solved again
        self._before = 0.0, 0.0  # that column in the point, and the relaxation's value
        self._dives_up = False
        self.nodes = self.pruned = 0

    @staticmethod
    def suits(goal: Goal) -> bool:
        """The relaxation of mere clauses has a point at one half, and so never prunes."""
        rows, tuning = goal.rows, goal.tuning.relaxation
        is_small = len(rows.sums.literals) <= tuning.most_terms and len(rows) <= tuning.most_rows
        return is_small and (len(goal.literals) > 0 or not rows.is_clause.all())

    @staticmethod
    def delay(goal: Goal) -> float:
        """Easy problems are spared the start of the library."""
        return goal.tuning.relaxation.delay + work.LP_LOADED_TERM.seconds * len(goal.rows.sums.literals)

    def resume(self) -> None:
        """Every other tree sets variables to 1 first, which in covering and partitioning soon leads to a solution."""
        self._dives_up = not self._dives_up
        self.goal.assume_task()
        self.solver.set_style("never", stops_at_nodes=True)
        self.solver.prefer(NO_VALUES if self.goal.incumbent is None else self.goal.incumbent, True)
        self._relaxation.follow_goal()
        self._is_current, self._branch = False, None

    def step(self) -> Answer:
        deadline = self.goal.clock.now + self._tuning.step
        while self.goal.clock.now < deadline:
            conflicts = self.solver.conflicts
            stop, failed, most = self.solver.search(self.tuning.slice)
            self.goal.clock.count(work.ROUND)
            self.goal.count_ticks()
            if self.solver.conflicts > conflicts:
                self._is_current, self._branch = False, None
            if stop != "node":
                return self.goal.answer(stop, failed, most)
            if (solution := self._visit(self.solver.values()[1:])) is not None:
                return solution
        return None

    def weight(self, by_bound: float) -> float:
        """The first solve may take long and then say the most. Without a bound, pruning is the only sign."""
        if not self.nodes:
            return self._tuning.unsolved_weight
        if not len(self.goal.literals) or self.goal.task:
            return min(1.0, 3 * self.pruned / self.nodes)
        return by_bound

    def _visit(self, values: Array) -> Answer:
        relaxation = self._relaxation
        relaxation.follow(values)
        if not (self._is_current and admits(values, relaxation.point)):
            if is_root := self.solver.depth == 0:
                relaxation.narrow()
            if (solved := relaxation.solve()) is Solved.NOT_YET:
                return None
            self.nodes += 1
            effect, least, evidence = relaxation.conclude(solved)
            if is_root:
                self.goal.note_linear_bound(least, evidence)
                self.least = max(self.least, 0 if self.goal.task else least)
            self._is_current = solved is Solved.OPTIMAL and effect != "conflict"
            self._learn_gain(relaxation.value if solved is Solved.OPTIMAL else relaxation.cutoff)
            self.pruned += effect == "conflict"
            if is_root and self._is_current and self.nodes >= self._cuts_at:
                self._cut()
                return None
            if effect != "nothing":
                return None
        if self._is_current and (branch := self._best_branch()):
            self._branch, self._before = branch, (relaxation.point.item(branch[0]), relaxation.value)
            self.solver.branch((branch[0] + 1) * (1 if branch[1] else -1))
            return None
        solution = np.append(False, relaxation.point > 0.5)
        if self._is_current and self.goal.admits(solution):
            return solution
        self.solver.branch(0)
        return None

    def _cut(self) -> None:
        relaxation, values, tuning = self._relaxation, self._root_values, self._tuning
        values.append(relaxation.value)
        if len(values) == 1 and not self.goal.task:
            self.goal.rounded = np.append(False, relaxation.point > 0.5)
        uncut = self._uncut_value = values[0] if self._uncut_value is None else self._uncut_value
        gap = min(relaxation.cutoff - uncut, abs(uncut) / 10 + 1)
        recent, whole = values[-1] - values[-1 - tuning.stalled_rounds :][0], values[-1] - uncut
        has_stalled = len(values) > tuning.stalled_rounds and recent <= tuning.least_gain * max(gap, whole)
        self._is_current = False
        is_enough = len(values) > tuning.most_rounds or relaxation.growth > tuning.most_growth
        if has_stalled or is_enough or not relaxation.cut():
            values.clear()
            # A cube's root says little of the other cubes.
            pause = np.inf if self.goal.task else max(tuning.first_pause, tuning.pause_growth * self.nodes)
            self._cuts_at = self.nodes + pause
            relaxation.drop_cuts()

    def _best_branch(self) -> tuple[int, bool] | None:
        """None if the point is whole."""
        best = self._pseudo_costs.best(self._relaxation.point)
        return best and (best[0], best[1] or self._dives_up)

    def _learn_gain(self, reached: float) -> None:
        if self._branch:
            (column, value), (fraction, before), self._branch = self._branch, self._before, None
            self._pseudo_costs.learn(column, value, max(0.0, reached - before) / max(abs(value - fraction), 0.01))
