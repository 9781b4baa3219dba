"""The life of a rank other than 0. The first of a node relays for the node's hosts, and the others only sleep.

Most ranks are of the second kind, so this file imports as little as it can.
"""

import math
import pickle
import time
from typing import TYPE_CHECKING

from mpbo.farm.processes.resources import own_allotment
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.ranks.followers import MASTER, Followers
from mpbo.farm.ranks.launcher import Launch, load_mpi
from mpbo.farm.ranks.losses import LOSSES
from mpbo.farm.ranks.mpi_frames import MOST_SILENCE, MpiFrames, Tag
from mpbo.farm.ranks.standing import close_idle_nodes, leave_node, take_node

if TYPE_CHECKING:
    from mpbo.farm.processes.node import Node

IDLE_SLEEP = 0.1  # seconds, of a rank without hosts
MOST_BACKLOG = 1 << 22  # bytes; past it the hosts are not heard, and then hold their engines back


def join(launch: Launch, may_fork: bool) -> MpiFrames:
    """Starts MPI. A rank that expects to be the first of its node prepares that before, while it can still fork."""
    if not launch.local_rank:
        leave_node(take_node(may_fork))
    mpi = load_mpi(launch)
    return MpiFrames(mpi, mpi.COMM_WORLD)


def serve(frames: MpiFrames, stop: StopRequest) -> bytes:
    """Returns what rank 0 released this rank with."""
    return _Relay(frames, stop).run()


class _Relay:
    def __init__(self, frames: MpiFrames, stop: StopRequest) -> None:
        self._frames, self._stop = frames, stop
        self._node: Node | None = None
        self._leader: int | None = None
        self._followers = Followers(self._frames)
        self._is_dismissed = self._has_left = False

    def run(self) -> bytes:
        frames, deadline = self._frames, MOST_SILENCE
        frames.send(MASTER, Tag.HELLO, pickle.dumps(own_allotment()))
        try:
            while frames.awake_seconds < deadline and MASTER not in frames.failed:
                for rank, tag, frame in frames.receive(IDLE_SLEEP, self._sleep):
                    if rank in self._followers.ranks:
                        if self._followers.hear(rank, tag) and tag == Tag.STOP:
                            self._report(Tag.STOP, frame)
                    elif tag == Tag.RESULT:
                        return self._finish(frame)
                    else:
                        # If another leader falls silent, the job goes on, and rank 0 or the launcher ends this rank.
                        deadline = frames.awake_seconds + MOST_SILENCE if rank == MASTER else math.inf
                        self._leader = rank
                        self._obey(tag, frame)
                if self._leader is not None and not self._has_left:
                    self._pass_up()
        finally:
            self._leave_node()
        return frames.abort(f"rank {MASTER} is silent")

    @property
    def _heard_node(self) -> "Node | None":
        return self._node if self._frames.backlog_bytes < MOST_BACKLOG else None

    def _sleep(self, seconds: float) -> bool:
        """True if a host has something to be heard."""
        if node := self._heard_node:
            return bool(node.wait(seconds))
        time.sleep(seconds)
        return False

    def _obey(self, tag: int, frame: bytes) -> None:
        match tag:
            case Tag.LEAD:
                self._followers = Followers(self._frames, pickle.loads(frame))
                self._followers.tell(Tag.FOLLOW)
                self._node = take_node()
            case Tag.FOLLOW:
                close_idle_nodes()
                self._frames.longest_sleep = IDLE_SLEEP
            case Tag.FRAME if self._node:
                self._node.send(frame)
            case Tag.PING:
                self._followers.tell(Tag.PING)
                if not self._has_left:
                    self._report(Tag.PING)
            case Tag.DISMISS:
                self._is_dismissed = True
                self._followers.tell(Tag.DISMISS)
                self._leave_node()
            case Tag.LOST:
                LOSSES.note(is_leader=False)
                self._followers.tell(Tag.LOST)

    def _pass_up(self) -> None:
        for frame in node.receive() if (node := self._heard_node) else ():
            self._report(Tag.FRAME, frame)
        if self._stop.cause:
            self._report(Tag.STOP, self._stop.cause.encode())
            self._stop.cause = None
        if lost := self._followers.newly_lost():
            self._report(Tag.LOST, pickle.dumps(lost))
        if self._is_dismissed and not self._followers.remaining:
            self._report(Tag.GOODBYE)
            self._has_left = True

    def _finish(self, result: bytes) -> bytes:
        self._followers.newly_lost(silence=0)
        self._followers.tell(Tag.RESULT, result)
        self._frames.close()
        return result

    def _report(self, tag: Tag, frame: bytes = b"") -> None:
        self._frames.send(self._leader or MASTER, tag, frame)

    def _leave_node(self) -> None:
        node, self._node = self._node, None
        if node:
            leave_node(node)
