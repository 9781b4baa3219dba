"""The signals that ask for the best answer so far, and how to hear them during work that never looks."""

import contextlib
import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import TypeVar

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
TICK = 0.02  # seconds between looks at the clock and the signals
GRACE = 0.3  # seconds to wait for work that was given up

Outcome = TypeVar("Outcome")


class StopRequest:
    """Set by a signal handler or another thread, and polled by the loops."""

    def __init__(self) -> None:
        self.cause: str | None = None
        self.told_to_end_at = 0.0  # by the last SIGINT or SIGTERM

    def listen_to_signals(self) -> None:
        """For the command line only: a library leaves its caller's handlers alone."""
        for number in STOP_SIGNALS:
            signal.signal(number, self._take)

    def _take(self, number: int, frame: object) -> None:
        self.cause = signal.Signals(number).name
        if number != signal.SIGUSR1:
            self.told_to_end_at = time.monotonic()


class PolledStop(StopRequest):
    """For a stop that no handler brings. Until there is a cause, each look calls `poll`, which may set one."""

    _cause: str | None

    def __init__(self, poll: Callable[[], None]) -> None:
        self._poll = poll
        super().__init__()

    @property
    def cause(self) -> str | None:
        if self._cause is None:
            self._poll()
        return self._cause

    @cause.setter
    def cause(self, cause: str | None) -> None:
        self._cause = cause


class _GivenUp(BaseException):
    pass


class Work(threading.Thread):
    """Work that never looks at the clock. It may be given up at any line, so it must change nothing shared.

    Nor may it start a thread, which has its starter's number at first, and so could get the exception in its place.
    """

    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(target=work, daemon=True)
        self.error: BaseException | None = None  # unless it was given up
        self._is_working = self._is_given_up = False
        self._has_ended = threading.Event()  # `is_alive` is false too early once Ctrl-C has interrupted a `join`

    def run(self) -> None:
        try:
            self._is_working = True
            super().run()
        except BaseException as error:
            self.error = None if self._is_given_up else error
        self._is_working = False
        self._has_ended.set()

    def give_up(self) -> None:
        """Raises an exception in the thread. One that stays in native code, as on a pipe, ends when it is back."""
        self._is_given_up, deadline = True, time.monotonic() + GRACE
        while not self._has_ended.is_set():
            if self._is_importing():  # half an import would break that library for the caller too
                deadline = time.monotonic() + GRACE
            elif time.monotonic() > deadline:
                return
            else:
                self._interrupt()  # again and again, since a finalizer or a library may swallow it
            self._has_ended.wait(TICK)
        self.join()

    def _is_importing(self) -> bool:
        frame = sys._current_frames().get(self.ident or 0)
        while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
            frame = frame.f_back
        return frame is not None

    def _interrupt(self) -> None:
        raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
        thread, exception = ctypes.c_ulong(self.ident or 0), ctypes.py_object(_GivenUp)
        if self._is_working:  # Python changes threads only after a call, so this still holds in the next line
            raise_in(thread, exception)


def watched(work: Callable[[], Outcome], look: Callable[[], None]) -> Outcome:
    """Does the work in a thread, and meanwhile calls `look`. If that raises, the work is given up."""
    outcomes: list[Outcome] = []
    thread = Work(lambda: outcomes.append(work()))
    thread.start()
    try:
        thread.join(TICK)
        while thread.is_alive():
            look()
            thread.join(TICK)
    finally:
        thread.give_up()
    if thread.error:
        raise thread.error
    return outcomes[0]


def unless_stopped(work: Callable[[], Outcome], must_stop: Callable[[], bool]) -> Outcome | None:
    def look() -> None:
        if must_stop():
            raise _GivenUp

    with contextlib.suppress(_GivenUp):
        return watched(work, look)
    return None
