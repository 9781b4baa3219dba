"""A search that goes depth first wastes its time below a poor incumbent. So it aims lower, by iterative deepening.

Each *aim* is a bound that the search assumes. A refutation raises the lower bound, and a solution is near the optimum.
"""

from math import log

from mpbo.common.tuning import Relaxation


class Aims:
    def __init__(self, tuning: Relaxation) -> None:
        self._tuning = tuning
        self.aim: int | None = None
        self._stride = 0  # between the last two aims
        self._began, self._effort = 0, 0  # in pivots; the effort is that of the last refutation

    def choose(self, least: int, most: int, unit: int, pivots: int) -> int | None:
        """None if the next would be so near to the incumbent that it had better go there at once."""
        stride = self._stride or min(most - least, least // 10) // self._tuning.first_aims
        self._stride, self._began = max(unit, stride - stride % unit), pivots
        is_near = least + self._stride * self._tuning.last_stride > most
        self.aim = None if is_near else least + self._stride - 1
        return self.aim

    def rounds_left(self, least: int, most: int) -> float:
        """Until an aim would reach the incumbent, by the last stride."""
        return min(most + 1 - least, 1000 * self._stride) / self._stride if self._effort else float("inf")

    def refuted(self, pivots: int) -> None:
        """The effort grows about exponentially with the aim. The next stride is to multiply it by a set factor."""
        tuning, effort = self._tuning, pivots - self._began + self._tuning.least_effort
        growth = log(effort / (self._effort or tuning.least_effort))
        factor = max(0.5, log(tuning.effort_growth) / max(growth, log(tuning.effort_growth) / tuning.most_stretch))
        self._stride, self._effort, self.aim = max(1, self._stride * round(100 * factor) // 100), effort, None
