"""`mpbo.solve_all`."""

import json
import signal
import subprocess
import sys
import threading
from itertools import count, islice

import psutil
import pytest
from harness import CASES, PATIENCE, ROOT, wait_until
from pysat.formula import WCNF
from reference import random_cover

import mpbo


def at_least(need):
    model = mpbo.Model()
    x = model.integer("x", 0, 10**6)
    model.add(x >= need)
    model.minimize(x)
    return model


@pytest.fixture(autouse=True)
def leaves_no_process():
    before = set(psutil.Process().children())
    yield
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("options", [{}, {"strategy": "split"}], ids=["quick", "engines"])
def test_the_results_come_in_the_order_of_the_sources(tmp_path, options):
    cases, formula = [random_cover(seed) for seed in range(8)], WCNF()
    for place, case in enumerate(cases):
        (tmp_path / f"{place}.opb").write_text(case.text)
    formula.extend([[1], [-1]], weights=[3, 2])
    sources = [*(tmp_path / f"{place}.opb" for place in range(8)), at_least(7), formula, CASES / "decimal.opb", 5]
    *good, bad_file, no_problem = mpbo.solve_all(sources, workers=3, **options)
    expected = [*(case.answer for case in cases), ("OPTIMUM FOUND", 7), ("OPTIMUM FOUND", 2)]
    assert [(result.status, result.cost) for result in good] == expected
    assert good[8].model == {"x": 7}
    assert (bad_file.status, no_problem.status) == ("UNKNOWN", "UNKNOWN")
    assert "decimal.opb:1: " in bad_file.error and "int" in no_problem.error


def test_they_can_come_as_they_end(endless):
    results = mpbo.solve_all([endless, at_least(1), at_least(2)], workers=2, time_limit=2)
    ended = [(place, result.stopped_by) for place, result in results.as_completed()]
    assert ended == [(1, None), (2, None), (0, "the time limit")]


def test_an_endless_generator_may_change_one_model():
    model = at_least(0)

    def ever_more():
        for need in count():
            model.add(model["x"] >= need)
            yield model

    assert [result.cost for result in islice(mpbo.solve_all(ever_more(), workers=2), 30)] == list(range(30))


def test_one_worker_takes_hardly_more_sources_than_it_has_solved():
    needs = count()
    results = mpbo.solve_all(map(at_least, needs), workers=1)
    assert [result.cost for result in islice(results, 5)] == list(range(5))
    results.close()
    assert next(needs) <= 8 and list(results) == []


def test_an_error_of_the_generator_comes_after_the_results_before_it():
    results, costs = mpbo.solve_all((at_least(6 // one) for one in (1, 2, 0)), workers=2), []
    with pytest.raises(ZeroDivisionError):
        costs.extend(result.cost for result in results)
    assert costs == [6, 3]


def test_the_search_goes_on_while_the_caller_is_busy_and_a_stop_keeps_its_solution(endless, tmp_path):
    stop = threading.Event()
    results = mpbo.solve_all([at_least(1), endless, endless], workers=1, stop=stop, output=tmp_path / "new")
    assert next(results).cost == 1
    wait_until((tmp_path / "new" / f"{endless.name}.sol").exists)
    stop.set()
    assert [(result.status, result.stopped_by) for result in results] == [("SATISFIABLE", "stop")]


def test_ctrl_c_ends_the_batch_once_its_files_are_written(endless, tmp_path):
    def interrupt():
        wait_until((tmp_path / f"{endless.name}.sol").exists)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        list(mpbo.solve_all([endless], workers=1, output=tmp_path, stats=tmp_path))
    assert json.loads((tmp_path / f"{endless.name}.json").read_text())["finished"]


def test_a_checkpoint_of_a_model_serves_only_that_model(tmp_path):
    assert [one.cost for one in mpbo.solve_all(map(at_least, (3, 4)), checkpoint=tmp_path)] == [3, 4]
    same, other = mpbo.solve_all(map(at_least, (3, 5)), checkpoint=tmp_path)
    assert (same.cost, other.cost) == (3, None)
    assert "1.checkpoint" in other.error


@pytest.mark.parametrize(("sources", "options"), [("a.opb", {}), (at_least(1), {}), ([], {"speed": 1})])
def test_a_wrong_call_raises_at_once(sources, options):
    with pytest.raises(mpbo.UsageError):
        mpbo.solve_all(sources, **options)


def test_a_script_may_end_before_its_results(endless):
    code = "import mpbo, sys; kept = mpbo.solve_all(sys.argv[1:]); print(next(kept).cost)"
    done = subprocess.run(
        [sys.executable, "-c", code, CASES / "trivial.opb", endless], capture_output=True, text=True, timeout=PATIENCE
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "1\n", "")


def test_the_example():
    printed = subprocess.check_output([sys.executable, ROOT / "examples" / "scenarios.py"], text=True)
    assert printed.startswith("40 scenarios cost from 440 to 605")
