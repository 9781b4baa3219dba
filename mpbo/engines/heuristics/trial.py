"""What the search of one neighbourhood has shown."""

from enum import Enum
from typing import NamedTuple

from mpbo.problem.integers import Array


class Fit(Enum):
    """Its value is how many times the next neighbourhood of that kind grows."""

    TINY = 2
    TOO_SMALL = 1
    RIGHT = 0
    TOO_LARGE = -1


class Trial(NamedTuple):
    fit: Fit
    found: Array | None = None  # the last solution, which is yet to be checked
