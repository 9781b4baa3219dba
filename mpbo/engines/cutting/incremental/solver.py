"""One kernel solver that takes rows and variables between its searches, and keeps what it has learnt."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mpbo._kernel import CuttingSolver
from mpbo.common.tuning import Tuning
from mpbo.engines.cutting.branch_and_bound import BranchAndBound
from mpbo.engines.cutting.goal import UNNUMBERED, Answer, Goal, Refutation, tick_of
from mpbo.engines.cutting.modes import NO_VALUES, Mode
from mpbo.engines.cutting.search import ALL_MODES, WITHIN_BOUND, Search
from mpbo.problem.integers import Values, exact_array
from mpbo.problem.program import Objective, Rows
from mpbo.problem.sums import Sums

NOTHING = np.zeros(0, dtype=np.int64)
NO_OBJECTIVE = Objective(NOTHING, NOTHING, 0)
FREE_BITS = 27  # up to these, the kernel treats all inputs alike


@lru_cache(4)
def in_short_turns(tuning: Tuning) -> Tuning:
    quick = tuning.quick
    cutting = tuning.cutting._replace(slice=quick.slice, shortest_turn=quick.shortest_turn)
    return tuning._replace(cutting=cutting, relaxation=tuning.relaxation._replace(delay=quick.relaxation_delay))


def below(objective: Objective, top: int) -> Rows:
    """The row `f < top`."""
    unpaid = Sums(np.array([len(objective)]), -objective.literals, objective.weights)
    return Rows(unpaid, exact_array([objective.largest + 1 - top]), unpaid.totals).clipped()


class IncrementalSolver:
    """Only the latest attempt or search may take steps, and none after `add`."""

    def __init__(self, variables: int, rows: Rows, seed: int, tuning: Tuning, relaxes: bool = True) -> None:
        self.variables, self.tuning, self.relaxes = variables, tuning, relaxes
        self._seed, self._rows = seed, [rows]
        self._decision: Search | None = None
        self._earlier_work = 0.0  # of the kernels that it has replaced
        self._start(_bits_of(rows))

    @property
    def work(self) -> float:
        return self._earlier_work + tick_of(self.kernel).seconds * self.kernel.ticks

    def add(self, variables: int, rows: Rows | None) -> None:
        """New variables must come after all that the kernel has."""
        self.end_search()
        if variables > self.variables:
            self.variables = variables
            self.kernel.declare(variables)
        if rows is not None:
            self._rows.append(rows)
            if (bits := _bits_of(rows)) > self._bits:
                self._widen(bits)
            else:
                self.kernel.add_rows(rows, UNNUMBERED)

    def plain_search(self, cube: list[int], guide: list[int]) -> None:
        """Sets the kernel up to look for any solution. Most calls need no more, and are spared the modes."""
        if self._decision is None:
            self.end_search()
        self.kernel.assume(cube, 0)
        self.kernel.set_style("luby")
        self.kernel.prefer(NO_VALUES, False)
        if guide:
            self.kernel.guide(guide)

    def decision(self, cube: list[int]) -> Search:
        """A search for any solution within the cube. Its relaxation serves until the rows change."""
        if self._decision is None:
            self.end_search()
            self._decision = Search(self._goal(NO_OBJECTIVE), self._modes(WITHIN_BOUND))
        self._decision.goal.begin_task(cube, 0)
        self._decision.refresh(is_new_task=True)
        return self._decision

    def minimization(self, objective: Objective, cube: list[int] | None) -> Search:
        """What rests on its bound or on the cube ends with it. Without a cube, its bound stays for good.

        The objective must have no variable of the cube.
        """
        self.end_search()
        if (bits := (objective.largest - objective.offset).bit_length() + 1) > self._bits:
            self._widen(bits)
        if cube is not None:
            self.kernel.begin_scope(cube)
        return Search(self._goal(objective), self._modes(ALL_MODES))

    def _widen(self, bits: int) -> None:
        self._earlier_work = self.work
        self._start(bits)

    def _start(self, bits: int) -> None:
        """The kernel's width is fixed, so longer numbers cost what was learnt. Some room keeps that rare."""
        bits = FREE_BITS if bits <= FREE_BITS else bits + bits // 8
        kernel = CuttingSolver(self.variables, bits, self._seed % 2**64, None, self.tuning.kernel)
        kernel.add_rows(self._all_rows(), UNNUMBERED)
        self.kernel, self._bits = kernel, bits
        self._decision = None

    def end_search(self) -> None:
        self._decision = None
        self.kernel.end_scope()

    def _all_rows(self) -> Rows:
        if len(self._rows) > 1:
            self._rows = [Rows.stack(self._rows)]
        return self._rows[0]

    def _goal(self, objective: Objective) -> Goal:
        terms = objective.literals, objective.weights
        tuning = in_short_turns(self.tuning)
        return Goal(self.variables, self._all_rows(), *terms, 0, tuning=tuning, solver=self.kernel)

    def _modes(self, kinds: Sequence[type[Mode]]) -> list[type[Mode]]:
        return [kind for kind in kinds if self.relaxes or kind is not BranchAndBound]


