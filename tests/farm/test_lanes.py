"""Toy engines on real lanes: what they hear and report must not depend on who runs when."""

import random
from collections import deque

from mpbo.common.messages import EngineId, Failed, Note
from mpbo.farm.processes.hosts.lanes import Lanes, Stamped
from mpbo.farm.processes.notices import Reached

ENGINES = [EngineId(serial % 2, serial) for serial in range(6)]
LAG, SLICES = 3, 60


class Toy:
    """Each of its steps depends on all orders so far, and some outlast many slices."""

    def __init__(self, engine):
        self.engine, self.grants, self.heard, self.now, self.end = engine, deque(), [], 0, 0

    def step(self, lanes):
        while self.now >= self.end and self.grants:
            orders, self.end = self.grants.popleft()
            self.heard += orders
        if self.now < self.end:
            self.now += random.Random(f"{self.engine}{self.heard}{self.now}").choice([0.25, 0.25, 0.5, 1, 7])
            lanes.hear(self.engine, Stamped(self.now, Note(f"{self.now} {len(self.heard)}")))


def transcript(seed, cores):
    luck, lanes, toys, reached = random.Random(seed), Lanes(), {engine: Toy(engine) for engine in ENGINES}, []
    for engine in ENGINES:
        lanes.add(engine)

    def open_slice(number, news):
        plan = random.Random(f"{number}{news}")
        if number == SLICES // 2:
            lanes.stop(ENGINES[0])
        lanes.open_slice(number, 1, {plan.choice(ENGINES[worker::2]): [b"."] * plan.randrange(3) for worker in (0, 1)})

    for number in range(LAG):
        open_slice(number, None)
    while len(reached) < SLICES:
        for one in list(lanes.take_finished()):
            reached.append(one)
            open_slice(one.number + LAG, one)
        for engine in lanes.take_spent():
            del toys[engine]
        for engine, grants in lanes.take_grants(cores):
            toys[engine].grants += grants
        luck.choice(list(toys.values())).step(lanes)
    assert ENGINES[0] not in toys
    return reached[:SLICES]


def test_the_master_hears_the_same_in_any_order_of_steps():
    first = transcript(0, 1)
    assert sum(len(one.reports) for one in first) > SLICES / 2
    assert all(transcript(seed, 1 + seed % 3) == first for seed in range(1, 30))


def test_a_report_waits_for_its_slice_and_a_dead_engine_holds_nobody_up():
    lanes, engine = Lanes(), ENGINES[0]
    lanes.add(engine)
    for number in range(4):
        lanes.open_slice(number, 1, {engine: []})
    lanes.hear(engine, Stamped(2, Note("early")))
    assert list(lanes.take_finished()) == [Reached(0, []), Reached(1, [])]
    lanes.end(engine, Failed("killed"))
    assert list(lanes.take_finished()) == [
        Reached(2, [(engine, Note("early")), (engine, Failed("killed"))]),
        Reached(3, []),
    ]
