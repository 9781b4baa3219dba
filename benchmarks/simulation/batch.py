"""Several problems on one simulated farm, with the real scheduler, clerks' lines and leases between them.

A clerk takes one problem after another, and the hosts of those that have ended still speak. So a message that went
astray would reach a master or an engine of another problem.
"""

import pickle
import random
import socket
from collections import Counter, deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.simulation.engines import simulated_time
from benchmarks.simulation.farm import MOST_STEPS, SEEDS_PER_PROBLEM, Farm
from benchmarks.simulation.judge import Finding
from mpbo.common import messages as m
from mpbo.farm.batch.batch import Batch
from mpbo.farm.batch.clerk import Desk
from mpbo.farm.batch.seating import Size
from mpbo.farm.processes.notices import EVERYONE, Allot, NodeLost, Seat, Setup, framed, ticket_of
from mpbo.farm.processes.nursery import Child, Nursery
from mpbo.farm.processes.resources import Allotment
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.socket_frames import FrameSocket
from mpbo.farm.processes.workers import Workers
from mpbo.farm.solving.lease import Growth, Lease, Loss, News

PROBLEMS = 4
ALLOTMENT = Allotment("", frozenset(), 10**6, 1.0)


class Clerks(Nursery):
    """Their desks are in this process."""

    def __init__(self) -> None:
        self.desks, self._ends = list[Desk](), list[socket.socket]()

    def start(self) -> Child:
        self._ends += socket.socketpair()
        self.desks.append(Desk(FrameSocket(self._ends[-1])))
        return Child(len(self.desks), FrameSocket(self._ends[-2]))

    def close(self) -> None:
        for end in self._ends:
            end.close()


class Nodes(Workers):
    """What goes up waits in one queue, of which a seed takes a part."""

    def __init__(self, rng: random.Random) -> None:
        count, nodes = rng.choice((2, 3, 4, 8, 14)), rng.choice((1, 2, 3))
        self.seats = [Seat(number, number * nodes // count, ALLOTMENT) for number in range(count)]
        self.here, self._rng = [ALLOTMENT] * rng.choice((1, count)), rng
        self.tenants: dict[bytes, Tenant] = {}
        self.upward = deque[tuple[int, bytes]]()

    def transmit(self, node: int, frame: bytes) -> None:
        if frame != ticket_of(frame) and any(seat.node == node for seat in self.seats):
            self.tenants[ticket_of(frame)].take(node, pickle.loads(frame))

    def collect(self, seconds: float, others: Sequence[FrameSocket] = ()) -> list[tuple[int, bytes]]:
        return [self.upward.popleft() for _ in range(self._rng.randint(0, len(self.upward)))]

    def lose(self, node: int) -> None:
        if left := tuple(seat for seat in self.seats if seat.node != node):
            self.seats = left
            for tenant in self.tenants.values():
                tenant.lose(node)
            self.upward.append((node, framed(EVERYONE, [NodeLost("lost", left)])))


class Tenant(Farm):
    """One problem. Its commands and reports go through its lease."""

    def __init__(self, seed: int, folder: Path, desk: Desk, nodes: Nodes) -> None:
        super().__init__(seed, folder)
        self.desk, self._farm, self._lease, self._ticket = desk, nodes, Lease(desk), desk.ticket
        self._said = Counter[m.EngineId]()  # reports that are on their way
        self._node_of: dict[m.EngineId, int] = {}
        self._has_setup: set[int] = set()
        nodes.tenants[self._ticket] = self

    def begin(self) -> None:
        self._begin({}, workers=1, most=self._lease.most)
        self._mishaps = 0
        self._lease.set_up(Setup(self._preparation.packed_program, None))
        self._lease.send(self._first_commands)

    def step(self) -> bool:
        """False once it has ended."""
        self._step()
        for news in self._lease.receive(0):
            self._take_news(news)
        if self._master.is_finished:
            self._judge.check_answer()
            for outbox in self._outboxes:
                while outbox:
                    self._report(*outbox.popleft())
            self.end()
            self.desk.answer(None)
        return not self._master.is_finished

    def end(self) -> None:
        self._end_engines(list(self._engines))

    def take(self, node: int, commands: list[Any]) -> None:
        """As its host on that node."""
        for command in commands if not self._master.is_finished else ():
            match command:
                case Setup(program):
                    if program != self._preparation.packed_program:
                        raise Finding("a host has got the program of another problem")
                    self._has_setup.add(node)
                case Allot():
                    pass
                case _ if node not in self._has_setup:
                    raise Finding("a command has come before the setup")
                case m.Deliver(None):
                    for inbox, seat in zip(self._inboxes, self._lease.seats, strict=True):
                        inbox += [command] * (seat.node == node)
                case m.Turn(_, worker) if self._lease.seats[worker].node != node and self._is_alive(node):
                    raise Finding("an engine is to move to another node")
                case _:
                    self._node_of.setdefault(command.engine, node)
                    self._inboxes[command.worker if isinstance(command, m.Turn) else command.engine.worker].append(
                        command
                    )

    def lose(self, node: int) -> None:
        self._end_engines([engine for engine in self._engines if self._node_of[engine] == node])
        for inbox, seat in zip(self._inboxes, self._lease.seats, strict=False):
            if seat.node == node:
                inbox.clear()

    def _is_alive(self, node: int) -> bool:
        return any(seat.node == node for seat in self._farm.seats)

    def _send(self, commands: list[m.Command]) -> None:
        if self._now:
            self._lease.send(commands)
        else:
            self._first_commands = commands

    def _report(self, engine: m.EngineId, report: m.Report) -> None:
        self._said[engine] += 1
        self._farm.upward.append((self._node_of[engine], framed(self._ticket, [(engine, report)])))

    def _take_news(self, news: News) -> None:
        match news:
            case Growth():
                self.counts["growths"] += 1
                self._add_workers(self._lease.count)
                self._master.grow([seat.node for seat in self._lease.seats], self._lease.megabytes, self._now)
            case Loss(workers):
                self.counts["nodes lost"] += 1
                for worker in workers:
                    self._master.lose_worker(worker, "lost", self._now)
            case (m.EngineId() as engine, report):
                self._said[engine] -= 1
                if self._said[engine] < 0:
                    raise Finding("a report has reached another problem")
                self._hear(engine, report)


def run_batch(seed: int, folder: Path, counts: Counter[str]) -> None:
    """Raises a `Finding` as a single run does."""
    rng, clerks, running = random.Random(seed), Clerks(), list[Tenant]()
    nodes, batch = Nodes(rng), Batch(StopRequest(), clerks)
    batch.begin(nodes)
    for problem in range(PROBLEMS):
        batch.add(seed + problem * SEEDS_PER_PROBLEM, Size.of_text(0))  # type: ignore[arg-type]
    batch.is_complete, loss_at, answers = True, rng.randrange(400), 0
    with simulated_time():
        try:
            for step in range(MOST_STEPS):
                answers += len(batch.step(0))
                if batch.is_over:
                    break
                for desk in [one for one in clerks.desks if all(tenant.desk is not one for tenant in running)]:
                    desk.listen()
                    if desk.commission:
                        running.append(Tenant(pickle.loads(desk.commission.errand), folder, desk, nodes))
                        running[-1].begin()
                if running and not (tenant := rng.choice(running)).step():
                    running.remove(tenant)
                    counts.update(tenant.counts)
                if step == loss_at:
                    nodes.lose(rng.choice(nodes.seats).node)
        finally:
            for tenant in running:
                tenant.end()
            clerks.close()
    if answers != PROBLEMS:
        raise Finding("the batch does not end")
