"""Lists the best solutions. One search excludes each that it finds, and once it has enough, all that are no better."""

from bisect import bisect_right, insort
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any

from mpbo.common.tuning import DEFAULT
from mpbo.engines.cutting.goal import Refutation
from mpbo.engines.cutting.incremental.solver import IncrementalSolver
from mpbo.problem.integers import Values
from mpbo.reduce.stack import Stack

Describer = Callable[[Values, int], Any]  # is given a solution and its f
Entry = tuple[int, Any]  # a solution's f, and what `describe` has made of it


class Listing:
    def __init__(self, stack: Stack, count: float, seed: int, describe: Describer = lambda values, f: values) -> None:
        self._stack, self._seed, self._describe = stack, seed, describe
        self._room = count  # for those that are not taken yet
        self._kept: list[Entry] = []  # the best first
        self._least = stack.program.objective.offset  # no solution that is yet to be found has a smaller f
        self.is_complete = False
        self.last_work = 0.0  # of the step before its latest yield

    def solutions(self) -> list[Entry]:
        """Those that are not taken, the best first."""
        return self._kept

    def take_certain(self) -> list[Entry]:
        """The next ones of the list, which no later find can come before."""
        count = bisect_right(self._kept, self._least, key=itemgetter(0))
        certain, self._kept[:count] = self._kept[:count], []
        self._room -= count
        return certain

    def search(self) -> Iterator[Values | None]:
        """Yields every few milliseconds, and each solution in the user's variables."""
        top, program = self._stack.top, self._stack.program
        objective = program.objective
        solver = IncrementalSolver(program.variables, program.rows, self._seed, DEFAULT)
        search, counted = solver.minimization(objective, None), 0.0
        goal = search.goal
        if top is not None:
            goal.tighten(top - 1 - objective.offset)
        while not isinstance(answer := search.step(), Refutation):
            values = None
            if answer is not None:
                f = self._stack.value_of(values := self._stack.back(answer))
                assert f is not None, "a listed solution violates a constraint"
                insort(self._kept, (f, self._describe(values, f)), key=itemgetter(0))
                if len(self._kept) > self._room:
                    self._kept.pop()
                goal.exclude(answer[: program.inputs + 1])
                if len(self._kept) == self._room:
                    goal.tighten(self._kept[-1][0] - 1 - objective.offset)
            self._least = objective.offset + goal.least
            self.last_work, counted = solver.work - counted, solver.work
            yield values
            if not self._room:
                break
        self.is_complete = True
