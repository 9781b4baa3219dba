"""The estimate of a tree's time. In the made-up trees, every node takes one second."""

import itertools
import math
import random
import statistics
from types import SimpleNamespace

import pytest
from harness import reduce
from reference import equations

from mpbo.common.messages import Claim, EngineSpec, Sample
from mpbo.common.work import Clock, Step
from mpbo.engines import sampling
from mpbo.engines.mip.engine import MipEngine


def tree_seconds(probe, sample, rng, assigned=len):
    estimate = sampling.Estimate(sample, rng, clock := Clock())
    sampling.follow_cubes(lambda cube: clock.count(Step(1.0)) or probe(cube), assigned, estimate)
    return estimate.seconds


def lopsided(cube):
    """A true literal counts twice toward the depth."""
    return len(cube) + 1 if len(cube) + sum(one > 0 for one in cube) < 14 else None


def nodes(cube=()):
    return 1 + (sum(nodes((*cube, one)) for one in (split, -split)) if (split := lopsided(cube)) else 0)


def very_lopsided_nodes():
    """One branch counts 12 times toward the depth, which is 100."""
    sizes = [1] * 12
    for _ in range(100):
        sizes.append(1 + sizes[-1] + sizes[-12])
    return sizes[-1]


def test_it_is_exact_if_it_follows_every_cube_and_right_on_average_if_not():
    rng = random.Random(1)
    assert tree_seconds(lopsided, Sample(10**6, math.inf), rng) == nodes()
    samples = [tree_seconds(lopsided, Sample(3, math.inf), rng) for _ in range(500)]
    assert statistics.fmean(samples) == pytest.approx(nodes(), rel=0.1)


def test_the_usual_sample_of_a_very_lopsided_tree_is_near_its_size():
    def assigned(cube):
        return sum(12 if one > 0 else 1 for one in cube)

    rng, probe = random.Random(1), lambda cube: len(cube) + 1 if assigned(cube) < 100 else None
    guided, blind = (
        statistics.median(tree_seconds(probe, Sample(2, math.inf), rng, count) for _ in range(40))
        for count in (assigned, len)
    )
    assert blind < very_lopsided_nodes() / 10 and guided == pytest.approx(very_lopsided_nodes(), rel=0.3)


def seconds_by_strata(is_leaf, width, rng):
    """Searches as a solver does that numbers its nodes, and keeps those open that the sample leaves out."""
    estimate = sampling.Estimate(Sample(width, math.inf), rng, clock := Clock())
    strata, numbers, cubes = sampling.Strata(estimate), itertools.count(1), {0: ()}
    while (number := strata.next_node({one: cube[-1:] == (1,) for one, cube in cubes.items()})) is not None:
        clock.count(Step(1.0))
        cube = cubes.pop(number)
        cubes |= {next(numbers): (*cube, value) for value in (0, 1) if not is_leaf(cube)}
    return estimate.seconds


@pytest.mark.parametrize("long_side", [0, 1])
def test_strata_find_the_long_side_of_a_tree_whichever_it_is(long_side):

    def is_leaf(cube):
        return sum(1 if value == long_side else 12 for value in cube) >= 100

    assert seconds_by_strata(is_leaf, 1, random.Random(1)) == pytest.approx(very_lopsided_nodes())


def test_strata_are_right_on_average_where_their_nodes_differ():
    def is_leaf(cube):
        return len(cube) + sum(cube[::2]) >= 9

    rng = random.Random(1)
    size = seconds_by_strata(is_leaf, 10**6, rng)
    samples = [seconds_by_strata(is_leaf, 1, rng) for _ in range(300)]
    assert len(set(samples)) > 10 and statistics.fmean(samples) == pytest.approx(size, rel=0.1)


def test_it_gives_up_on_an_endless_tree():
    assert tree_seconds(lambda cube: len(cube) + 1, Sample(2, 1e6), random.Random(1)) == math.inf


def test_scip_samples_its_own_tree_and_can_then_take_a_task():
    case, reports = equations(3, 15), []
    port = SimpleNamespace(send=reports.append, receive=lambda wait: [], clock=Clock())
    engine = MipEngine(reduce(case.text).program, EngineSpec("scip", takes_tasks=True), port)
    assert engine.tree_seconds(Sample(1, 0.0)) == math.inf
    assert 0 < engine.tree_seconds(Sample(1, math.inf)) < math.inf
    assert not any(isinstance(report, Claim) for report in reports)
    engine.minimize()
    assert [report.bound for report in reports if isinstance(report, Claim)][-1] == case.answer[1]
