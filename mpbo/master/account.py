"""Where a worker's time has gone, by the clock on the wall."""

from collections import defaultdict

from mpbo.common.catalog import Crew
from mpbo.common.messages import EngineId

Purpose = Crew | EngineId | None  # a shared proof, one engine's own search, or the search for solutions


class Account:
    """Whether work was of use shows only at the end, when one purpose has given the final bound."""

    def __init__(self) -> None:
        self.starting = self.idle = self.aborted = 0.0
        self.working: defaultdict[Purpose, float] = defaultdict(float)

    def uses(self, winner: Purpose) -> dict[str, float]:
        proving = 0.0 if winner is None else self.working.get(winner, 0.0)
        solutions = self.working.get(None, 0.0)
        abandoned = max(0.0, self.aborted + sum(self.working.values()) - proving - solutions)
        uses = self.starting, proving, abandoned, solutions, self.idle
        return dict(zip(("starting", "proving", "abandoned", "solutions", "idle"), uses, strict=True))
