"""Runs a command under a time limit, and leaves none of its processes behind."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

from mpbo.farm.processes.hosts.forking import PR_SET_PDEATHSIG

LAST_WORDS = 5.0  # seconds from SIGTERM to SIGKILL


class Ending(NamedTuple):
    seconds: float
    code: int  # the exit status, or minus a signal


def run_limited(command: list[str], seconds: float, output: Path, errors: Path) -> Ending:
    parent = os.getpid()
    with output.open("wb") as out, errors.open("wb") as err:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            start_new_session=True,
            preexec_fn=lambda: end_with_parent(parent, signal.SIGKILL),
        )
    began = time.monotonic()  # what our own fork takes is not the solver's time
    delays = {signal.SIGTERM: seconds, signal.SIGKILL: seconds + LAST_WORDS}
    timers = [threading.Timer(delay, _signal_group, (process.pid, number)) for number, delay in delays.items()]
    try:
        for timer in timers:
            timer.start()
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # unreaped, it keeps its group's id from reuse
        spent = time.monotonic() - began
    finally:
        _signal_group(process.pid, signal.SIGKILL)
        for timer in timers:
            timer.cancel()
        process.wait()
    return Ending(spent, process.returncode)


def end_with_parent(parent: int, number: signal.Signals) -> None:
    """Has this process get the signal even if its parent is killed outright."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, number)
    if os.getppid() != parent:
        os._exit(1)


def _signal_group(leader: int, number: signal.Signals) -> None:
    with contextlib.suppress(OSError):
        os.killpg(leader, number)
