"""The ablation spends its time only where a part can show a gain."""

from argparse import ArgumentTypeError
from decimal import Decimal

import pytest
from harness import SAMPLES

from benchmarks.ablation import PARTS, compared, even_rows, parts_named
from benchmarks.runner import Outcome

STATS = {"jobs": ["cutting", "scip", "walk"], "bounds": [{"engine": "walk"}], "proved_by": "cutting"}


def outcome(seconds, cost=5, complete=True):
    file = str(SAMPLES / "small.opb")
    return Outcome("", "", file, "", 10.0, seconds, seconds, "", "", complete=complete, cost=Decimal(cost), stats=STATS)


def test_a_part_runs_where_its_engine_has_given_the_proof_or_the_solution():
    parts = {part.name for part in PARTS if part.can_gain(outcome(5))}
    assert {"job.cutting", "cut.gomory", "presolver.dual", "job.walk", "engine.walk", "mode.swap"} <= parts
    assert not {"job.cutting_cubes", "engine.scip", "neighbourhood.connected", "presolver.parities"} & parts


def test_each_name_is_of_one_part_and_an_unknown_one_is_refused():
    assert all(parts_named(part.name) == [part] for part in PARTS)
    with pytest.raises(ArgumentTypeError):
        parts_named("job.unknown")


def test_the_odd_rows_stay_untouched(tmp_path):
    (tmp_path / "expected.tsv").write_text("name\texpected\nd.opb\t1\nc.opb\t1\nb.opb\t1\na.opb\t1\n")
    for name in "abcd":
        (tmp_path / f"{name}.opb").touch()
    assert [path.stem for path in even_rows(tmp_path, "")] == ["a", "c"]


def test_a_proof_a_much_quicker_proof_and_a_better_cost_are_gains():
    unproved, worse = outcome(10, complete=False), outcome(10, cost=6, complete=False)
    pairs = [(outcome(9), unproved), (outcome(2), outcome(4)), (outcome(3), outcome(4)), (worse, unproved)]
    assert compared(pairs) == ["4", "2", "1", "3 → 2", "8.50 → 12.00"]


def test_the_runs_end_once_the_gain_is_plain():
    gain, loss = (outcome(1), outcome(5)), (outcome(5), outcome(1))
    assert compared([gain] * 20)[:3] == ["6", "6", "0"]
    assert compared([gain, loss] * 10)[:3] == ["20", "10", "10"]
