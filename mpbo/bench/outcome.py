"""What became of one run."""

from dataclasses import dataclass
from decimal import Decimal

from mpbo.problem.decimals import exact_number
from mpbo.problem.integers import Number


@dataclass(frozen=True)
class Outcome:
    solver: str
    command: str
    file: str
    digest: str  # of the file
    limit: float
    seconds: float  # that count: those of the process, unless it has told its own or its work
    wall_seconds: float
    host: str
    output: str  # the path of what it printed, within the results
    status: str = "UNKNOWN"  # as it was claimed
    complete: bool = False  # it claims to have settled the problem
    cost: Decimal | None = None  # of its solution, if that passed the check; 0 without an objective
    optimizes: bool = False
    maximize: bool = False
    fault: str = ""  # why the answer is wrong
    error: str = ""  # why there is no answer that can be checked

    @property
    def value(self) -> Number | None:
        """The cost, signed so that less is better."""
        return None if self.cost is None else exact_number(self.cost) * (-1 if self.maximize else 1)

    @property
    def proved(self) -> bool:
        return self.complete and not self.fault and self.seconds <= self.limit

    @property
    def par2(self) -> float:
        return self.seconds if self.proved else 2 * self.limit

    @property
    def shown_cost(self) -> str:
        return format(self.cost, "f") if self.optimizes and self.cost is not None else ""

    @property
    def summary(self) -> str:
        if self.fault or self.error:
            return f"wrong: {self.fault}" if self.fault else f"failed: {self.error}"
        return f"{self.status} {self.shown_cost}".rstrip() + f" after {self.seconds:.2f} s"
