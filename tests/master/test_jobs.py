"""The table of jobs is packed onto any number of workers, and an ablation takes out rows."""

import math
from collections import Counter

import pytest
from harness import as_values, reduce

from mpbo.common import messages as m
from mpbo.common.catalog import ENGINES, TaskKind
from mpbo.common.options import Options
from mpbo.common.tuning import tuned
from mpbo.master.master import Master
from mpbo.master.portfolio import auto
from mpbo.master.portfolio.jobs import JOBS
from mpbo.master.portfolio.roles import Job
from mpbo.master.portfolio.structure import PLAIN

OBJECTIVE = "min: " + " ".join(f"+1 x{one}" for one in range(30)) + " ;"
ROW = " ".join(f"+{one + 1} x{one}" for one in range(30)) + " >= 100 ;"
CLAUSE = " ".join(f"+1 x{one}" for one in range(30)) + " >= 1 ;"
STACKS = {"plain": reduce(OBJECTIVE + ROW), "decision": reduce(ROW), "formula": reduce(CLAUSE)}


def master_of(workers, shape="plain", tuning="", **options):
    return Master(STACKS[shape], Options(trust_floats=True, **options), workers, tuning=tuned(tuning))


def teams(*arguments, **options):
    return [[role.job.name for role in team] for team in master_of(*arguments, **options).portfolio.lineup.roles]


@pytest.mark.parametrize(
    ("shape", "tuning", "expected"),
    [
        ("plain", "", "cutting lns second_core | walk scip core highs"),
        ("plain", "memory.bare_megabytes=1000", "cutting lns second_core | walk scip core highs"),
        ("decision", "", "cutting descent linear | scip walk highs"),
        ("formula", "", "sat_cubes linear | sat_cubes clasp"),
    ],
)
def test_two_workers_get_the_teams_that_were_measured(shape, tuning, expected):
    assert " | ".join(map(" ".join, teams(2, shape, tuning))) == expected


@pytest.mark.parametrize("shape", STACKS)
def test_every_worker_has_a_job_and_a_larger_farm_loses_none(shape):
    before = set()
    for workers in range(1, 50):
        own = teams(workers, shape)
        assert len(own) == workers and all(own)
        assert before <= (before := {name for team in own for name in team})


def test_a_new_job_is_one_row(monkeypatch):
    monkeypatch.setattr(auto, "JOBS", (*JOBS, Job("new", ENGINES["wpm1"], {PLAIN: 5}, spare={PLAIN: 50})))
    counts = [sum(team.count("new") for team in teams(workers)) for workers in (1, 2, 48)]
    assert counts[:2] == [0, 1] and counts[2] > 1


def test_an_ablation_takes_out_its_rows_and_no_other():
    assert teams(2, tuning="without=job.scip") == [["cutting", "lns", "second_core"], ["walk", "core", "highs"]]
    assert teams(2, tuning="without=engine.core") == [["cutting", "lns"], ["walk", "scip", "highs"]]


def started_without(part):
    """The jobs and engines of a large farm, whose spare workers move."""
    master, kinds = master_of(20, tuning=part and f"without={part}"), set()
    master.propose(as_values([True] * 30), "start", 0)
    for step in range(1, 30):
        for command in master.plan(now := step**2 / 100):
            if isinstance(command, m.Start):
                kinds.add(command.spec.kind)
            elif isinstance(command, m.Deliver) and isinstance(command.order, m.Sample):
                master.handle(command.engine, m.TreeSize(math.inf), now)
    assert master.timeline.moves
    return {f"job.{name}" for name in master.timeline.jobs} | {f"engine.{name}" for name in kinds}


def test_what_an_ablation_leaves_out_never_starts():
    parts = started_without("")
    assert {"job.team", "job.lns", "engine.cutting"} <= parts
    for part in parts:
        assert part not in started_without(part)


def test_named_engines_share_the_space_out():
    def cubes(engines, workers, **options):
        roles = master_of(workers, engines=engines, **options).portfolio.lineup.roles
        return Counter(role.spec.kind for team in roles for role in team if role.tasks is TaskKind.CUBE)

    assert cubes("core,scip,linear", 12) == {"core": 2, "scip": 4}
    assert cubes("core,scip", 2) == cubes("scip", 3, exact=True) == {}
