"""Makes a freshly forked child independent of its host in all but its life."""

import contextlib
import ctypes
import gc
import os
import signal
import sys
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from mpbo.farm.processes.nursery import MOST_DESCRIPTORS

PR_SET_PDEATHSIG = 1


def detach(kept_descriptors: Iterable[int], host: int) -> None:
    os.setpgid(0, 0)  # or a shell's `fg` would wake the engines that wait for their turn
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        with contextlib.suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("800")  # the kernel should pick an engine, not a rank
    if os.getppid() != host:
        os._exit(0)
    os.dup2(1, 0)
    os.dup2(1, 2)  # the solvers' chatter goes nowhere, as the host's standard output does
    for kept, next_kept in pairwise([2, *sorted(kept_descriptors), MOST_DESCRIPTORS]):
        os.closerange(kept + 1, next_kept)
    gc.freeze()
    gc.set_threshold(200_000)  # encoders make millions of small lists, and no cycles
