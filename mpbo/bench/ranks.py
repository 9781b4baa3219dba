"""Under a launcher, each rank is one more job. They use MPI only to share out the cores, and then work by locks."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mpbo.farm.processes.resources import Allotment, bind_to, own_allotment
from mpbo.farm.ranks.launcher import Launch, forget_rank, load_mpi
from mpbo.farm.ranks.team import Team


class Place(NamedTuple):
    """Of this process, among those that make the runs."""

    rank: int = 0
    ranks: int = 1
    has_cores: bool = True


def take_place(launch: Launch) -> Place:
    """Binds this rank to cores of its own. MPI ends before any job is forked."""
    mpi = load_mpi(launch)
    cores = own_cores(Team(mpi, mpi.COMM_WORLD).gather(own_allotment))[launch.rank]
    mpi.Finalize()
    forget_rank()  # so that each run fills these cores
    bind_to(cores)
    return Place(launch.rank, launch.size, bool(cores) or not hasattr(os, "sched_getaffinity"))


def own_cores(allotments: Sequence[Allotment]) -> list[frozenset[int]]:
    """As many for each rank, so that times compare. Where ranks outnumber the cores, the last ones get none."""
    rivals = Counter((allotment.node, allotment.cores) for allotment in allotments)
    share = max(1, min(len(cores) // ranks for (_, cores), ranks in rivals.items()))
    taken, given = defaultdict[str, set[int]](set), []
    for allotment in allotments:
        free = sorted(allotment.cores - taken[allotment.node])
        given.append(frozenset(free[:share] if len(free) >= share else ()))
        taken[allotment.node] |= given[-1]
    return given
