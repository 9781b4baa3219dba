"""How a job ends that has lost ranks. MPI_Finalize waits for every rank that the library does not know to be dead."""

import atexit
import contextlib
import signal
import sys
import time
from typing import Any, NoReturn

ABORT_SECONDS = 5
LAST_WORDS_SECONDS = 1.0


class Losses:
    has_any = False
    exit_status = 1  # of a script, it is not known

    def abort_at_exit(self, mpi: Any, rank: int) -> None:
        """Not before, since the caller has yet to get its results."""
        atexit.register(lambda: abort(mpi, f"rank {rank} is lost, so the job ends by an abort", self.exit_status))


LOSSES = Losses()  # of this process, in all its calls


def abort(mpi: Any, cause: str, status: int = 1) -> NoReturn:
    """Ends the whole job. Leaving in order would wait for every rank."""
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
        print(f"mpbo: {cause}", file=sys.stderr, flush=True)
    time.sleep(LAST_WORDS_SECONDS)  # at an abort, the launcher drops the output that it has yet to pass on
    signal.alarm(ABORT_SECONDS)  # an abort waits for the launcher, which may be out of reach
    mpi.COMM_WORLD.Abort(status)
    raise SystemExit(status)
