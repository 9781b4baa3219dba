"""Tells which launcher started this process, and loads the MPI library that goes with it."""

import contextlib
import os
import signal
import sys
from typing import Any, NamedTuple

from mpbo.common import procfs
from mpbo.common.errors import LaunchError
from mpbo.farm.ranks.lineage import is_child_of_rank, is_in_pool

OPEN_MPI_LIBRARIES = ("libmpi.so.40",)
MPICH_LIBRARIES = ("libmpi.so.12", "libmpich.so.12")
# Ranks that spin in MPICH's MPI_Init take the cores from those that they wait for. With these they sleep.
# All ranks must agree on them, so they are for our own command, and not for a user's script.
SLEEPING_INIT = {"MPIR_CVAR_INIT_SKIP_PMI_BARRIER": "0", "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1"}
INIT_SLACK_NANOSECONDS = 2_000_000

_OPEN_MPI = "Open MPI's mpirun"
# In this order, because an mpirun inside a Slurm job also inherits the job's variables.
_LAUNCHERS = (
    (_OPEN_MPI, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", OPEN_MPI_LIBRARIES),
    ("MPICH's mpirun or srun --mpi=pmi2", "PMI_RANK", "PMI_SIZE", MPICH_LIBRARIES),
    ("srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", ("libmpi.so", *OPEN_MPI_LIBRARIES, *MPICH_LIBRARIES)),
)
_LOCAL_RANKS = ("OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID")


class Launch(NamedTuple):
    launcher: str = "none"
    rank: int = 0
    size: int = 1
    libraries: tuple[str, ...] = ()
    local_rank: int = 0  # among the ranks of its node; 0 if the launcher does not tell
    shares_cores: bool = False  # with other ranks, which also holds for the child of one

    @property
    def cuts_output(self) -> bool:
        """Whether the launcher may drop what the ranks print after it has got SIGINT or SIGTERM."""
        return self.launcher == _OPEN_MPI


def detect_launch(has_workers: bool = False) -> Launch:
    """The tasks of a plain srun cannot be ranks. One that asks for local workers is therefore a run of its own."""
    for launcher, rank_variable, size_variable, libraries in _LAUNCHERS:
        rank, size = os.environ.get(rank_variable, ""), os.environ.get(size_variable, "")
        if rank.isdecimal() and size.isdecimal():
            if (has_workers and not _can_meet(launcher)) or _is_interactive(launcher):
                return Launch()
            if is_child_of_rank() or is_in_pool():
                return Launch(shares_cores=int(size) > 1)
            local_rank = next((int(text) for name in _LOCAL_RANKS if (text := os.getenv(name, "")).isdecimal()), 0)
            return Launch(launcher, int(rank), int(size), libraries, local_rank, shares_cores=int(size) > 1)
    return Launch()


def forget_rank() -> None:
    """From now on, this process and its children are no part of the launch."""
    for _, rank_variable, _, _ in _LAUNCHERS:
        os.environ.pop(rank_variable, None)


def _can_meet(launcher: str) -> bool:
    return launcher != "srun" or any(name.startswith(("PMIX_RANK", "PMI_")) for name in os.environ)


def _is_interactive(launcher: str) -> bool:
    """Under `srun --pty bash` all that is typed inherits the variables of task 0, but runs once.

    SLURM_PTY_PORT does not tell: an srun typed there passes it on. The task's own process does.
    """
    under_mpirun = "OMPI_COMM_WORLD_RANK" in os.environ or "MPI_LOCALNRANKS" in os.environ
    if under_mpirun or "SLURM_PTY_PORT" not in os.environ:
        return False
    if not (stat := procfs.stat(os.environ.get("SLURM_TASK_PID", 0))):
        return False
    terminal, ignored_signals = int(stat[4]), int(stat[30])
    has_prompt = bool(ignored_signals >> (signal.SIGTTOU - 1) & 1)  # a shell with job control, not a script
    return terminal != 0 and (has_prompt or not _can_meet(launcher))


def load_mpi(launch: Launch) -> Any:
    """Returns `mpi4py.MPI`, initialized. Refuses a launch in which the ranks do not see each other."""
    if not _can_meet(launch.launcher):
        raise LaunchError(
            f"plain srun started {launch.size} processes that cannot see each other; "
            "use `srun --mpi=pmi2` for MPICH, `srun --mpi=pmix` for Open MPI, or `mpirun`; "
            "with --workers, each runs on its own"
        )
    chooses_library = "mpi4py.MPI" not in sys.modules and "MPI4PY_LIBMPI" not in os.environ
    if chooses_library:
        os.environ["MPI4PY_LIBMPI"] = os.pathsep.join(_library_paths(launch))
    _set_timer_slack(INIT_SLACK_NANOSECONDS)  # MPICH waits in sleeps of a nanosecond, which Linux stretches to this
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError):
        raise LaunchError("no MPI library loads; `module load` your site's, or `pip install mpich`") from None
    finally:
        _set_timer_slack(0)  # back to the default
        if chooses_library:
            del os.environ["MPI4PY_LIBMPI"]
    if (seen := MPI.COMM_WORLD.Get_size()) != launch.size:
        raise LaunchError(
            f"{launch.launcher} started {launch.size} ranks, but {library_name(MPI)} sees {seen}; "
            "use the mpirun of that library, or set MPI4PY_LIBMPI to the library of this launcher"
        )
    return MPI


def library_name(mpi: Any) -> str:
    name, version = mpi.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


def _set_timer_slack(nanoseconds: int) -> None:
    with contextlib.suppress(OSError), open("/proc/self/timerslack_ns", "w") as file:
        file.write(str(nanoseconds))


def _library_paths(launch: Launch) -> list[str]:
    """Beside the launcher's own program, then the site's by the loader's path, and a wheel's last."""
    beside = []
    with contextlib.suppress(OSError):
        programs = os.path.dirname(os.readlink(f"/proc/{os.getppid()}/exe"))
        beside.append(os.path.join(os.path.dirname(programs), "lib"))
    wheel = os.path.join(sys.prefix, "lib")
    matching = [os.path.join(folder, name) for folder in (*beside, "", wheel) for name in launch.libraries]
    return [*matching, wheel, ""]
