"""A master takes more workers, and no engine loses its work."""

from collections import Counter

import pytest
from harness import as_values, reduce

from mpbo.common import messages as m
from mpbo.common.options import Options
from mpbo.master.master import Master

STACK = reduce("min: " + " ".join(f"+{one + 1} x{one}" for one in range(50)) + " ;")


class Farm:
    def __init__(self, workers, **options):
        self.master = Master(STACK, Options(**options), workers, most_workers=24)
        self.master.propose(as_values([True] * 50), "start", 0)
        self.kinds, self.workers, self.now = {}, {}, 0.0

    def run(self, seconds):
        for _ in range(int(50 * seconds)):
            self.now += 0.02
            for command in self.master.plan(self.now):
                if isinstance(command, m.Start):
                    self.kinds[command.engine] = command.spec.kind
                elif isinstance(command, m.Stop):
                    del self.kinds[command.engine]
                elif isinstance(command, m.Turn):
                    self.workers[command.engine] = command.worker
        return self

    def grow(self, nodes, seconds=8):
        self.master.grow(nodes, 10**6, self.now)
        return self.run(seconds)

    def layout(self):
        return Counter((self.workers[engine], kind) for engine, kind in self.kinds.items())


@pytest.mark.parametrize("options", [{}, {"strategy": "pwbo"}, {"engines": "cutting,core,walk"}], ids=str)
@pytest.mark.parametrize("steps", [[2], [2, 3, 4], [5]], ids=str)
def test_it_becomes_the_farm_that_it_would_have_been_with_the_engines_that_it_had(options, steps):
    farm = Farm(1, **options).run(8)
    before = set(farm.kinds)
    for workers in steps:
        farm.grow([0] * workers)
    assert before <= set(farm.kinds)
    assert farm.layout() == Farm(steps[-1], **options).run(8).layout()


def test_no_engine_moves_to_another_node():
    farm = Farm(1).run(8)
    before = set(farm.kinds)
    farm.grow([0, 1, 1])
    assert {farm.workers[engine] for engine in before} == {0}
    assert set(farm.workers.values()) == {0, 1, 2}


def test_spare_workers_keep_their_engines_when_more_come():
    farm = Farm(1).run(1).grow([0] * 12, seconds=0.1)
    before = {engine: worker for engine, worker in farm.workers.items() if worker >= 6}
    farm.grow([0] * 24, seconds=0.1)
    assert len(before) == 6 and before.items() <= farm.workers.items() and before.keys() <= farm.kinds.keys()
    assert set(farm.workers.values()) == set(range(24))


def test_an_engine_that_has_retired_does_not_come_back():
    farm = Farm(1).run(8)
    farm.master.handle(next(engine for engine, kind in farm.kinds.items() if kind == "scip"), m.Retired(), farm.now)
    assert "scip" not in farm.grow([0] * 4).kinds.values()
