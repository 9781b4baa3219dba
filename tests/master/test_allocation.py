"""A large farm's spare workers go to the approach that pays."""

import math
from collections import Counter

import pytest
from harness import as_values, reduce

from mpbo.common import messages as m
from mpbo.common.catalog import Family, TaskKind, Together
from mpbo.common.options import Options
from mpbo.master.master import Master

SIZE = 1000
STACK = reduce("min: " + " ".join(f"+1 x{one}" for one in range(SIZE)) + " ;")


class Farm:
    def __init__(self, pace=1.0, **options):
        self.master, self.alive, self.now = Master(STACK, Options(trust_floats=True, **options), 48, pace=pace), {}, 0.0
        self.improve(SIZE, "start")

    def improve(self, cost, finder):
        self.master.propose(as_values([one < cost for one in range(SIZE)]), finder, self.now)

    def run(self, seconds, sizes=(), finder=None, core=None):
        """`sizes` has the seconds that each tree takes, or None if no sample ends. `core` gives that engine's bound.

        Returns the number of engines on each tree, and of each other kind.
        """
        while self.now < seconds:
            self.now += max(0.1, self.now / 30)
            for command in self.master.plan(self.now):
                if isinstance(command, m.Start):
                    self.alive[command.engine] = command.spec
                elif isinstance(command, m.Stop):
                    del self.alive[command.engine]
                elif isinstance(command, m.Deliver) and isinstance(command.order, m.Sample):
                    self.sample(command.engine, dict(sizes))
            if finder:
                self.improve(self.master.interval.upper - 1, self.first(finder))
            if core:
                self.master.handle(self.first("core"), m.LowerBound(core(self.now)), self.now)
        roles = map(self.master.portfolio.scheduler.role_of, self.alive)
        return Counter(one.spec.family if one.tasks is TaskKind.CUBE else one.spec.kind for one in roles)

    def sample(self, engine, sizes):
        if size := sizes.get(self.alive[engine].family, math.inf):
            self.master.handle(engine, m.TreeSize(size), self.now)

    def first(self, kind):
        return next(engine for engine, spec in self.alive.items() if spec.kind == kind)


def cores_of(bound):
    return m.Cores(SIZE, tuple(m.Core((one + 1,), 1, 1) for one in range(bound)))


def closing(now):
    """A bound that would reach the incumbent after 40 seconds."""
    return min(SIZE - 1, int(SIZE - 40 + now))


@pytest.mark.parametrize("family", [Family.CUTTING, Family.RELAXATION, Family.MIP])
def test_nearly_all_go_to_a_tree_that_is_near_its_end_and_the_others_still_run(family):
    jobs = Farm().run(2, dict.fromkeys(Family, 1000) | {family: 100})
    assert jobs[family] > 40
    assert all(jobs[other] for other in ("cutting", "scip", "core", "highs", "walk", "lns"))


def test_a_tree_keeps_its_lead_against_one_that_is_a_little_smaller_but_not_against_one_that_is_much_smaller():
    for challenger, leader in ((8000, Family.MIP), (10, Family.RELAXATION)):
        farm = Farm()
        farm.run(2, {Family.MIP: 10_000})
        farm.improve(SIZE - 1, "start")
        jobs = farm.run(6, {Family.MIP: 10_000, Family.RELAXATION: challenger})
        assert max(Family, key=jobs.__getitem__) is leader


def test_they_leave_a_tree_that_has_long_outlasted_its_estimate():
    assert Farm().run(400, {Family.MIP: 10, Family.CUTTING: 300})[Family.CUTTING] > 30


def test_they_do_not_soon_leave_it_for_one_whose_estimate_is_as_doubtful():
    assert Farm().run(15, {Family.MIP: 25, Family.RELAXATION: 30})[Family.MIP] > 40


@pytest.mark.parametrize("finder", ["walk", "lns"])
def test_without_a_proof_in_sight_most_go_to_the_engine_that_finds_solutions(finder):
    assert Farm().run(10, finder=finder)[finder] > 20


def test_more_look_for_bounds_while_one_is_closing_the_gap():
    assert Farm().run(36, core=closing)["core"] > 2 * Farm().run(36, core=lambda now: 500)["core"]


@pytest.mark.parametrize(("step", "is_near"), [(SIZE // 5, True), (1, False)])
def test_nearly_all_go_to_the_team_if_its_cores_will_soon_reach_the_incumbent(step, is_near):
    farm = Farm()
    for doublings in range(1, 5):
        farm.run(0.1 * 2**doublings)
        farm.master.handle(farm.first("core"), cores_of(step * doublings), farm.now)
    assert (farm.run(2.5)[Together.CORES] > 40) == is_near


def test_a_team_that_is_about_to_finish_is_not_left_for_a_sample():
    farm = Farm()
    for step in range(11):
        jobs = farm.run(0.2 * 1.3**step, {Family.MIP: 10_000 if step < 8 else 0.1})
        assert step < 9 or jobs[Together.CORES] > 35
        farm.master.handle(farm.first("core"), cores_of(SIZE - 43 + 4 * step), farm.now)
        farm.improve(SIZE - (step >= 7), "start")


def test_none_go_to_a_library_that_is_not_heard():
    assert Farm(exact=True).run(5, {Family.MIP: 10})[Family.MIP] == 0


def test_the_looks_are_timed_in_the_workers_own_time():
    farm = Farm(pace=0.1)
    farm.run(2, {Family.MIP: 10})
    assert farm.master.timeline.moves == []
    farm.run(20, {Family.MIP: 10})
    assert farm.master.timeline.moves


def test_the_account_tells_the_winner_from_the_rest():
    farm = Farm()
    farm.run(0.05)
    for engine in farm.alive:
        farm.master.handle(engine, m.Ready(), 0.2)
    farm.now = 0.2
    farm.run(0.25, core=closing)
    timeline = farm.master.timeline
    timeline.close(0.7)
    uses = [own.account.uses(timeline.winner) for own in timeline.workers]
    assert all(sum(one.values()) == pytest.approx(0.7) for one in uses)
    assert uses[0] == pytest.approx({"starting": 0.2, "proving": 0, "abandoned": 0.5, "solutions": 0, "idle": 0})
    assert [worker for worker, one in enumerate(uses) if one["proving"]] == [farm.first("core").worker]
    assert sum(one["solutions"] > 0.49 for one in uses) > 4


def test_a_close_rival_keeps_some_workers_and_a_far_one_hardly_any():
    jobs = Farm().run(4, {Family.MIP: 500, Family.CUTTING: 600, Family.RELAXATION: 100_000})
    assert jobs[Family.MIP] > jobs[Family.CUTTING] > 5
    assert jobs[Family.RELAXATION] <= 1


def test_trees_keep_their_workers_for_a_while_if_their_samples_are_slow():
    farm, pending = Farm(), dict.fromkeys(Family)
    assert sum(map(farm.run(2, pending).__getitem__, Family)) > 20
    assert sum(map(farm.run(20, pending).__getitem__, Family)) < 7
