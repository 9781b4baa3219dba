"""Runs a job with local workers or on the launcher's ranks, whichever this process was started for."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar

from mpbo.errors import MpboError
from mpbo.farm.processes.host_process import HostProcess
from mpbo.farm.processes.resources import usable_cores
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import LocalWorkers, Workers
from mpbo.farm.ranks.launcher import detect_launch, load_mpi
from mpbo.farm.ranks.relay import RankWorkers, relay

Answer = TypeVar("Answer")


def lead_or_serve(
    lead: Callable[[Workers], Answer], local_workers: int | None, stop: StopRequest, may_fork: bool = False
) -> Answer:
    """Rank 0 calls `lead`. Every rank returns its answer, or raises its error."""
    launch = detect_launch(has_workers=local_workers is not None)
    if launch.size == 1:
        return _lead(lead, LocalWorkers(local_workers or usable_cores(), may_fork))
    if launch.rank:
        return _serve(HostProcess(may_fork), stop)  # the host starts before MPI does
    workers = RankWorkers(load_mpi(launch))
    released: Answer | MpboError = MpboError("rank 0 has failed")
    try:
        released = answer = _lead(lead, workers)
        return answer
    except MpboError as error:
        released = error
        raise
    finally:
        workers.release(pickle.dumps(released))


def _lead(lead: Callable[[Workers], Answer], workers: Workers) -> Answer:
    try:
        return lead(workers)
    finally:
        workers.dismiss()


def _serve(host: HostProcess, stop: StopRequest) -> Any:
    try:
        mpi = load_mpi(detect_launch())
    except MpboError:
        host.close()
        raise
    released = pickle.loads(relay(mpi, host, stop))
    if isinstance(released, MpboError):
        raise released
    return released
