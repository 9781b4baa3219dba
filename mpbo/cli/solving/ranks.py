"""`mpbo solve` under a launcher. Only rank 0 reads the command line, which saves the others most of their imports."""

import contextlib
import sys
from collections.abc import Callable

from mpbo.common.errors import MpboError
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.ranks.launcher import Launch
from mpbo.farm.ranks.relay import join, serve


def solve_on_ranks(launch: Launch, command: Callable[[], int]) -> int:
    if launch.rank:
        stop = StopRequest()
        stop.listen_to_signals()
        with contextlib.suppress(MpboError):  # rank 0 says why, unless a failure here makes Open MPI end it first
            serve(join(launch, may_fork=True), stop)
        return 0
    try:
        return command()
    finally:
        if "mpi4py.MPI" not in sys.modules:  # after help or a wrong option, the others still wait
            from mpbo.farm.solving.entry import lead_or_serve

            with contextlib.suppress(MpboError):
                lead_or_serve(lambda _: None, None, StopRequest(), may_fork=True)
