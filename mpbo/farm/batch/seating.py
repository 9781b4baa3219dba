"""Decides which problem has which workers. It has no I/O and no clock.

A problem starts on one worker, since two problems side by side gain more than two workers on one. Only when none waits
do the running ones get the free workers, in equal shares (Schreiber and Sanders, Mallob).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mpbo.farm.processes.notices import Seat
from mpbo.farm.processes.resources import Allotment

MOST_ALIVE = 300  # problems; each takes two of rank 0's descriptors, of which there may be only 1024
MASTERS_PART = 0.5  # of the memory on rank 0's node


class Size(NamedTuple):
    """A problem's memory in megabytes, as it is guessed before the problem is read."""

    master: float
    whole: float  # with two or three engines

    @staticmethod
    def of_text(megabytes: float) -> "Size":
        return Size(40 + 10 * megabytes, 100 + 80 * megabytes)


class Seating:
    def __init__(self, seats: Sequence[Seat], here: Sequence[Allotment]) -> None:
        """`here` is what there is on rank 0's node, where all masters run."""
        self._seats, self._free = list(seats), list(seats)
        self._cores_here, self._megabytes_here = len(here), MASTERS_PART * sum(one.megabytes for one in here)
        self._held: dict[int, list[Seat]] = {}  # by problem
        self._sizes: dict[int, Size] = {}
        self._searching: set[int] = set()  # the others are read and presolved, by their masters

    def admit(self, problem: int, size: Size) -> Seat | None:
        """None if it must wait. A large problem keeps further seats idle, and its one worker has their memory."""
        if not self._free or (self._held and not self._has_room_for(size)):
            return None
        node = Counter(seat.node for seat in self._free).most_common(1)[0][0]
        taken, megabytes = [], 0.0
        for seat in self._free:
            if seat.node == node and megabytes < size.whole:
                taken.append(seat)
                megabytes += seat.allotment.megabytes
        if megabytes < size.whole and len(taken) < sum(seat.node == node for seat in self._seats):
            return None
        self._held[problem], self._sizes[problem] = [], size
        self._give(problem, taken)
        return taken[0].with_megabytes(megabytes)

    def begin_search(self, problem: int) -> None:
        self._searching.add(problem)

    def hand_out(self) -> dict[int, list[Seat]]:
        """Call when no problem waits. One that is still being read will have its share too."""
        given, held = defaultdict[int, list[Seat]](list), self._held
        while self._free and self._searching:
            problem = min(self._searching, key=lambda one: (len(held[one]), one))
            if len(held[problem]) >= math.ceil(len(self._seats) / len(held)):
                break
            home = held[problem][0].node  # only there can its engines move
            given[problem].append(seat := min(self._free, key=lambda seat: seat.node != home))
            self._give(problem, [seat])
        return given

    def release(self, problem: int) -> None:
        self._free += (seat for seat in self._held.pop(problem) if seat in self._seats)
        self._searching.discard(problem)
        del self._sizes[problem]

    def lose(self, node: int) -> None:
        self._seats = [seat for seat in self._seats if seat.node != node]
        self._free = [seat for seat in self._free if seat.node != node]

    def _has_room_for(self, size: Size) -> bool:
        alive, masters = len(self._held), size.master + sum(one.master for one in self._sizes.values())
        return alive - len(self._searching) < self._cores_here and alive < MOST_ALIVE and masters < self._megabytes_here

    def _give(self, problem: int, seats: list[Seat]) -> None:
        self._held[problem] += seats
        self._free = [seat for seat in self._free if seat not in seats]
