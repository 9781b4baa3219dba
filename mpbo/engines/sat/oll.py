"""OLL (Andres et al., 2012; Morgado et al., 2014): a core's further members are counted by an incremental totalizer."""

from pysat.card import ITotalizer

from mpbo.engines.sat.cores import CoreEngine
from mpbo.engines.sat.counters import take_clauses


class OllEngine(CoreEngine):
    def begin(self) -> None:
        super().begin()
        self._counters: dict[int, tuple[ITotalizer, int]] = {}  # an output: its totalizer has more than so many
        self._firsts: dict[ITotalizer, int] = {}  # in the record

    def relax(self, core: list[int], weight: int) -> None:
        first = self.record.add(core, 1, weight)
        for literal in core:
            if literal in self._counters:
                totalizer, count = self._counters[literal]
                if output := self._more_than(totalizer, count + 1):
                    self.charge(output, weight)
        if len(core) > 1:
            totalizer = ITotalizer(core, ubound=1, top_id=self.cnf.variables)
            self._firsts[totalizer] = first
            take_clauses(totalizer, self.cnf)
            self._exhaust(totalizer, weight)

    def _exhaust(self, totalizer: ITotalizer, weight: int) -> None:
        """Pays at once for as many members as a short search shows to be needed."""
        count = 1
        while output := self._more_than(totalizer, count):
            if self.attempt([-output], self.tuning.probe_conflicts) is not False:
                self.charge(output, weight)
                return
            self.cnf.clauses.append([output])
            self.record.add([output], 1, weight)
            self.lower += weight
            count += 1

    def _more_than(self, totalizer: ITotalizer, count: int) -> int | None:
        if count >= len(totalizer.lits):
            return None
        if count > totalizer.ubound:
            totalizer.increase(count, top_id=self.cnf.variables)
            take_clauses(totalizer, self.cnf)
        self._counters[totalizer.rhs[count]] = totalizer, count
        self.record.name(totalizer.rhs[count], self._firsts[totalizer], count + 1)
        return totalizer.rhs[count]
