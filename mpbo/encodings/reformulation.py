"""An objective that cores have rewritten, as in OLL (Andres et al., 2012)."""

from functools import cached_property

from mpbo.common.messages import Core
from mpbo.problem.program import Program


class Reformulation:
    """Invariant: wherever the cores hold, f is `lower` plus the costs of the true literals and counts."""

    def __init__(self, program: Program) -> None:
        self.lower = program.objective.offset
        self.cores: list[Core] = []
        self._objective, self._last = program.objective, program.variables

    @cached_property
    def costs(self) -> dict[int, int]:
        """Every master has a reformulation, and most never get a core."""
        return {literal: weight for weight, literal in self._objective.terms()}

    def add(self, core: Core) -> range:
        """Returns the numbers of its counts, from 1 on."""
        counts = range(self._last + 1, self._last + len(core.members) + 1)
        for member in core.members:
            if left := self.costs.pop(member) - core.weight:
                self.costs[member] = left
        self.costs.update(dict.fromkeys(counts[core.least :], core.weight))
        self.lower += core.least * core.weight
        self._last += len(counts)
        self.cores.append(core)
        return counts
