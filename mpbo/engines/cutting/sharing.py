"""Turns the kernel's short constraints into messages and back (soundness rule 5)."""

import math
import time
from collections import deque

from mpbo._kernel import CuttingSolver
from mpbo.messages import Shared, SharedClause, SharedRow

PERIOD = 0.1  # seconds between exports
MOST_WAITING = 60_000


class Sharing:
    def __init__(self, rate: float, author: int) -> None:
        """With an author, each constraint goes with its step in the proof."""
        self._rate, self._author, self._last = rate, author, time.process_time()
        self._inbox: deque[Shared] = deque(maxlen=MOST_WAITING)
        self._sent: set[Shared] = set()  # the master sends them back once

    def receive(self, constraints: tuple[Shared, ...]) -> None:
        usable = (one for one in constraints if not self._author or isinstance(one, SharedRow))
        self._inbox.extend(one for one in usable if one not in self._sent)

    def take_in(self, solver: CuttingSolver, bound: int, task_bound: int) -> None:
        """The solver has given up all models from `bound` up, and within its task those from `task_bound` up."""
        if self._inbox:
            solver.import_rows([_terms(one) for one in self._inbox if one.bound >= bound], False)
            solver.import_rows([_terms(one) for one in self._inbox if task_bound <= one.bound < bound], True)
            self._inbox.clear()

    def collect(self, solver: CuttingSolver, bound: int) -> tuple[Shared, ...]:
        """The shortest, within the rate. Units always go."""
        if not self._rate or (elapsed := time.process_time() - self._last) < PERIOD:
            return ()
        self._last += elapsed
        rows = sorted(solver.export(), key=lambda row: len(row[0]))
        room = sum(len(row[0]) == 1 for row in rows) + math.ceil(self._rate * elapsed)
        shared = tuple(_message(*row, self._author, bound) for row in rows[:room])
        self._sent = {*shared, *self._sent} if len(self._sent) < MOST_WAITING // 20 else {*shared}
        return shared


def _terms(shared: Shared) -> tuple[tuple[int, ...], tuple[int, ...], int, int, int]:
    if isinstance(shared, SharedRow):
        return shared.literals, shared.coefficients, shared.degree, shared.author, shared.step
    return shared.literals, (1,) * len(shared.literals), 1, 0, 0


def _message(literals: list[int], coefficients: list[int], degree: int, step: int, author: int, bound: int) -> Shared:
    literals_in_order, coefficients_in_order = zip(*sorted(zip(literals, coefficients, strict=True)), strict=True)
    if degree == 1 and not author:
        return SharedClause(literals_in_order, bound)
    return SharedRow(literals_in_order, coefficients_in_order, degree, bound, author, step)
