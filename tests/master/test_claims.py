"""Soundness rule 6: the master against floating-point engines that lie."""

import pytest
from harness import program_models, reduce, reopened

from mpbo.common import messages as m
from mpbo.common.options import Options
from mpbo.master.master import Master
from mpbo.problem.integers import pack
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Needs

STACK = reduce("min: +1 a +2 b +4 c +8 d ; +1 a +1 b +1 c +1 d >= 1 ;")
MODELS = {STACK.program.objective.value(one): m.Solution(pack(one)) for one in program_models(STACK.program)}
INFEASIBLE = 16


class Farm:
    def __init__(self, engines="highs", workers=3, **options):
        self.master = Master(STACK, Options(engines=engines, **{"trust_floats": True} | options), workers)
        self.engines, self.now = {}, 0.0
        self.run()

    def run(self):
        """Long enough for every seat to get a turn. Returns the commands."""
        commands = []
        for _ in range(30):
            self.now += 0.1
            commands += self.master.plan(self.now)
        self.engines |= {one.spec.kind: one.engine for one in commands if isinstance(one, m.Start)}
        return commands

    def hear(self, kind, *reports):
        for report in reports:
            self.master.handle(self.engines[kind], report, self.now)
        return self.master.interval.status, self.master.interval.bound


def test_a_library_closes_the_interval_alone():
    farm = Farm()
    assert farm.hear("highs", MODELS[1], m.Claim(1, "highs")) == ("OPTIMUM FOUND", 1)
    assert (farm.master.prover, farm.master.interval.lower_is_exact) == ("highs", False)


@pytest.mark.parametrize("options", [{"trust_floats": False}, {"exact": True}])
def test_claims_count_only_under_their_option(options):
    assert Farm(**options).hear("highs", MODELS[2], m.Claim(2, "highs")) == ("SATISFIABLE", 0)


def test_the_prover_takes_over_from_a_library_whose_claim_does_not_count():
    farm = Farm(trust_floats=False, workers=1)
    assert farm.hear("highs", MODELS[1], m.Claim(1, "highs"), m.Retired()) == ("SATISFIABLE", 0)
    farm.run()
    assert farm.hear("cutting", m.LowerBound(1)) == ("OPTIMUM FOUND", 1)
    assert farm.master.interval.lower_is_exact


@pytest.mark.parametrize(
    "reports", [(MODELS[2], m.Claim(1, "highs"), m.Claim(INFEASIBLE, "highs")), (m.Claim(4, "highs"), MODELS[2])]
)
def test_a_liar_leaves_no_trace_and_others_finish(reports):
    farm = Farm(workers=1)
    assert farm.hear("highs", *reports, m.Claim(2, "highs")) == ("SATISFIABLE", 0)
    assert "a model refutes the bounds of highs; going on without them" in farm.master.events
    assert farm.master.progress().claims == {}
    assert [step.value for step in farm.master.timeline.steps if step.side == "bound"] == [0]
    assert m.Stop(farm.engines["highs"]) in farm.run()
    assert farm.hear("cutting", MODELS[1], m.LowerBound(1)) == ("OPTIMUM FOUND", 1)


def test_the_bounds_that_a_lie_ruled_out_are_tried_again():
    def bounds(commands):
        return [one.order.bound for one in commands if isinstance(one, m.Deliver) and isinstance(one.order, m.Task)]

    farm = Farm("highs,bound", workers=8)
    farm.hear("highs", m.Claim(12, "highs"))
    assert min(bounds(farm.run())) > 12
    farm.hear("highs", MODELS[8])
    assert min(bounds(farm.run())) < 8


@pytest.mark.parametrize("proof", [None, "out.pbp"])
def test_a_resumed_run_remembers_a_liar(tmp_path, proof):
    farm, problem = Farm(workers=1), STACK.problem
    farm.hear("highs", m.Claim(4, "highs"), MODELS[2])
    between = Master(reduced(problem, Needs(is_logged=True)) if proof else STACK, Options(exact=True, proof=proof), 1)
    between.resume(reopened(farm.master, tmp_path), 0)
    farm = Farm(workers=1)
    farm.master.resume(reopened(between, tmp_path), 0)
    assert farm.hear("highs", m.Claim(2, "highs")) == ("SATISFIABLE", 0)
    assert m.Stop(farm.engines["highs"]) in farm.run()
    assert farm.hear("cutting", MODELS[1], m.LowerBound(1)) == ("OPTIMUM FOUND", 1)
