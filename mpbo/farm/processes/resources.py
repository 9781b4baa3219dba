"""The cores and the memory that this process was given."""

import ctypes
import math
import os
from pathlib import Path

MEGABYTE = 2**20
CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [cores, *_numbers(os.environ.get("SLURM_CPUS_PER_TASK", ""))]
    limits += [math.ceil(quota[0] / quota[1]) for quota in _cgroup_limits("cpu.max") if len(quota) == 2]
    return max(1, min(limits))


def core_share(workers_of_rank: int) -> float:
    """The part of a core that a worker has. A launcher may bind each rank to one core, so there the machine counts."""
    ranks = _ranks_on_host()
    return min(1.0, (usable_cores() if ranks == 1 else os.cpu_count() or 1) / (ranks * workers_of_rank))


def usable_megabytes() -> float:
    """For this rank, or for the whole run if there are no ranks."""
    environment = os.environ
    whole = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / MEGABYTE]
    whole += [limit[0] / MEGABYTE for limit in _cgroup_limits("memory.max") if limit]
    whole += [limit for limit in _numbers(environment.get("SLURM_MEM_PER_NODE", "")) if limit]
    own = [limit * _cores_of_rank() for limit in _numbers(environment.get("SLURM_MEM_PER_CPU", "")) if limit]
    return min([min(whole) / _ranks_on_host(), *own])


def return_freed_memory() -> None:
    """glibc keeps what was freed between blocks that are still in use, unless it is asked."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def _cores_of_rank() -> int:
    given = _numbers(os.environ.get("SLURM_CPUS_PER_TASK", ""))
    return given[0] if given else max(1, usable_cores() // _ranks_on_host())


def _ranks_on_host() -> int:
    for name in ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE"):
        if counts := _numbers(os.environ.get(name, "").replace(",", "(").partition("(")[0]):
            return max(1, counts[0])
    return 1


def _cgroup_limits(file: str) -> list[list[int]]:
    """From this process's control group and each one above it."""
    try:
        own = CGROUPS / Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip()
        return [_numbers((group / file).read_text()) for group in (own, *own.parents) if (group / file).is_file()]
    except OSError:
        return []


def _numbers(text: str) -> list[int]:
    return [int(word) for word in text.split() if word.isdecimal()]
