"""What engines pass to each other through the master, beside the incumbent: lemmas, cores and learnt constraints."""

from collections import defaultdict
from collections.abc import Iterator

from mpbo.common import messages as m
from mpbo.common.catalog import ENGINES
from mpbo.common.tuning import Tuning
from mpbo.master.knowledge.cores import CoreLine
from mpbo.master.knowledge.lemmas import LemmaPool
from mpbo.problem.program import Program

MOST_PAST_ROUNDS = 32  # before they are joined

_Circle = tuple[str, bytes]  # a kind of engine, and an encoding


class Exchange:
    """Learnt constraints go in rounds of a fixed volume, however many engines send (Schreiber and Sanders, 2024)."""

    def __init__(self, program: Program, workers: int, upper: int, tuning: Tuning) -> None:
        self.lemmas = LemmaPool(workers, tuning.sharing)
        self.cores = CoreLine(program, upper)
        self._tuning = tuning.rounds
        self._period = max(tuning.rounds.least_period, workers / tuning.rounds.deliveries_per_second)
        self._due = 0.0
        self._fresh = defaultdict[_Circle, list[m.Learnt]](list)
        self._past = defaultdict[_Circle, list[m.Learnt]](list)  # the latest first

    def take_learnt(self, learnt: m.Learnt) -> None:
        self._fresh[learnt.kind, learnt.encoding].append(learnt)

    def take_lone_cores(self, cores: m.Cores) -> None:
        """A new line has other variables."""
        if self.cores.take_lone(cores):
            for circle in [circle for circle in self._past if circle[1]]:
                del self._past[circle]

    def so_far(self, lower: int) -> list[m.Order]:
        """For engines that start. Their mailboxes take what is for them."""
        return [self.cores.so_far(), m.Lemmas(self.lemmas.kept(lower)), *map(self._joined_past, self._past)]

    def news(self, lower: int, now: float) -> Iterator[m.Order]:
        """For all engines."""
        if cores := self.cores.news():
            yield cores
        if batch := self.lemmas.take_batch(lower, now):
            yield m.Lemmas(batch)
        if now >= self._due:
            self._due = now + self._period
            yield from self._end_round()

    def _end_round(self) -> Iterator[m.Order]:
        while self._fresh:
            circle, (first, *others) = self._fresh.popitem()
            size = ENGINES[first.kind].round_volume * self._tuning.bytes_per_second * self._period
            yield (learnt := first.joined(others, size))
            self._past[circle].insert(0, learnt)
            if len(self._past[circle]) > MOST_PAST_ROUNDS:
                self._joined_past(circle)

    def _joined_past(self, circle: _Circle) -> m.Learnt:
        latest, *earlier = past = self._past[circle]
        past[:] = [latest.joined(earlier, self._tuning.kept_bytes) if earlier else latest]
        return past[0]
