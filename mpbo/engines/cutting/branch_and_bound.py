"""Branch and cut, in which each pruned node is a conflict that the solver learns from."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mpbo.engines.cutting.aims import Aims
from mpbo.engines.cutting.goal import Answer, Goal, Refutation
from mpbo.engines.cutting.modes import Mode
from mpbo.engines.cutting.relaxation import Relaxation

if TYPE_CHECKING:
    from mpbo.common.messages import Evidence


class BranchAndBound(Mode):
    minds_restarts = True

    def __init__(self, goal: Goal) -> None:
        super().__init__(goal)
        self._relaxation, self._tuning = Relaxation(goal), goal.tuning.relaxation
        self._aims = Aims(self._tuning)
        self._task = goal.task
        self._dives_until: float = self._tuning.first_nodes  # it has no aim before so many nodes

    @staticmethod
    def suits(goal: Goal) -> bool:
        """The relaxation of mere clauses has a point at one half, and so never prunes."""
        rows, tuning = goal.folding.rows if goal.folding else goal.rows, goal.tuning.relaxation
        is_small = len(rows.sums.literals) <= tuning.most_terms and len(goal.rows) <= tuning.most_rows
        return is_small and (len(goal.literals) > 0 or not goal.rows.is_clause.all())

    @staticmethod
    def delay(goal: Goal) -> float:
        return goal.tuning.relaxation.delay

    def resume(self) -> None:
        goal, solver, aims = self.goal, self.solver, self._aims
        if goal.task is not self._task:
            self._task, aims.aim = goal.task, None
            solver.forget_path()
        if aims.aim is not None and not goal.least <= aims.aim < goal.most:
            aims.aim = None
        goal.assume_task(aims.aim)
        solver.set_style("never", only_clauses=self._tuning.only_clauses, stops_at_nodes=True)
        solver.enter_tree(goal.task is not None)

    def step(self) -> Answer:
        goal, solver = self.goal, self.solver
        stop, failed, most = solver.search_tree(self.tuning.slice)
        self._note_bound(*solver.root_bound())
        answer = goal.answer(stop, failed, most)
        if isinstance(answer, Refutation) and answer.most < goal.most_now:
            self._note_bound(answer.most + 1, answer.evidence)
            self._aims.refuted(solver.figures().pivots)
            self._restart()
            return None
        if stop == "root" and self._aims.aim is None:
            self._visit_root()
        elif stop == "paused" and not goal.task and solver.figures().nodes >= self._dives_until:
            self._dives_until = float("inf")
            self._restart()
        return answer

    def weight(self, by_bound: float) -> float:
        """The first solve may take long and then say the most. Without a bound, pruning is the only sign."""
        goal, tuning = self.goal, self._tuning
        if self._dives_until < float("inf") and not goal.task:
            return tuning.unsolved_weight
        if not len(self.goal.literals) or self.goal.task:
            figures = self.solver.figures()
            return min(1.0, 3 * figures.pruned / max(1, figures.nodes))
        is_closing = self._aims.rounds_left(goal.least, goal.most) <= tuning.closing_rounds
        return tuning.closing_weight if is_closing else by_bound

    def _note_bound(self, least: int, evidence: Evidence) -> None:
        least = least if self._aims.aim is None else min(least, self._aims.aim + 1)
        self.goal.note_linear_bound(least, evidence)
        self.least = max(self.least, 0 if self.goal.task else least)

    def _visit_root(self) -> None:
        goal = self.goal
        if self._relaxation.tighten() or goal.task or self.solver.has_path:
            return
        goal.rounded = self.solver.rounded_point() if goal.rounded is None else goal.rounded
        figures = self.solver.figures()
        is_due = self._dives_until == float("inf")
        if is_due and self._aims.choose(goal.least, goal.most, goal.unit, figures.pivots) is not None:
            self.resume()

    def _restart(self) -> None:
        self.solver.forget_path()
        self.resume()
