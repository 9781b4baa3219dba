"""Lists the best models. One search excludes each that it finds, and once it has enough, all that are no better."""

import heapq
from collections.abc import Iterator

from mpbo.engines.cutting.goal import Goal, Refutation
from mpbo.engines.cutting.search import ALL_MODES, Search
from mpbo.problem.integers import Values, pack, unpack
from mpbo.problem.presolve import Reduction


class Listing:
    def __init__(self, reduction: Reduction, count: float, seed: int) -> None:
        self._reduction, self._count, self._seed = reduction, count, seed
        self._kept: list[tuple[int, bytes]] = []  # a heap with the worst on top, so by -f
        self.is_complete = False

    def models(self) -> list[tuple[int, Values]]:
        """The best first, each with its f."""
        size = len(self._reduction.problem.names)
        return [(-gain, unpack(packed, size)) for gain, packed in sorted(self._kept, reverse=True)]

    def search(self) -> Iterator[Values | None]:
        """Yields every few milliseconds, and each model of the user's variables."""
        problem, program = self._reduction.problem, self._reduction.program
        objective = program.objective
        goal = Goal(program.variables, program.rows, objective.literals, objective.weights, self._seed)
        if problem.top is not None:
            goal.tighten(problem.top - 1 - objective.offset)
        search = Search(goal, ALL_MODES)
        while not isinstance(answer := search.step(), Refutation):
            if answer is None:
                yield None
                continue
            verdict = problem.check(values := self._reduction.to_input(answer))
            assert verdict.feasible, "a listed model violates a constraint"
            goal.exclude(answer[: program.inputs + 1])
            heapq.heappush(self._kept, (-problem.sign * verdict.cost, pack(values)))
            if len(self._kept) > self._count:
                heapq.heappop(self._kept)
            if len(self._kept) == self._count:
                goal.tighten(-self._kept[0][0] - 1 - objective.offset)
            yield values
        self.is_complete = True
