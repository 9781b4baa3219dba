"""WPM1 (Ansótegui et al., 2009; Manquinho et al., 2009): at most one member of a core is let off."""

from mpbo.encodings.cardinality import at_most_one
from mpbo.engines.sat.cores import CoreEngine

PAIRWISE_UP_TO = 300


class Wpm1Engine(CoreEngine):
    def relax(self, core: list[int], weight: int) -> None:
        if len(core) == 1:
            return
        excuses, still_costly = self.cnf.new_variables(len(core)), self.cnf.new_variables(len(core))
        for literal, excuse, successor in zip(core, excuses, still_costly, strict=True):
            self.cnf.clauses += [[-literal, excuse, successor], [-excuse, literal]]
            self.charge(successor, weight)
        self.cnf.clauses.append(excuses)
        too_large = self.spec.amo_encoding == "pairwise" and len(core) > PAIRWISE_UP_TO
        at_most_one(self.cnf, excuses, "auto" if too_large else self.spec.amo_encoding)
