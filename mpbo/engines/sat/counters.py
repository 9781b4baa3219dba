"""Clauses for the counts of a line of cores. Engines that follow one line get the same variables in the same order."""

from pysat.card import ITotalizer

from mpbo.common.messages import Core
from mpbo.encodings.cnf import Cnf
from mpbo.encodings.reformulation import Reformulation
from mpbo.problem.program import Program


class Counters:
    """A count gets its literal once a core has the one below it. Until then, that one's cost keeps it false."""

    def __init__(self, program: Program, cnf: Cnf) -> None:
        self.objective = Reformulation(program)
        self.literals = {literal: literal for literal in self.objective.costs}  # by their numbers in a `Core`
        self._cnf = cnf
        self._totalizers: dict[int, tuple[ITotalizer, range]] = {}  # by the highest count that has a literal

    def add(self, core: Core) -> None:
        members, counts = [self.literals[member] for member in core.members], self.objective.add(core)
        if core.least == 1:
            self._cnf.clauses.append(members)
        for member in core.members:
            if member in self._totalizers:
                self._count(*self._totalizers.pop(member), member + 1)
        if core.least + 1 == len(members):
            self.literals[counts[-1]] = all_true = self._cnf.new_variable()
            self._cnf.clauses.append([all_true, *(-member for member in members)])
        elif core.least < len(members):
            totalizer = ITotalizer(members, ubound=core.least, top_id=self._cnf.variables)
            self._count(totalizer, counts, counts[core.least])

    def _count(self, totalizer: ITotalizer, counts: range, count: int) -> None:
        if count not in counts:
            return
        totalizer.increase(place := counts.index(count), top_id=self._cnf.variables)
        take_clauses(totalizer, self._cnf)
        self.literals[count], self._totalizers[count] = totalizer.rhs[place], (totalizer, counts)


def take_clauses(totalizer: ITotalizer, cnf: Cnf) -> None:
    """Those that it has made since the last call."""
    cnf.variables = max(cnf.variables, totalizer.top_id)
    cnf.clauses += totalizer.cnf.clauses
    totalizer.cnf.clauses = []
