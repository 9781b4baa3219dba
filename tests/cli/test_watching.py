"""The log, the statistics of a run that goes on, and the ways to follow and stop a run from Python."""

import io
import json
import logging
import math
import os
import re
import signal
from decimal import Decimal

import pytest
from harness import ROOT, SAMPLES, tagged, wait_until

import mpbo
from mpbo.common.errors import UsageError
from mpbo.common.messages import EngineId
from mpbo.common.result import Level, Result, Snapshot, Status, are_within, percent
from mpbo.farm.files import statistics
from mpbo.farm.solving.log import HEADING, Table, ending
from mpbo.master.timeline import Timeline


@pytest.mark.parametrize(
    ("cost", "bound", "shown"),
    [
        (28, 28, "0.00%"),
        (0, 0, "0.00%"),
        (200, 150, "25.00%"),
        (200, 250, "25.00%"),
        (-200, -250, "25.00%"),
        (Decimal("0.5"), 0, "100.00%"),
        (0, -3, "inf%"),
        (1, -(10**400), "inf%"),
        (10**30, 10**30 - 1, "1.0e-28%"),
    ],
)
def test_the_gap_is_the_one_that_the_option_stops_at(cost, bound, shown):
    gap = Result(Status.SATISFIABLE, cost, bound).gap
    assert percent(gap) == shown
    if 0 < gap < math.inf:
        assert are_within(gap * 1.001, [Level(cost, bound)])
        assert not are_within(gap * 0.999, [Level(cost, bound)])


def test_only_a_closed_gap_is_zero():
    assert Result(Status.SATISFIABLE, 10**400, 10**400 - 1).gap > 0
    assert Result(Status.UNKNOWN, None, 3).gap is None


def test_a_row():
    workers = {"idle": 1, "cutting": 20, "scip": 12, "lns": 6, "walk": 4, "core": 3, "highs": 2}
    table = Table()
    assert table.lines(Snapshot(12.5, 200, 150, "lns", "scip", 31, 0.99999, workers)) == [
        "   seconds          best         bound      gap leaves closed  found by    workers",
        "*    12.50           200           150   25.00%     31  99.9%  lns         "
        "20 cutting, 12 scip, 6 lns, 4 walk, 5 other, 1 idle",
        "no estimate of the time left",
    ]
    [row] = table.lines(Snapshot(14, 200, -(10**5000), "lns", "scip"))
    assert row.split() == ["14.00", "200", "-1.000000e+5000", "inf%", "-", "-", "scip"]


def test_news_that_had_to_wait_is_not_lost():
    table = Table()
    lines = [line for cost in range(1000, 0, -1) for line in table.lines(Snapshot(1.0, cost, 0))] + table.last_lines()
    assert [line.split()[2] for line in lines[1:]] == [*map(str, range(1000, 980, -1)), "1"]
    assert table.last_lines() == []


@pytest.mark.parametrize(("change", "least", "most"), [(0, 30, 60), (1, 200, 700)])
def test_an_hour_fits_on_a_few_pages(change, least, most):
    table = Table()
    snapshots = (Snapshot(tick / 4, 10**6 - change * tick, change * tick) for tick in range(4 * 3600))
    rows = [line for snapshot in snapshots for line in table.lines(snapshot) if line != HEADING]
    assert least < len(rows) < most
    assert float(rows[-1].lstrip("*").split()[0]) > 3200


def test_the_ending_is_what_scripts_read():
    stopped = Result(Status.SATISFIABLE, 40, 30, seconds=2, stopped_by="the time limit")
    assert ending(stopped) == ["2.00 s  bound 30  best 40  gap 25.00%", "stopped by the time limit"]


