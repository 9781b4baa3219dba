"""Holds each process of a host to its share of the memory. The nearer one is to that, the sooner it is looked at."""

import math
import time

from mpbo.farm.processes.resources import MEGABYTE

USABLE_PART = 0.9
LEAST_SHARE = 300  # megabytes; with less, a solver's library would hardly start
FASTEST_GROWTH = 2000  # megabytes a second, about as fast as a system hands out new pages
SHORTEST_PAUSE, LONGEST_PAUSE = 0.02, 0.5  # seconds


class MemoryWatch:
    def __init__(self, limit: float = math.inf, megabytes: float = math.inf) -> None:
        self.limit, self.megabytes = limit, megabytes  # for each process, and for all
        self._due: dict[int, float] = {}  # by process

    @property
    def due_at(self) -> float:
        return min(self._due.values(), default=math.inf)

    def look(self, pids: list[int], workers: int) -> dict[int, str]:
        """The processes to end, each with the reason. Only the workers that have an engine get a share."""
        now, share = time.monotonic(), max(LEAST_SHARE, USABLE_PART * self.megabytes / max(1, workers))
        first = now + _pause(min(share, self.limit))
        self._due = {pid: self._due.get(pid, first) for pid in pids}
        due = [pid for pid, at in self._due.items() if at <= now]
        inherited, doomed = megabytes_of(None)[1] if due else 0, {}
        for pid in due:
            resident, private = megabytes_of(pid)
            self._due[pid] = now + _pause(min(self.limit - resident, share + inherited - private))
            if resident > self.limit:
                doomed[pid] = f"past the memory limit of {self.limit:g} MB"
            elif private - inherited > share:
                doomed[pid] = f"past its share of the memory, which is {share:.0f} MB"
        return doomed


def _pause(megabytes_left: float) -> float:
    return min(LONGEST_PAUSE, max(SHORTEST_PAUSE, megabytes_left / FASTEST_GROWTH))


def megabytes_of(pid: int | None) -> tuple[float, float]:
    """All that is resident, and that without the mapped files."""
    import psutil

    try:
        memory = psutil.Process(pid).memory_info()
    except psutil.Error:
        return 0, 0
    return memory.rss / MEGABYTE, (memory.rss - getattr(memory, "shared", 0)) / MEGABYTE