class Attempt:
    """Looks for a solution within a cube, and then for the best one. No two literals of the cube may be opposite."""

    def __init__(
        self,
        solver: IncrementalSolver,
        cube: list[int],
        objective: Objective = NO_OBJECTIVE,
        guide: Sequence[int] = (),
        least: int | None = None,
    ) -> None:
        """The search first follows `guide`, and then the cheap side. `least` is a bound that is known."""
        self.solver, self.cube, self._objective = solver, cube, objective
        self.best: Values | None = None
        self.upper = objective.largest + 1  # f of the best (soundness rule 3)
        self.lower = objective.offset if least is None else least
        self.failed: tuple[int, ...] = ()  # if it has ended without a solution, literals of the cube that clash
        self.is_closed = False
        self._search: Search | None = None
        self._offset = 0  # of the search's goal
        cheap = (-objective.literals[np.argsort(-objective.weights, kind="stable")]).tolist() if len(objective) else []
        solver.plain_search(cube, [*guide, *cheap])
        self._plain_until = solver.kernel.conflicts + solver.tuning.quick.plain_conflicts

    def step(self) -> bool:
        """Takes about a millisecond. True if it has found a better solution."""
        answer = self._find() if self.best is None else self._improve(self.best)
        if answer is None:
            self.is_closed = self.best is not None and self.lower >= self.upper
            return False
        if isinstance(answer, Refutation):
            self.failed, self.lower, self.is_closed = answer.failed, self.upper, True
            return False
        if self.best is None:
            self._search = None
        elif self._search:
            self._search.beat(answer)
        self.best, self.upper = answer, self._objective.value(answer) if len(self._objective) else self.lower
        self.is_closed = self.lower >= self.upper
        return True

    def _find(self) -> Answer:
        kernel = self.solver.kernel
        if kernel.conflicts >= self._plain_until:
            self._search = self._search or self.solver.decision(self.cube)
            return self._search.step()
        stop, failed, _ = kernel.search(self.solver.tuning.quick.slice)
        if stop == "refuted":
            return Refutation(tuple(failed), 0, ([], []))
        return kernel.values() > 0 if stop == "solution" else None

    def _improve(self, best: Values) -> Answer:
        if self._search is None:
            rest = _within(self._objective, self.cube, self.solver.variables)
            self._search, self._offset = self.solver.minimization(rest, self.cube), rest.offset
            self._search.goal.least = max(0, self.lower - rest.offset)
            self._search.beat(best)
        answer = self._search.step()
        self.lower = min(self._offset + self._search.goal.least, self.upper)  # soundness rule 4
        return answer


def _within(objective: Objective, cube: list[int], variables: int) -> Objective:
    if not cube:
        return objective
    values = np.zeros(variables + 1, dtype=np.int64)
    values[np.abs(cube)] = np.sign(cube)
    literals, weights = objective.literals, objective.weights
    paid = values[np.abs(literals)] * np.sign(literals)
    return Objective(literals[paid == 0], weights[paid == 0], objective.offset + int(weights[paid > 0].sum()))


def _bits_of(rows: Rows) -> int:
    return int(rows.sums.totals.max(initial=0)).bit_length()
