"""Shares one solver's time among the modes, by how near each is to a proof and what it has lately found."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from mpbo.engines.cutting.goal import Answer, Goal, Refutation
from mpbo.engines.cutting.modes import Cores, Descent, Mode, Probing
from mpbo.engines.cutting.tree import Tree
from mpbo.problem.integers import Values

SHORTEST_TURN, TURNS_PER_AGE = 0.01, 8  # seconds, and how they grow
WITHIN_BOUND = (Descent, Probing, Tree)  # these also work on a task
ALL_MODES = (*WITHIN_BOUND, Cores)
LEAST_PROMISE, LEAST_DESCENT = 0.07, 0.2
NOTABLE_STEP = 20  # a mode that closes one part in so many of its own gap is on its way
FADING = 0.6  # of merit, in each turn


@dataclass
class _Seat:
    kind: type[Mode]
    charged: float = 0.0  # seconds used, divided by the weight that it had then
    merit: float = 1.0
    mode: Mode | None = None


class Search:
    """The first of the kinds of mode must suit every goal."""

    def __init__(self, goal: Goal, kinds: Sequence[type[Mode]]) -> None:
        self.goal = goal
        self._seats = [_Seat(kind, kind.delay(goal)) for kind in kinds if kind.suits(goal)]
        self._seat, self._least_before = self._seats[0], 0
        self._born = self._began = self._ends = time.process_time()
        self._mode: Mode | None = None
        self._is_stale = True

    @property
    def is_between_turns(self) -> bool:
        return time.process_time() >= self._ends

    @property
    def minds_restarts(self) -> bool:
        return self._mode is not None and self._mode.minds_restarts and not self.is_between_turns

    def refresh(self, is_new_task: bool = False) -> None:
        """Call after a model, and when the goal's bound, best model or task has changed."""
        self._is_stale = True
        if is_new_task:
            self._born = self._ends = time.process_time()

    def beat(self, model: Values) -> None:
        """Looks only for better ones from here on."""
        self.goal.best = model
        self.goal.tighten(self.goal.value(model) - 1)
        self.refresh()

    def step(self) -> Answer:
        """Takes some milliseconds."""
        if self.goal.least > self.goal.most:
            return Refutation((), self.goal.most, self.goal.evidence())
        mode = self._next_turn() if self._mode is None or self.is_between_turns else self._mode
        if self._is_stale:
            mode.resume()
        answer = mode.step()
        self._is_stale = answer is not None
        if mode.is_done:
            self._seats.remove(self._seat)
            self._ends = 0
        self.goal.least = max(self.goal.least, mode.least)
        if answer is not None:
            self._seat.merit = 1.0
        return answer

    def _next_turn(self) -> Mode:
        seat = self._seat
        if mode := self._mode:
            if NOTABLE_STEP * (mode.least - self._least_before) > self.goal.most - self._least_before:
                seat.merit = 1.0
            seat.charged += (time.process_time() - self._began) / max(LEAST_PROMISE, seat.merit, self._promise(mode))
            seat.merit *= FADING
        self._seat = seat = min(self._seats, key=lambda seat: seat.charged)
        self._began = time.process_time()
        self._ends = self._began + max(SHORTEST_TURN, (self._began - self._born) / TURNS_PER_AGE)
        mode = seat.mode = seat.mode or seat.kind(self.goal)
        if mode is not self._mode or not mode.minds_restarts:
            mode.begin_turn()
            self._is_stale = True
        self._mode, self._least_before = mode, mode.least
        return mode

    def _promise(self, mode: Mode) -> float:
        """Bounds from below are the way to a proof if they come near the best model, and else search from above is."""
        ceiling = self.goal.most + 1
        nearness = (min(max(self.goal.least, self.goal.least_in_task), ceiling) / ceiling) ** 4
        if isinstance(mode, Descent):
            return max(LEAST_DESCENT, 1 - nearness) if self.goal.best is not None else 1.0
        lead = ((ceiling - self.goal.least) / max(1, ceiling - mode.least)) ** 2
        return mode.promise(lead * nearness)
