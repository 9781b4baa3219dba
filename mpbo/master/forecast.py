"""The time that the proof is likely to take yet. `benchmarks/forecasts.py` measures how often its range holds."""

import math
from collections.abc import Sequence

from mpbo.common.result import TimeLeft
from mpbo.master.climb import Climb
from mpbo.master.timeline import Step

LEAST_AGE = 2.0  # seconds of search; before, the bound still leaps
MOST_DOUBLINGS = 4  # a bound that is further off says nothing: a tree lifts it only at its end
SPREAD = 8


def forecast(steps: Sequence[Step], unit: int, age: float, now: float, by_crew: float) -> TimeLeft | None:
    """The search is `age` old. `by_crew` is the time left for a proof that the workers share, or infinite."""
    likely = min(by_crew, _by_bound(steps, unit, now - age, age))
    return TimeLeft(likely / SPREAD, likely, likely * SPREAD) if age >= LEAST_AGE and likely < math.inf else None


def _by_bound(steps: Sequence[Step], unit: int, began: float, age: float) -> float:
    climb, upper = Climb(unit), None
    for step in steps:
        if step.side == "model":
            upper = step.value
        else:
            climb.note(step.seconds - began, step.value)
    doublings = math.inf if upper is None else climb.doublings_left(age, upper)
    return age * (2**doublings - 1) if doublings <= MOST_DOUBLINGS else math.inf
