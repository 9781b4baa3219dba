"""Runs a job with local workers, on the launcher's ranks, or on those of a team."""

import pickle
from collections.abc import Callable
from typing import TypeVar

from mpbo.common.errors import MpboError
from mpbo.farm.processes.resources import usable_cores
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import LocalWorkers, Workers
from mpbo.farm.ranks.followers import MASTER
from mpbo.farm.ranks.launcher import detect_launch
from mpbo.farm.ranks.mpi_frames import MpiFrames
from mpbo.farm.ranks.rank_workers import RankWorkers
from mpbo.farm.ranks.relay import join, serve
from mpbo.farm.ranks.team import BUSY, Team, for_other_ranks

Answer = TypeVar("Answer")


def lead_or_serve(
    lead: Callable[[Workers], Answer], local_workers: int | None, stop: StopRequest, may_fork: bool = False
) -> Answer:
    """For the command. Rank 0 calls `lead`. Every rank returns its answer, or raises its error."""
    launch = detect_launch(has_workers=local_workers is not None)
    if launch.size == 1:
        return lead_alone(lead, local_workers, may_fork)
    return _on_ranks(lead, join(launch, may_fork), stop, leader=0)


def lead_in_team(lead: Callable[[Workers], Answer], team: Team, leader: int, stop: StopRequest) -> Answer:
    """The leader calls `lead`. Every rank of the team returns its answer, or raises its error."""
    BUSY.append(team.communicator)
    try:
        return _on_ranks(lead, MpiFrames(team.mpi, team.communicator, leader), stop, leader)
    finally:
        BUSY.remove(team.communicator)


def lead_alone(lead: Callable[[Workers], Answer], local_workers: int | None, may_fork: bool = False) -> Answer:
    """Needs no other rank."""
    return _lead(lead, LocalWorkers(local_workers or _usual_workers(), may_fork))


def _usual_workers() -> int:
    return 1 if detect_launch().shares_cores else usable_cores()


def _on_ranks(lead: Callable[[Workers], Answer], frames: MpiFrames, stop: StopRequest, leader: int) -> Answer:
    if frames.rank != MASTER:
        released: Answer | MpboError = pickle.loads(serve(frames, stop))
        if isinstance(released, MpboError):
            raise released
        return released
    workers = RankWorkers(frames)
    try:
        answer = _lead(lead, workers)
        frame = pickle.dumps(answer)
    except BaseException as error:
        workers.release(pickle.dumps(for_other_ranks(error, leader)))
        raise
    workers.release(frame)
    return answer


def _lead(lead: Callable[[Workers], Answer], workers: Workers) -> Answer:
    try:
        return lead(workers)
    finally:
        workers.dismiss()
