"""The workers under a launcher, as rank 0 sees them. Seat w stands for rank w + 1."""

import pickle
import time
from collections import defaultdict
from collections.abc import Sequence

from mpbo.farm.processes.node import Node
from mpbo.farm.processes.notices import EVERYONE, NodeLost, Notice, Seat, StopAsked, framed
from mpbo.farm.processes.resources import Allotment, own_allotment
from mpbo.farm.processes.socket_frames import FrameSocket, wait
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.followers import MASTER, Followers
from mpbo.farm.ranks.losses import LOSSES
from mpbo.farm.ranks.mpi_frames import MOST_SILENCE, PING_PERIOD, MpiFrames, Tag
from mpbo.farm.ranks.standing import close_idle_nodes, leave_node, take_node

MASTER_SLEEP = 0.004  # seconds
GOODBYE_SECONDS = 30.0


class RankWorkers(Workers):
    def __init__(self, frames: MpiFrames) -> None:
        self._frames, frames.longest_sleep = frames, MASTER_SLEEP
        allotments, own = self._await_ranks(), own_allotment()
        ranks_on: defaultdict[str, list[int]] = defaultdict(list)
        for rank, allotment in allotments.items():
            ranks_on[allotment.node].append(rank)
        self._ranks_on = list(ranks_on.values())  # by node
        self._node_of = {rank: node for node, ranks in enumerate(self._ranks_on) for rank in ranks}
        self._leaders = [MASTER if name == own.node else ranks[0] for name, ranks in ranks_on.items()]
        self.seats = [Seat(rank - 1, self._node_of[rank], allotment) for rank, allotment in allotments.items()]
        self.here = [own, *(allotment for allotment in allotments.values() if allotment.node == own.node)]
        self._node: Node | None = None
        self._followers = Followers(frames, [rank for node in range(len(ranks_on)) for rank in self._appoint(node)])
        self._lost: set[int] = set()  # ranks
        self._ping_at = time.monotonic() + PING_PERIOD
        close_idle_nodes()

    def transmit(self, node: int, frame: bytes) -> None:
        leader = self._leaders[node]
        if leader == MASTER and self._node:
            self._node.send(frame)
        elif leader != MASTER and leader not in self._lost:
            self._frames.send(leader, Tag.FRAME, frame)

    def collect(self, seconds: float, others: Sequence[FrameSocket] = ()) -> list[tuple[int, bytes]]:
        def sleep(seconds: float) -> object:
            return self._node.wait(seconds, others) if self._node else wait(others, seconds)

        frames, notices = [], list[tuple[int, Notice]]()
        for rank, tag, frame in self._frames.receive(seconds, sleep):
            if not self._followers.hear(rank, tag):
                continue
            if tag == Tag.FRAME:
                frames.append((self._node_of[rank], frame))
            elif tag == Tag.STOP:
                notices.append((0, StopAsked(frame.decode())))
            elif tag == Tag.LOST:
                self._lost.update(pickle.loads(frame))
        if self._node:
            own = self._leaders.index(MASTER)
            frames += ((own, frame) for frame in self._node.receive())
        notices += self._look_for_losses()
        return frames + [(node, framed(EVERYONE, [notice])) for node, notice in notices]

    def dismiss(self) -> None:
        self._followers.tell(Tag.DISMISS)
        node, self._node = self._node, None
        if node:
            leave_node(node)
        deadline = time.monotonic() + GOODBYE_SECONDS
        while self._followers.remaining and time.monotonic() < deadline:
            self.collect(0.05)
        self._lost.update(self._followers.newly_lost(silence=0))

    def release(self, result: bytes) -> None:
        """Hands the result to every rank that is left, also to those whose leader has died."""
        frames = self._frames
        dead = [node for node, leader in enumerate(self._leaders) if leader in frames.failed]
        everyone = Followers(frames, [*self._followers.ranks, *(one for node in dead for one in self._ranks_on[node])])
        if self._lost:
            LOSSES.note(is_leader=True)
            everyone.tell(Tag.LOST)
        everyone.tell(Tag.RESULT, result)
        frames.close()

    def _await_ranks(self) -> dict[int, Allotment]:
        frames, heard = self._frames, dict[int, Allotment]()
        while len(heard) < frames.size - 1:
            heard |= {rank: pickle.loads(frame) for rank, _, frame in frames.receive(0.5)}
            if frames.awake_seconds > MOST_SILENCE or frames.failed:
                frames.abort(f"rank {min(frames.failed or set(range(1, frames.size)) - heard.keys())} is silent")
        return dict(sorted(heard.items()))

    def _appoint(self, node: int) -> list[int]:
        """Tells a node's ranks who leads them. Returns those that rank 0 leads itself."""
        leader = self._leaders[node]
        others = [rank for rank in self._ranks_on[node] if rank != leader]
        if leader != MASTER:
            self._frames.send(leader, Tag.LEAD, pickle.dumps(others))
            return [leader]
        self._node = take_node()
        Followers(self._frames, others).tell(Tag.FOLLOW)
        return others

    def _look_for_losses(self) -> list[tuple[int, Notice]]:
        """A node is lost with its leader. Its other ranks only sleep, so their engines do not miss them."""
        if self._frames.failure:
            return [(0, StopAsked(self._frames.failure, is_failure=True))]
        if time.monotonic() >= self._ping_at:
            self._ping_at = time.monotonic() + PING_PERIOD
            self._followers.tell(Tag.PING)
        elif self._frames.failed <= self._lost:
            return []
        lost = self._followers.newly_lost()
        self._lost.update(lost, self._frames.failed)
        return [(self._node_of[rank], self._loss_of(rank)) for rank in lost if rank in self._leaders]

    def _loss_of(self, leader: int) -> Notice:
        cause = f"rank {leader} {'has died' if leader in self._frames.failed else 'is silent'}"
        left = tuple(seat for seat in self.seats if self._leaders[seat.node] not in self._lost)
        if not left:
            return StopAsked(f"{cause}, and no worker is left", is_failure=True)
        self.seats = left
        return NodeLost(cause, left)
