"""The cores and the memory that this process was given."""

import contextlib
import math
import os
import re
from typing import NamedTuple

MEGABYTE = 2**20
CGROUPS = "/sys/fs/cgroup"


class Allotment(NamedTuple):
    """What a launcher gave to one rank."""

    node: str  # equal for ranks whose engines one host can run
    cores: frozenset[int]  # empty if the system does not tell
    megabytes: float
    core_share: float


def own_allotment() -> Allotment:
    cores = frozenset(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ())
    return Allotment(_node(), cores, usable_megabytes(), core_share(1))


def bind_to(cores: frozenset[int], pid: int = 0) -> None:
    if cores:
        with contextlib.suppress(OSError):
            os.sched_setaffinity(pid, cores)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [cores, *_numbers(os.environ.get("SLURM_CPUS_PER_TASK", ""))]
    limits += [math.ceil(quota[0] / quota[1]) for quota in _cgroup_limits("cpu.max").values() if len(quota) == 2]
    return max(1, min(limits))


def core_share(workers_of_rank: int) -> float:
    """The part of a core that a worker has. A launcher may bind each rank to one core, so there the machine counts."""
    ranks = _ranks_on_host()
    return min(1.0, (usable_cores() if ranks == 1 else os.cpu_count() or 1) / (ranks * workers_of_rank))


def usable_megabytes() -> float:
    """For this rank, or for the whole run if there are no ranks."""
    environment = os.environ
    whole = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / MEGABYTE]
    whole += [limit[0] / MEGABYTE for limit in _cgroup_limits("memory.max").values() if limit]
    whole += [limit for limit in _numbers(environment.get("SLURM_MEM_PER_NODE", "")) if limit]
    own = [limit * _cores_of_rank() for limit in _numbers(environment.get("SLURM_MEM_PER_CPU", "")) if limit]
    return min([min(whole) / _ranks_on_host(), *own])


def return_freed_memory() -> None:
    """glibc keeps what was freed between blocks that are still in use, unless it is asked."""
    import ctypes

    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def _node() -> str:
    """Names may repeat among machines. A rank that is confined apart from the others is a node of its own."""
    marks: list[object] = [os.uname().nodename, os.environ.get("SLURMD_NODENAME")]
    marks.append(_read("/proc/sys/kernel/random/boot_id"))
    with contextlib.suppress(OSError):
        marks.append(os.readlink("/proc/self/ns/net"))
    marks += [group for group, limit in _cgroup_limits("memory.max").items() if limit]
    marks += [group for group, quota in _cgroup_limits("cpu.max").items() if len(quota) == 2]
    if hasattr(os, "sched_getaffinity"):  # a binding can be widened, but not past a cpuset
        bound = frozenset(os.sched_getaffinity(0))
        try:
            bind_to(frozenset(range(os.sysconf("SC_NPROCESSORS_CONF"))))
            marks.append(sorted(os.sched_getaffinity(0)))
        finally:
            bind_to(bound)
    return repr(marks)


def _cores_of_rank() -> int:
    given = _numbers(os.environ.get("SLURM_CPUS_PER_TASK", ""))
    return given[0] if given else max(1, usable_cores() // _ranks_on_host())


def _ranks_on_host() -> int:
    for name in ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"):
        if counts := _numbers(os.environ.get(name, "")):
            return max(1, counts[0])
    return max(1, _tasks_on_node())


def _tasks_on_node() -> int:
    """Slurm writes the counts 4, 4, 4 and 1 as `4(x3),1`. On an unknown node, the largest is safe."""
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    counts = [int(count) for count, nodes in runs for _ in range(int(nodes or 1))]
    node = _numbers(os.environ.get("SLURM_NODEID", ""))
    return counts[node[0]] if node and node[0] < len(counts) else max(counts, default=1)


def _cgroup_limits(file: str) -> dict[str, list[int]]:
    """By control group: this process's, and each one above it."""
    names = _read("/proc/self/cgroup").rpartition("0::/")[2].strip().split("/")
    groups = (os.path.join(CGROUPS, *names[:depth]) for depth in range(len(names) + 1))
    return {group: _numbers(_read(os.path.join(group, file))) for group in groups}


def _read(path: str) -> str:
    try:
        with open(path) as file:
            return file.read()
    except OSError:
        return ""


def _numbers(text: str) -> list[int]:
    return [int(word) for word in text.split() if word.isdecimal()]
