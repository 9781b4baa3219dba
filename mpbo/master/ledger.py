"""Enters the engines' lower bounds in the interval, and in the journal who has moved it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mpbo.master.interval import Interval
from mpbo.master.journal import Journal
from mpbo.messages import Claim, EngineId

Source = EngineId | str  # or the name of something that is no engine


class Ledger:
    def __init__(self, interval: Interval, journal: Journal, lift: Callable[[int], int]) -> None:
        self._interval, self._journal, self._lift = interval, journal, lift

    def lift(self, bound: int) -> int:
        """To the next value that f can take."""
        return self._lift(bound) if bound < self._interval.upper else bound

    def prove(self, bound: int, source: Source, now: float) -> None:
        with self._crediting(source, now):
            self._interval.raise_lower(self.lift(bound), self._name(source))

    def claim(self, claim: Claim, source: Source, now: float) -> set[str]:
        """Returns the libraries that it discredits."""
        with self._crediting(source, now):
            return self._interval.take_claim(self.lift(claim.value), claim.configuration, claim.region)

    def gather(self, source: Source, now: float) -> None:
        """Call after anything that may have moved the tree's bound."""
        with self._crediting(source, now):
            self._interval.gather(self._name(source))

    @contextmanager
    def _crediting(self, source: Source, now: float) -> Iterator[None]:
        before = self._interval.lower
        yield
        if self._interval.lower > before:
            self._journal.bound_moved("bound", self._interval.lower, source, now)

    def _name(self, source: Source) -> str:
        return source if isinstance(source, str) else self._journal.kind_of(source)
