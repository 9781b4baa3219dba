"""The truth of a run: the best model, and the interval in which the optimum of f lies."""

from mpbo.master.claims import Claims
from mpbo.problem.integers import Values
from mpbo.problem.presolve import Reduction


class Contradiction(Exception):
    """A checked model is below a bound that was proved in exact integers."""


class Interval:
    """No model has f < lower. `upper` is the best model's f, or one above every allowed f (soundness rule 3)."""

    def __init__(self, reduction: Reduction) -> None:
        self._problem, objective = reduction.problem, reduction.program.objective
        self._least = objective.offset
        self.upper = objective.largest + 1
        if self._problem.top is not None:
            self.upper = min(self.upper, self._problem.top)
        self.best: Values | None = None  # over the user's variables
        self.exact_lower = self.upper if reduction.infeasible else min(self._least, self.upper)
        self.exact_source = "presolve"
        self.claims = Claims()  # apart from the exact bound (soundness rule 6)

    @property
    def lower(self) -> int:
        return self._best_bound()[0]

    @property
    def lower_source(self) -> str:
        return self._best_bound()[1]

    @property
    def is_closed(self) -> bool:
        return self.lower >= self.upper

    @property
    def lower_is_exact(self) -> bool:
        return self.exact_lower == self.lower

    @property
    def needs_second_opinion(self) -> bool:
        """A library has lied, or a claim would close the interval if it were believed."""
        return bool(self.claims.discredited) or (self.claims.reach(self.upper) and not self.is_closed)

    def value_of(self, values: Values) -> int | None:
        """f by the problem as it was read (soundness rule 2), or None if a hard constraint is violated."""
        verdict = self._problem.check(values)
        return None if len(verdict.violated_hard) else self._problem.sign * verdict.cost

    def improve(self, values: Values, value: int) -> set[str]:
        """Takes a model that `value_of` put below `upper`. Returns the libraries that it discredits."""
        self.best, self.upper = values, value
        if self.exact_lower > value:
            self.exact_lower, self.claims = min(self._least, value), Claims()
            raise Contradiction(f"a model refutes a bound from {self.exact_source}; please report this bug")
        return self.claims.refute_above(value)

    def raise_lower(self, bound: int, source: str) -> None:
        """Evidence speaks of improving models only, so it never lifts the bound past the best (soundness rule 4)."""
        if (bound := min(bound, self.upper)) > self.exact_lower:
            self.exact_lower, self.exact_source = bound, source

    def take_claim(self, bound: int, configuration: str) -> set[str]:
        """A claim speaks of all models, so one past the best is a lie. Returns the libraries that are discredited."""
        self.claims.add(configuration, min(bound, self.upper) if self.best is None else bound)
        return self.claims.refute_above(self.upper)

    def _best_bound(self) -> tuple[int, str]:
        believed = self.claims.believed()
        return believed if believed and believed[0] > self.exact_lower else (self.exact_lower, self.exact_source)
