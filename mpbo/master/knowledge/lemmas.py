"""Pools the lemmas that engines export. Each worker receives a bounded volume, however many send."""

from collections.abc import Iterable

from mpbo.common.messages import Lemma
from mpbo.common.tuning import Sharing

MOST_SEEN = 500_000
MOST_KEPT = 50_000


class LemmaPool:
    def __init__(self, workers: int, tuning: Sharing) -> None:
        self._period = max(tuning.least_period, workers / tuning.deliveries_per_second)
        self._tuning, self._due = tuning, 0.0
        self._seen: dict[tuple[object, ...], int] = {}  # the bound, by the constraint
        self._fresh: list[Lemma] = []
        self._kept: dict[tuple[int, ...], int] = {}

    def publish(self, lemmas: Iterable[Lemma]) -> None:
        """A lemma is news again if it comes with a weaker condition."""
        if len(self._seen) > MOST_SEEN:
            self._seen.clear()
        for lemma in lemmas:
            if self._seen.get(constraint := lemma[1:4], lemma.below - 1) < lemma.below:
                self._seen[constraint] = lemma.below
                self._fresh.append(lemma)
                if len(lemma.literals) == 1 and lemma.is_clause:
                    self.keep(lemma)

    def keep(self, clause: Lemma) -> None:
        """For engines that start later, and for the checkpoint. When full, the longer half goes."""
        self._kept[clause.literals] = max(clause.below, self._kept.get(clause.literals, clause.below))
        if len(self._kept) > MOST_KEPT:
            self._kept = dict(sorted(self._kept.items(), key=lambda item: len(item[0]))[: MOST_KEPT // 2])

    def kept(self, lower: int) -> tuple[Lemma, ...]:
        return tuple(Lemma(below, literals) for literals, below in self._kept.items() if below > lower)

    def take_batch(self, lower: int, now: float) -> tuple[Lemma, ...]:
        """The shortest of the fresh lemmas, when a broadcast is due. The rest are dropped."""
        if now < self._due or not self._fresh:
            return ()
        room, batch = self._tuning.literals_per_second * self._period, []
        for lemma in sorted(self._fresh, key=lambda lemma: len(lemma.literals)):
            if lemma.below > lower:
                room -= len(lemma.literals)
                if room < 0:
                    break
                batch.append(lemma)
        self._fresh, self._due = [], now + self._period
        return tuple(batch)
