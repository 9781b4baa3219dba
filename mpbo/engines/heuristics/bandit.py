"""Shares an engine's time among its ways to look for solutions, by what each has lately gained in a second."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from mpbo.common import tuning

Arm = TypeVar("Arm")


@dataclass
class _Record:
    hope: float
    seconds: float = 0.0  # these two fade as the run ages
    wins: float = 0.0


class Bandit(Generic[Arm]):
    """Call `choose` and `charge` by turns. While none gains, each arm gets time by its hope and its earlier wins."""

    def __init__(self, hopes: Mapping[Arm, float], settings: tuning.Bandit) -> None:
        self._records, self._tuning = {arm: _Record(hope) for arm, hope in hopes.items()}, settings
        self._age, self._turns = 1e-9, 0
        self._usual: float | None = None  # the logarithm of the recent gains

    def add(self, arm: Arm, hope: float) -> None:
        self._records.setdefault(arm, _Record(hope))

    def remove(self, arm: Arm) -> None:
        del self._records[arm]

    def choose(self) -> Arm:
        """The one with the most wins in a second. Each counts as having had some turns, and won by its hope."""
        tuning, records = self._tuning, self._records
        seconds = tuning.prior_turns * self._age / max(1, self._turns)
        wins = tuning.prior_wins * (1 + tuning.doubt * sum(record.wins for record in records.values()))
        self._chosen = max(records, key=lambda arm: _rate(records[arm], wins, seconds))
        return self._chosen

    def charge(self, seconds: float, gain: int) -> None:
        self._age, self._turns = self._age + seconds, self._turns + 1
        fading = (1 - seconds / self._age) ** self._tuning.fading
        for record in self._records.values():
            record.seconds *= fading
            record.wins *= fading
        self._records[self._chosen].seconds += seconds
        self._records[self._chosen].wins += self._worth(gain) if gain else 0

    def _worth(self, gain: int) -> float:
        """Gains shrink as a run goes on, and can have any size. So each counts beside those just before it."""
        size, tuning = math.log(gain), self._tuning
        usual = size if self._usual is None else self._usual
        self._usual = usual + tuning.recency * (size - usual)
        return math.exp(min(size - self._usual, math.log(tuning.most_worth)))


def _rate(record: _Record, wins: float, seconds: float) -> float:
    return (record.wins + record.hope * wins) / (record.seconds + seconds)
