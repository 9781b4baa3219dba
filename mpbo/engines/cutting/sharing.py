"""Turns the kernel's short constraints into lemmas and back. The kernel checks their conditions (soundness rule 5)."""

import math
from collections import deque
from collections.abc import Callable

from mpbo._kernel import CuttingSolver
from mpbo.common import work
from mpbo.common.messages import EngineSpec, Lemma, Lemmas
from mpbo.common.work import Clock

MOST_WAITING = 60_000
TERMS_PER_LEMMA = 6


class Sharing:
    def __init__(self, spec: EngineSpec, clock: Clock) -> None:
        """With an author, each constraint goes with its step in the proof."""
        self._rate, self._author, self._period = spec.export_rate, spec.author, spec.tuning.sharing.export_period
        self._clock, self._last = clock, clock.now
        self._inbox: deque[Lemma] = deque(maxlen=MOST_WAITING)

    def receive(self, lemmas: tuple[Lemma, ...]) -> None:
        self._inbox.extend(one for one in lemmas if one.author or not self._author)

    def take_in(self, solver: CuttingSolver, most_below: Callable[[int], int]) -> None:
        """`most_below` turns a bound on f into one on the solver's goal."""
        if self._inbox:
            solver.import_lemmas(
                [
                    (most_below(below), literals, coefficients or (1,) * len(literals), degree, author, step)
                    for below, literals, coefficients, degree, author, step in self._inbox
                ]
            )
            self._clock.count(work.LEMMA, len(self._inbox))
            self._inbox.clear()

    def collect(self, solver: CuttingSolver, below: int) -> Lemmas | None:
        """The shortest, within the rate. Units always go."""
        if not self._rate or (elapsed := self._clock.now - self._last) < self._period:
            return None
        self._last += elapsed
        rows = solver.export_lemmas(math.ceil(TERMS_PER_LEMMA * self._rate * elapsed))
        self._clock.count(work.LEMMA, len(rows))
        return Lemmas(tuple(self._lemma(below, *row) for row in rows)) if rows else None

    def _lemma(self, below: int, literals: list[int], coefficients: list[int], degree: int, step: int) -> Lemma:
        in_order, weights = zip(*sorted(zip(literals, coefficients, strict=True)), strict=True)
        return Lemma(below, in_order, () if degree == max(weights) == 1 else weights, degree, self._author, step)
