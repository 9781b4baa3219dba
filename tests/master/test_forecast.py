"""The time that a proof has left."""

import json
import math

import pytest
from harness import run

from mpbo.common.result import Snapshot, TimeLeft, told_time_left
from mpbo.farm.solving.log import Table
from mpbo.master.forecast import forecast
from mpbo.master.timeline import Step


def steps(upper, bounds):
    model = [Step(0.1, "model", upper, 0, "walk")] * (upper is not None)
    return model + [Step(seconds, "bound", bound, 0, "core") for seconds, bound in bounds]


STEADY = [(2 ** (tenth / 10), 100 * tenth) for tenth in range(61)]  # 1000 in each doubling, to 6000 after 64 s


def test_a_bound_that_gains_as_much_in_each_doubling_is_followed_to_the_incumbent():
    left = forecast(steps(8000, STEADY), 1, 64, 64, math.inf)
    assert left.likely == pytest.approx(3 * 64, rel=0.01)
    assert left.least < left.likely < left.most
    assert Snapshot(64, time_left=left).proof_done == pytest.approx(0.25, rel=0.01)


@pytest.mark.parametrize(("upper", "now"), [(None, 64), (60_000, 64), (8000, 256)], ids=["unsolved", "far", "stalled"])
def test_there_is_no_estimate_unless_the_workers_share_a_proof_that_is_near_its_end(upper, now):
    assert forecast(steps(upper, STEADY), 1, now, now, math.inf) is None
    assert forecast(steps(upper, STEADY), 1, now, now, 30).likely == 30


def test_the_log_tells_it_now_and_then():
    table, left = Table(), TimeLeft(50, 400, 9000)
    lines = [line for now in range(1, 101) for line in table.lines(Snapshot(now, 9, 5, time_left=left))]
    assert 3 <= len(told := [line for line in lines if "proof" in line]) <= 6
    assert told[-1].endswith("of the proof is done; likely 7 min left, between 50 s and 3 h")
    assert told_time_left(left, 100).startswith("about 20% ")


def test_the_report_of_a_stopped_run_has_the_last_one(endless, tmp_path):
    path, page = tmp_path / "run.json", tmp_path / "run.html"
    run("solve", endless, "--workers", 1, "--time-limit", 0.5, "--stats", path)
    stats = json.loads(path.read_text())
    for forecasts, text in ((stats["forecasts"], "no estimate"), ([[0.4, 1, 8, 64]], "likely 8 s left")):
        path.write_text(json.dumps(stats | {"forecasts": forecasts}))
        run("report", path, "-o", page)
        assert text in page.read_text()
