"""An engine's part in the rounds, in which the engines of one kind share most of what they learn."""

import math
from collections import deque
from collections.abc import Callable, Iterator

from mpbo.common.messages import EngineSpec, Learnt
from mpbo.common.work import Clock

MOST_WAITING = 50  # rounds


class Rounds:
    def __init__(self, spec: EngineSpec, clock: Clock) -> None:
        self.encoding = b""
        self._spec, self._clock, self._last = spec, clock, clock.now
        self._inbox: deque[Learnt] = deque(maxlen=MOST_WAITING)

    def receive(self, learnt: Learnt) -> None:
        self._inbox.append(learnt)

    def usable(self, upper: int) -> Iterator[Learnt]:
        """For a solver that has given up all from `upper` on (soundness rule 5). Empties the inbox."""
        while self._inbox:
            if (learnt := self._inbox.popleft()).encoding == self.encoding and learnt.below >= upper:
                yield learnt

    def collect(self, export: Callable[[int], list[bytes]], below: int) -> Learnt | None:
        """`export` packs so many terms of what the solver has learnt, all of which holds where f < below."""
        spec, elapsed = self._spec, self._clock.now - self._last
        if not spec.learnt_rate or elapsed < spec.tuning.rounds.least_period / 2:
            return None
        self._last += elapsed
        by_length = export(math.ceil(spec.learnt_rate * elapsed))
        return Learnt(spec.kind, self.encoding, below, tuple(by_length)) if by_length else None