def test_a_killed_job_leaves_its_statistics(start, endless, tmp_path):
    path = tmp_path / "run.json"
    job = start("solve", endless, "--workers", 1, "--stats", path)
    wait_until(lambda: path.exists() and json.loads(path.read_text())["cost"] is not None)
    job.members()
    job.process.kill()
    assert job.finish() == -signal.SIGKILL
    stats = json.loads(path.read_text())
    assert (stats["finished"], stats["status"]) == (False, "SATISFIABLE")
    assert re.search(r'"stopped_by": ?"SIG', path.read_text())  # as slurm/array.sbatch asks
    assert stats["workers"][0]["spans"][-1][1] == stats["seconds"]
    assert str(stats["cost"]) in tagged(job.stdout, "o")
    assert HEADING in tagged(job.stdout, "c")
    assert stats.keys() >= json.loads((SAMPLES / "stats-1-running.json").read_text()).keys()


def test_a_pipe_gets_the_statistics_only_at_the_end(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    written = []
    for name in ("pipe", "file"):
        statistics.Pace(str(tmp_path / name)).keep_up(100.0, lambda name=name: written.append(name))
    assert written == ["file"]


def test_a_look_at_the_timeline_leaves_it_unchanged():
    timelines, engine = [Timeline(1), Timeline(1)], EngineId(0, 0)
    for timeline in timelines:
        timeline.engine_started(engine, "walk", takes_tasks=False, purpose=None, now=1.0)
        timeline.turn(0, engine, 1.0)
        assert timeline.activities() == {"starting": 1}
        timeline.engine_ready(engine, 2.0)
        assert timeline.activities() == {"walk": 1}
    assert timelines[0].until(3.0).workers[0].account.uses(None)["solutions"] == 1
    looked, other = (timeline.until(5.0).workers[0] for timeline in timelines)
    assert (looked.spans, looked.account.uses(None)) == (other.spans, other.account.uses(None))


def test_on_progress_stops_the_run(endless, tmp_path):
    seen, log = [], io.StringIO()

    def on_progress(snapshot):
        seen.append(snapshot)
        return snapshot.gap is not None or "only True stops"

    result = mpbo.solve(endless, workers=1, on_progress=on_progress, log=log, stats=tmp_path / "run.json")
    assert (result.status, result.stopped_by) == ("SATISFIABLE", "on_progress")
    assert (seen[-1].cost, sum(seen[-1].workers.values())) == (result.cost, 1)
    assert log.getvalue().endswith(f"gap {percent(result.gap)}\nstopped by on_progress\nSATISFIABLE\n")
    stats = json.loads((tmp_path / "run.json").read_text())
    gap = result.gap if result.cost else None  # the first solution may cost 0, and JSON has no infinity
    assert (stats["finished"], stats["stopped_by"], stats["gap"]) == (True, "on_progress", gap)


def test_an_interrupt_leaves_the_solution_and_the_statistics(endless, tmp_path):
    def on_progress(snapshot):
        if snapshot.cost is not None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mpbo.solve(endless, on_progress=on_progress, stats=tmp_path / "run.json", output=tmp_path / "best")
    stats = json.loads((tmp_path / "run.json").read_text())
    assert (stats["stopped_by"], [str(stats["cost"])]) == ("SIGINT", tagged((tmp_path / "best").read_text(), "o"))


def test_a_logger_gets_each_line_once(caplog):
    caplog.set_level(logging.INFO)
    result = mpbo.solve(ROOT / "examples" / "stations.opb", workers=1, log=logging.getLogger("planning"))
    assert (result.gap, result.stopped_by) == (0, None)
    assert len(set(caplog.messages)) == len(caplog.messages)
    assert caplog.messages[-3].endswith("s  bound 28  best 28  gap 0.00%")


@pytest.mark.parametrize("argument", [{"log": "run.log"}, {"stop": True}, {"on_progress": 3}])
def test_a_wrong_argument_is_refused(argument):
    with pytest.raises(UsageError, match=f"^{next(iter(argument))} must be"):
        mpbo.solve(SAMPLES / "small.opb", **argument)
