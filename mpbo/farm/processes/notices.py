"""What the farm's own processes say to each other, beside the commands and reports that they carry.

A frame is a pickled list, and then the *ticket* of its problem. So it is routed unopened, and pickle ignores the rest.
"""

import os
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mpbo.common.messages import EngineId, Report
from mpbo.farm.processes.resources import Allotment

EVERYONE = bytes(8)  # the ticket of what concerns all problems


def new_ticket() -> bytes:
    """Random, since one rank after another may lead the same nodes."""
    return os.urandom(len(EVERYONE))


def framed(ticket: bytes, items: Sequence[object]) -> bytes:
    return pickle.dumps(items) + ticket


def ticket_of(frame: bytes) -> bytes:
    return frame[-len(EVERYONE) :]


class Seat(NamedTuple):
    """Where one worker of the farm runs."""

    number: int
    node: int
    allotment: Allotment

    def with_megabytes(self, megabytes: float) -> "Seat":
        return self._replace(allotment=self.allotment._replace(megabytes=megabytes))


@dataclass(frozen=True)
class Allot:
    """Tells a host what its workers have. It comes before the setup, and again when they change."""

    cores: dict[int, frozenset[int]]  # by worker
    megabytes: float


@dataclass(frozen=True)
class Setup:
    """Comes before a host's first command."""

    program: bytes  # pickled
    memory_limit: float | None  # megabytes for each engine
    is_sliced: bool = False  # the run is deterministic


@dataclass(frozen=True)
class Advance:
    """Opens the next slice, in which the commands so far take effect."""

    number: int
    length: float  # of work


@dataclass(frozen=True)
class Reached:
    """A host's engines have finished a slice."""

    number: int
    reports: list[tuple[EngineId, Report]]


@dataclass(frozen=True)
class Usage:
    worker: int
    cpu_seconds: float
    peak_megabytes: float  # of its largest engine


@dataclass(frozen=True)
class HostEnded:
    """And its engines with it. Unless its problem is over, that is a loss."""


@dataclass(frozen=True)
class NodeLost:
    """For good. Its workers move to the seats that are left."""

    cause: str
    left: tuple[Seat, ...]


@dataclass(frozen=True)
class MoreSeats:
    seats: tuple[Seat, ...]


@dataclass(frozen=True)
class StopAsked:
    """A worker's rank was signalled, or the farm cannot go on."""

    cause: str
    is_failure: bool = False


Notice = tuple[EngineId, Report] | Reached | Usage | HostEnded | NodeLost | MoreSeats | StopAsked
