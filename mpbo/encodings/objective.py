"""Bounds `f < k` on the objective. The encoding is built for the first bound that needs it, and serves the rest."""

from collections.abc import Callable

from mpbo.encodings.choice import ENCODERS, FORCED_BUDGET
from mpbo.encodings.cnf import Bound, Cnf, Encoder, OverBudget
from mpbo.problem.program import Objective

# In order of preference, each with its budget in clauses.
AUTOMATIC = (("totalizer", 40_000), ("watchdog", 100_000), ("sorter", 800_000), ("adder", float("inf")))


class ObjectiveEncoding:
    def __init__(
        self, cnf: Cnf, objective: Objective, encoding: str, warn: Callable[[str], None], preferred: str = "auto"
    ) -> None:
        self._cnf, self._objective, self._warn = cnf, objective, warn
        self._forced = encoding != "auto"
        self._plan = [(encoding, FORCED_BUDGET)] * self._forced + sorted(AUTOMATIC, key=lambda way: way[0] != preferred)
        self._encoder: Encoder | None = None
        self._spent = 0

    def below(self, bound: int, ceiling: int) -> Bound:
        """No later call may have a bound above `ceiling`."""
        objective, cnf = self._objective, self._cnf
        if bound > objective.largest:
            return Bound([])
        if bound <= objective.offset:
            impossible = cnf.new_variable()
            cnf.clauses.append([-impossible])
            return Bound([impossible])
        while True:
            name, budget = self._plan[0]
            size = len(cnf.clauses)
            try:
                with cnf.budget(budget - self._spent):
                    self._encoder = self._encoder or self._build(name, min(ceiling, objective.largest))
                    result = self._encoder.at_most(self._scale(bound))
                self._spent += len(cnf.clauses) - size
                return result
            except OverBudget:
                if self._forced:
                    self._warn(f"the encoding {name} is past its budget for the objective, which falls back to auto")
                self._plan, self._encoder, self._spent, self._forced = self._plan[1:], None, 0, False

    def _scale(self, bound: int) -> int:
        return (bound - 1 - self._objective.offset) // self._objective.unit

    def _build(self, name: str, ceiling: int) -> Encoder:
        terms = [(weight // self._objective.unit, literal) for weight, literal in self._objective.terms()]
        return ENCODERS[name](self._cnf, terms, self._scale(ceiling))
