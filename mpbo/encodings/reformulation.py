"""An objective that cores have rewritten, as in OLL (Andres et al., 2012)."""

from mpbo.common.messages import Core
from mpbo.problem.program import Program


class Reformulation:
    """Invariant: wherever the cores hold, f is `lower` plus the costs of the true literals and counts."""

    def __init__(self, program: Program) -> None:
        self.lower = program.objective.offset
        self.costs = {literal: weight for weight, literal in program.objective.terms()}
        self.cores: list[Core] = []
        self._last = program.variables

    def add(self, core: Core) -> range:
        """Returns the numbers of its counts, from 1 on."""
        counts = range(self._last + 1, self._last + len(core.members) + 1)
        for member in core.members:
            if left := self.costs.pop(member) - core.weight:
                self.costs[member] = left
        self.costs |= dict.fromkeys(counts[core.least :], core.weight)
        self.lower += core.least * core.weight
        self._last += len(counts)
        self.cores.append(core)
        return counts
