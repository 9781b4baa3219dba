"""Soundness rule 5."""

import os
import random
from functools import cache
from itertools import product

import numpy as np
import pytest
from harness import Bench, reduce
from reference import Case, random_cover

from mpbo.engines.cutting import sharing
from mpbo.engines.sat import engine as sat_engine
from mpbo.engines.sat import exporter
from mpbo.engines.sat.bound import BoundEngine
from mpbo.engines.sat.learnt import LearntStream
from mpbo.master import exchange
from mpbo.master.staffing import casting
from mpbo.messages import Clauses, SharedClause

SIZE = 15
KINDS = [
    ("core", "glucose4"),
    ("wpm1", "cadical195"),
    ("linear", "cadical195"),
    ("bound", "gluecard4"),
    ("bound", "cadical300"),
    ("cutting", "auto"),
]


@cache
def dense_problem(seed):
    """Long clauses make a solver learn much over few variables. Returns it with its models and their values."""
    rng = random.Random(seed)
    clauses = [[rng.choice((1, -1)) * one for one in rng.sample(range(1, SIZE + 1), 6)] for _ in range(470)]
    weights = [rng.randint(1, 30 if seed % 2 else 3000) for _ in range(SIZE)]
    hard = [([(1, (one,)) for one in clause], ">=", 1) for clause in clauses]
    table = np.array(list(product((False, True), repeat=SIZE)))
    for clause in clauses:
        table = table[satisfy(table, clause)]
    case = Case(SIZE, hard, [(weight, (one,)) for one, weight in enumerate(weights, 1)])
    return reduce(case.text, thorough=False), table, table @ weights


def satisfy(table, literals, coefficients=1, degree=1):
    true = table[:, np.abs(literals) - 1] == (np.array(literals) > 0)
    return (true * coefficients).sum(axis=1) >= degree


class HalvingBench(Bench):
    """Asks a bound engine for the middle of the interval, so that it learns under conditions."""

    def __init__(self, reduction, **options):
        super().__init__(reduction, **options)
        assignment = self.master._assignment
        whole = assignment.bounds
        assignment.bounds = lambda lower, upper, _: iter([next(whole(lower, upper, [upper]), upper)])


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(sharing, "PERIOD", 0)
    monkeypatch.setattr(exporter, "MOST_PERIOD", 0)
    monkeypatch.setattr(casting, "EXPORT_RATE", 10**8)
    monkeypatch.setattr(casting, "FARM_EXPORT_RATE", 10**8)
    monkeypatch.setattr(exporter, "FIRST_LIMIT", 12)
    monkeypatch.setattr(sat_engine, "FIRST_SLICE", 30)


@pytest.mark.parametrize(("sender", "receiver"), list(product(KINDS, repeat=2)))
def test_every_exported_clause_is_implied_under_its_condition(eager, sender, receiver):
    exported = 0
    for seed in range(4):
        reduction, table, values = dense_problem(seed)
        received = []
        for kind, solver in (sender, receiver):
            bench = HalvingBench(reduction, engines=kind, sat_solver=solver, share="on", seed=seed)
            bench.orders.append(Clauses(tuple(received[::2])))
            assert bench.run() == ("OPTIMUM FOUND", values.min())
            received = bench.exported
            exported += len(received)
            for shared in received:
                assert satisfy(table[values < shared.bound], *shared[: 1 if len(shared) == 2 else 3]).all(), (
                    seed,
                    kind,
                    shared,
                )
    assert exported > 0


@pytest.mark.parametrize(
    ("binary", "pieces"),
    [
        (False, [b"1 -2 0\nd 3 4 0\n5 6", b"7 8 0\n9 10 11 12 0\n"]),
        (True, [b"a\x02\x05\0d\x06\x08\0a\x0a\x86", b"\x01\x10\0a\x02\x04\x06\x08\0"]),
    ],
)
def test_half_a_record_is_no_clause(tmp_path, binary, pieces):
    with open(tmp_path / "proof", "w+b", buffering=0) as file:
        stream, read = LearntStream(file.fileno(), binary), []
        for piece in pieces:
            file.write(piece)
            read.append(stream.read(longest=3))
            assert os.fstat(file.fileno()).st_size == 0
    assert read == [[[1, -2]], [[5, 67, 8]]]


def test_duplicates_are_dropped_unless_their_condition_is_weaker():
    pool = exchange.Exchange(workers=2)
    pool.publish([SharedClause((1, 2), 5), SharedClause((1, 2), 5), SharedClause((1, 2), 4)])
    assert pool.take_batch(lower=0, now=1) == (SharedClause((1, 2), 5),)
    pool.publish([SharedClause((1, 2), 5), SharedClause((1, 2), 9)])
    assert pool.take_batch(lower=0, now=2) == (SharedClause((1, 2), 9),)


def test_the_volume_is_bounded_and_short_clauses_come_first():
    pool = exchange.Exchange(workers=50)
    pool.publish([*(SharedClause((one, one + 1, one + 2), 5) for one in range(1, 50_000)), SharedClause((7,), 5)])
    batch = pool.take_batch(lower=0, now=1)
    assert batch[0].literals == (7,)
    assert sum(len(clause.literals) for clause in batch) <= exchange.LITERALS_PER_SECOND * exchange.LEAST_PERIOD


def test_a_bound_engine_takes_settled_levels_out(monkeypatch):
    settle, settled = BoundEngine._settle_levels, []
    monkeypatch.setattr(BoundEngine, "_settle_levels", lambda self: settled.append(settle(self)) or settled[-1])
    for seed in range(40):
        case, rng = random_cover(seed, 12), random.Random(seed)
        case.objective = [(rng.randint(1, 3) * 100 ** rng.randrange(3), (one,)) for one in range(1, 13)]
        assert HalvingBench(reduce(case.text, False), strategy="interval").run() == case.answer, seed
    assert sum(settled) > 10
