"""The ranks that make one call together, and the steps that they take in common before and after its search."""

import contextlib
import pickle
import sys
from array import array
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Any, TypeVar

from mpbo.common.errors import MpboError, UsageError
from mpbo.farm.ranks.launcher import detect_launch, load_mpi
from mpbo.farm.ranks.losses import LOSSES
from mpbo.farm.ranks.mpi_frames import sleep_until_done

Outcome = TypeVar("Outcome")
BUSY: list[Any] = []  # the communicators whose other ranks serve this one


class Team:
    def __init__(self, mpi: Any, communicator: Any) -> None:
        if LOSSES.has_any:
            raise MpboError("a rank was lost in an earlier call, so ranks cannot make another together")
        if communicator in BUSY:
            raise UsageError("these ranks are still in another call; for a call of this rank's own, give `workers`")
        self.mpi, self.communicator = mpi, communicator
        self.rank: int = communicator.Get_rank()
        self.size: int = communicator.Get_size()

    def gather(self, work: Callable[[], Outcome]) -> list[Outcome]:
        """Each rank does its own work, and gets the outcomes of all. If the work of one raises, all do."""
        try:
            own = pickle.dumps(work())
        except BaseException as error:
            self.fail(error)
            raise
        outcomes = [pickle.loads(frame) for frame in self._exchange(own)]
        for outcome in outcomes:
            if isinstance(outcome, MpboError):
                raise outcome
        return outcomes

    def fail(self, error: BaseException) -> None:
        """Takes the place of this rank's next `gather`."""
        self._exchange(pickle.dumps(for_other_ranks(error, self.rank)))

    def _exchange(self, frame: bytes) -> list[bytes]:
        own_size, sizes = array("q", [len(frame)]), array("q", [0] * self.size)
        sleep_until_done(self.communicator.Iallgather(own_size, sizes))
        frames = bytearray(sum(sizes))
        sleep_until_done(self.communicator.Iallgatherv(frame, (frames, list(sizes))))
        return [bytes(frames[start:end]) for start, end in pairwise(accumulate(sizes, initial=0))]


def team_of(options: Mapping[str, Any]) -> Team | None:
    """For a call with these options, of which `comm` and `workers` matter. None if the call is the caller's own."""
    mpi: Any = sys.modules.get("mpi4py.MPI")
    is_running = mpi is not None and mpi.Is_initialized() and not mpi.Is_finalized()
    if (communicator := options.get("comm")) is None:
        if options.get("workers") is not None or (mpi is not None and not is_running):
            return None
        if (launch := detect_launch()).size == 1:
            return None
        mpi = load_mpi(launch)
        return Team(mpi, mpi.COMM_WORLD)
    if mpi is None or not isinstance(communicator, mpi.Comm):
        raise UsageError(f"comm must be a communicator of mpi4py, not {communicator!r}")
    if not is_running:
        raise UsageError("comm is of no use before MPI is initialized, or after it is finalized")
    if communicator == mpi.COMM_NULL:
        raise UsageError("comm is COMM_NULL; only the members of a communicator make the call")
    if communicator.Is_inter():
        raise UsageError("comm is an intercommunicator; its `Merge` gives one that will do")
    return Team(mpi, communicator) if communicator.Get_size() > 1 else None


@contextlib.contextmanager
def failing_together(options: Mapping[str, Any]) -> Iterator[None]:
    """Around what a rank does before it runs a call with these options. The other ranks get its error in their call."""
    try:
        yield
    except Exception as error:
        if team := team_of(options):
            team.fail(error)
        raise


def for_other_ranks(error: BaseException, rank: int) -> MpboError:
    """Only our own errors are sure to come through pickling."""
    if not isinstance(error, MpboError):
        return MpboError(f"rank {rank} has failed: {type(error).__name__}: {error}".removesuffix(": "))
    error.add_note(f"It arose on rank {rank}.")
    return error
