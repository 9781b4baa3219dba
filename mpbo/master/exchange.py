"""Pools the clauses that engines export. Each worker receives a bounded volume, however many send."""

from collections.abc import Iterable

from mpbo.messages import Shared, SharedClause

LITERALS_PER_SECOND = 6000
LEAST_PERIOD = 0.25  # seconds between broadcasts
DELIVERIES_PER_SECOND = 500  # with very many workers, broadcasts get rarer and larger
MOST_SEEN = 500_000
MOST_KEPT = 50_000


class Exchange:
    def __init__(self, workers: int) -> None:
        self._period = max(LEAST_PERIOD, workers / DELIVERIES_PER_SECOND)
        self._due = 0.0
        self._seen: dict[tuple[object, ...], int] = {}  # the bound, by the constraint
        self._fresh: list[Shared] = []
        self._kept: dict[tuple[int, ...], int] = {}

    def publish(self, clauses: Iterable[Shared]) -> None:
        """A clause is news again if it comes with a weaker condition."""
        if len(self._seen) > MOST_SEEN:
            self._seen.clear()
        for clause in clauses:
            constraint = clause[:1] if isinstance(clause, SharedClause) else clause[:3]
            if self._seen.get(constraint, clause.bound - 1) < clause.bound:
                self._seen[constraint] = clause.bound
                self._fresh.append(clause)
                if len(clause.literals) == 1 and isinstance(clause, SharedClause):
                    self.keep(clause)

    def keep(self, clause: SharedClause) -> None:
        """For engines that start later, and for the checkpoint. When full, the longer half goes."""
        self._kept[clause.literals] = max(clause.bound, self._kept.get(clause.literals, clause.bound))
        if len(self._kept) > MOST_KEPT:
            self._kept = dict(sorted(self._kept.items(), key=lambda item: len(item[0]))[: MOST_KEPT // 2])

    def kept(self, lower: int) -> tuple[SharedClause, ...]:
        return tuple(SharedClause(*item) for item in self._kept.items() if item[1] > lower)

    def take_batch(self, lower: int, now: float) -> tuple[Shared, ...]:
        """The shortest of the fresh clauses, when a broadcast is due. The rest are dropped."""
        if now < self._due or not self._fresh:
            return ()
        batch, room = [], LITERALS_PER_SECOND * self._period
        for clause in sorted(self._fresh, key=lambda clause: len(clause.literals)):
            if clause.bound > lower:
                room -= len(clause.literals)
                if room < 0:
                    break
                batch.append(clause)
        self._fresh, self._due = [], now + self._period
        return tuple(batch)
