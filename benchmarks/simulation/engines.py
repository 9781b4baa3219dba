"""A real engine on a thread that runs only in steps, each until it asks for orders. Its clock runs unevenly."""

import gc
import random
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from unittest.mock import patch

from mpbo.common import messages as m
from mpbo.common.work import Clock, Step
from mpbo.encodings import objective
from mpbo.engines import clasp
from mpbo.engines.base import Precomputation
from mpbo.engines.elimination import engine as elimination
from mpbo.engines.sat.cores import CoreEngine
from mpbo.engines.sat.team import TeamEngine
from mpbo.farm.processes.hosts.mailbox import Mailbox
from mpbo.problem.program import Program

# In clauses. With these, a small objective falls back from one encoding to the next as a large one does.
BUDGETS = (("totalizer", 2000), ("watchdog", 2000), ("sorter", 3000), ("adder", float("inf")))


class _Killed(BaseException):
    pass


class _UnevenClock(Clock):
    """Each count adds a random delay, so that engines meet their deadlines on small problems too."""

    def __init__(self, rng: random.Random) -> None:
        super().__init__()
        self._rng, self._delay = rng, 10 ** rng.uniform(-4.5, -2)

    def count(self, step: Step, number: float = 1) -> None:
        self.now += step.seconds * number + self._delay * self._rng.random()


def _taken_lock() -> threading.Lock:
    """As a signal between two threads, it is several times cheaper than a semaphore."""
    lock = threading.Lock()
    lock.acquire()
    return lock


@lru_cache(maxsize=64)
def _precomputed(precomputation: Precomputation, program: Program) -> object:
    """Shared between engines, as on a real host."""
    return precomputation(program)


class SimulatedEngine(threading.Thread):
    """It is its own port. Reports go to its worker's outbox, which is a queue as the real line is."""

    def __init__(self, start: m.Start, program: Program, outbox: deque[tuple[m.EngineId, m.Report]], seed: int) -> None:
        super().__init__(daemon=True)
        self.id, self.spec, self.mailbox = start.engine, start.spec, Mailbox(start.spec)
        self._program, self._outbox, self._rng = program, outbox, random.Random(seed)
        self.clock: Clock = _UnevenClock(self._rng)
        self._is_killed = self._is_waiting = self._is_over = False
        self._may_go, self._has_paused = _taken_lock(), _taken_lock()
        self.error: BaseException | None = None

    def step(self) -> None:
        if not self._is_over and (self.mailbox or not self._is_waiting or self._is_killed):
            self._may_go.release() if self.is_alive() else self.start()
            self._has_paused.acquire()

    def run(self) -> None:
        try:
            self.spec.traits.load()(self._program, self.spec, self).run()
            self.send(m.Retired())
        except _Killed:
            pass
        except BaseException as error:  # a panic of the kernel is no `Exception`
            self.error = error
        self._is_over = True
        self._has_paused.release()

    def kill(self) -> None:
        self._is_killed = True
        if self.is_alive():
            self.step()

    def send(self, report: m.Report) -> None:
        if not self._is_killed:
            self._outbox.append((self.id, report))

    def receive(self, wait_for_one: bool) -> list[m.Order]:
        if not self._is_killed:
            self._is_waiting = wait_for_one
            self._has_paused.release()
            self._may_go.acquire()
        if self._is_killed and not (wait_for_one or self.spec.traits.exact):
            return [m.Abort()]  # an exception cannot pass through a MIP solver
        if self._is_killed:
            raise _Killed
        return self.mailbox.take()

    def call_on_order(self, callback: Callable[[], None] | None) -> None:
        """Nothing interrupts a slice here."""

    def precomputed(self) -> object:
        precomputation = self.spec.traits.load().precomputation(self.spec)
        is_shared = self._rng.random() < 0.9  # or the engine does that work itself
        return _precomputed(precomputation, self._program) if precomputation and is_shared else None


@contextmanager
def simulated_time() -> Iterator[None]:
    """clasp searches on a thread of its own, so to be repeatable it runs to its end in one step.

    No search is long enough here for cores to be sent, so they also go whenever some have been relaxed.
    Nor would the team's last until it is split, so a member without a cube mostly gets nowhere.
    """
    relax, take_slice = CoreEngine._relax_delayed, TeamEngine._take_slice

    def dawdle(engine: TeamEngine, assumptions: list[int], cube: list[int]) -> tuple[str, list[int]]:
        dawdles = not cube and engine.spec.learnt_rate and engine.sampling_rng.random() < 0.9
        return ("paused", []) if dawdles else take_slice(engine, assumptions, cube)

    def relax_and_send(engine: CoreEngine) -> None:
        relax(engine)
        engine._send_cores()

    with (
        patch.object(gc, "collect", lambda: 0),  # `lns` would scan this whole process after each neighbourhood
        patch.object(objective, "AUTOMATIC", BUDGETS),
        patch.object(elimination, "MOST_ADDITIONS", 2**24),  # or one step could take seconds
        patch.object(clasp, "PAUSE", None),
        patch.object(CoreEngine, "_relax_delayed", relax_and_send),
        patch.object(TeamEngine, "_take_slice", dawdle),
    ):
        yield
