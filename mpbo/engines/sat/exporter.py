"""Picks the learnt clauses that other workers may use (soundness rule 5)."""

import math

from mpbo.common import work
from mpbo.common.messages import EngineSpec, Lemma
from mpbo.common.work import Clock
from mpbo.engines.sat.learnt import LearntStream

MOST_REMEMBERED = 200_000


class Exporter:
    def __init__(self, proof: LearntStream, spec: EngineSpec, clock: Clock) -> None:
        rate, tuning = spec.export_rate, spec.tuning.sharing
        self._proof, self._rate, self._longest = proof, rate, tuning.longest
        self._period = min(tuning.longest_export_period, max(tuning.export_period, tuning.batch / rate))
        self.size_limit = tuning.first_length
        self._clock, self._last = clock, clock.now
        self._known: set[tuple[int, ...]] = set()

    def remember(self, literals: tuple[int, ...]) -> bool:
        """False if the clause has come or gone before, and so is worth neither sending nor taking in."""
        if len(self._known) > MOST_REMEMBERED:
            self._known.clear()
        is_new = literals not in self._known
        self._known.add(literals)
        return is_new

    def collect(self, variables: int, upper: int, selectors: dict[int, int]) -> list[Lemma]:
        """Others know so many variables. `selectors` gives the bound that each selector literal switches on."""
        elapsed = self._clock.now - self._last
        if elapsed < self._period:
            return []
        self._last += elapsed
        found = []
        for clause in self._proof.read(self.size_limit + 1):
            self._clock.count(work.LEMMA)
            common = tuple(sorted(literal for literal in clause if abs(literal) <= variables))
            private = [literal for literal in clause if abs(literal) > variables]
            # Two selectors are not one bound: together, their tares can mean a smaller one than either.
            if len(private) > 1 or (private and -private[0] not in selectors):
                continue
            if 0 < len(common) <= self.size_limit and self.remember(common):
                found.append(Lemma(min(upper, selectors[-private[0]]) if private else upper, common))
        # Steers toward the target rate, as pwbo does after Hamadi et al., 2009.
        wanted = math.ceil(self._rate * elapsed)
        self.size_limit = max(2, min(self._longest, self.size_limit + (1 if len(found) < wanted else -1)))
        return sorted(found, key=lambda shared: len(shared.literals))[: 2 * wanted]
