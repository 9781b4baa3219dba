"""The problems that fool MIP solvers: our own search gets them right, and the hunt can find a fault."""

import pytest

from benchmarks.false_claims import Tally, hunt_donors, hunt_exactly
from benchmarks.treacherous import draw, draw_parallel
from benchmarks.treacherous_integers import draw_integers
from mpbo.engines.mip.scip_cubes import CubeScip


@pytest.mark.parametrize("drawn", [draw, draw_parallel, draw_integers])
def test_branch_and_cut_is_not_fooled(drawn):
    tally = Tally()
    assert [find for seed in (*range(60), 109, 13280) for find in hunt_exactly(seed, tally, drawn)] == []
    assert tally.counts["cutting", "unproved"] < 4


def test_scip_makes_no_false_claim_while_it_donates():
    tally = Tally()
    assert [find for seed in range(6) for find in hunt_donors(seed, tally, 0)] == []
    assert min(tally.counts["scip-cubes", column] for column in ("donations", "claims after donating")) > 10


def test_scip_makes_no_false_claim_after_an_abort():
    tally = Tally()
    assert [find for seed in range(40, 46) for find in hunt_donors(seed, tally, 0.5)] == []
    assert tally.counts["scip-cubes", "aborts"] > 5


def test_the_hunt_finds_a_donation_that_is_less_than_its_node(monkeypatch):
    branchings = CubeScip._branchings
    monkeypatch.setattr(CubeScip, "_branchings", lambda bridge, node: [*branchings(bridge, node), 1, -2, 3])
    assert any("Claim(" in text for seed in range(6, 30) for _, text in hunt_donors(seed, Tally(), 0))
