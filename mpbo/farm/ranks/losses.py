"""How a job ends that has lost ranks. MPI_Finalize would wait for them, and across nodes it does so even with ULFM."""

import atexit
import contextlib
import os
import signal
import sys
import time
from typing import Any, NoReturn

ABORT_SECONDS = 5
LAST_WORDS_SECONDS = 1.0
ULFM_VARIABLE = "OMPI_MCA_mpi_ft_enable"  # which `mpirun --with-ft ulfm` sets


class Losses:
    has_any = False
    _leaves = False  # without MPI_Finalize

    def note(self, is_leader: bool) -> None:
        """The leader ends the job by an abort, once its caller is done. With ULFM that ends no other rank."""
        from mpi4py.run import set_abort_status

        self.has_any, self._leaves = True, is_leader or _has_ulfm()
        if self._leaves:
            set_abort_status(1)  # mpi4py then aborts after Python has closed a script's files
            atexit.register(time.sleep, LAST_WORDS_SECONDS)

    def leave(self, status: int) -> None:
        """For the command, which knows its exit status. It returns if this rank can end as usual."""
        if self._leaves and _has_ulfm():
            time.sleep(LAST_WORDS_SECONDS)  # or the news of its end may overtake its last message
            os._exit(status)
        if self._leaves:
            abort(sys.modules["mpi4py.MPI"], "a rank is lost, so the job ends by an abort", status)


LOSSES = Losses()  # of this process, in all its calls


def _has_ulfm() -> bool:
    return os.environ.get(ULFM_VARIABLE, "").lower() in ("1", "true")


def abort(mpi: Any, cause: str, status: int = 1) -> NoReturn:
    """Ends the whole job. Leaving in order would wait for every rank."""
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
        print(f"mpbo: {cause}", file=sys.stderr, flush=True)
    time.sleep(LAST_WORDS_SECONDS)  # at an abort, the launcher drops the output that it has yet to pass on
    signal.alarm(ABORT_SECONDS)  # an abort waits for the launcher, which may be out of reach
    mpi.COMM_WORLD.Abort(status)
    raise SystemExit(status)
