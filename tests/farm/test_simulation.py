"""The whole farm against enumeration. `benchmarks/simulation` has the long run."""

from collections import Counter

import pytest

from benchmarks.simulation.faults import FAULTS
from benchmarks.simulation.hunt import first_finding


@pytest.mark.parametrize("first", [0, 64])
def test_no_message_contradicts_the_enumeration(first):
    counts = Counter()
    assert first_finding(range(first, first + 64), counts) is None
    assert all(counts[name] for name in ("kills", "resumes", "symmetric runs", "report Lemmas", "report Refuted"))
    assert all(counts[f"from {engine} on integers"] for engine in ("lcg", "walk", "scip", "highs"))


def test_a_seed_replays_its_run():
    once, again = Counter(), Counter()
    first_finding(range(200, 216), once)
    first_finding(range(200, 216), again)
    assert once == again


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("bound_closes_leaf", 7),
        ("round_loses_its_condition", 6),
        ("union_forgets_a_cube", 722),
        ("condition_lost_in_export", 80),
        ("lcg_keeps_bound_of_cube", 254),
        ("columns_lose_conditions", 8),
        ("checkpoint_loses_signs", 76),
    ],
)
def test_a_planted_fault_is_found(name, first):
    """It starts at a seed that shows the fault. After a change to the search, a later one will."""
    with FAULTS[name]():
        assert "a solution is lost" in first_finding(range(first, 2000), Counter())
