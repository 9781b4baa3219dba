"""The whole farm against enumeration. `benchmarks/simulation` has the long run."""

from collections import Counter

import pytest

from benchmarks.simulation.faults import FAULTS
from benchmarks.simulation.hunt import first_finding
from mpbo.farm.batch import batch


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


def test_no_message_of_one_problem_reaches_another():
    counts = Counter()
    assert first_finding(range(12), counts, in_batches=True) is None
    assert all(counts[name] for name in ("growths", "turns after a move", "nodes lost"))


def test_it_would_if_a_problem_took_over_the_ticket_of_one_that_has_ended(monkeypatch):
    ended, end, new_ticket = [], batch.Batch._end, batch.new_ticket
    monkeypatch.setattr(batch.Batch, "_end", lambda self, ticket: ended.append(ticket) or end(self, ticket))
    monkeypatch.setattr(batch, "new_ticket", lambda: ended.pop() if ended else new_ticket())
    assert "has reached another problem" in first_finding(range(40), Counter(), in_batches=True)
