import json
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from harness import CASES, PATIENCE
from pysat.formula import CNF, WCNF
from reference import random_case, random_cover

import mpbo

SETTINGS = [
    *({"strategy": "interval", "assign": assign} for assign in ("simple", "optimized")),
    *({"strategy": strategy, "share": share} for strategy in ("pwbo", "pmax") for share in ("on", "off")),
    {"strategy": "split", "split_by": "occurrence"},  # needs no scores, so it splits at once
    {"strategy": "auto"},
    {"strategy": "auto", "exact": True},
]


@pytest.mark.parametrize("workers", range(1, 7))
@pytest.mark.parametrize("setting", range(len(SETTINGS)))
def test_real_runs_agree_with_enumeration(tmp_path, setting, workers):
    seed = 10 * setting + workers
    case = random_cover(seed, 11) if seed % 3 else random_case(seed, size=9)
    (tmp_path / "case.opb").write_text(case.text)
    encoding = ("auto", "bdd", "sorter", "adder", "totalizer", "watchdog")[(workers + setting) % 6]
    result = mpbo.solve(tmp_path / "case.opb", workers=workers, encoding=encoding, presolve="off", **SETTINGS[setting])
    assert (result.status, result.cost, result.error) == (*case.answer, None)
    if result.model:
        assert case.cost([result.model[f"x{one}"] for one in range(1, case.size + 1)]) == (result.cost or 0)


def knapsack():
    model = mpbo.Model()
    tent, stove, book = map(model.variable, ("tent", "gas stove", "book"))
    model.variable("unused")
    model.add(4 * tent + np.int64(3) * stove + book <= 5)
    model.add(tent != book, weight=2)
    model.maximize(sum([10 * tent, 7 * stove, 3 * book]) + 100 - ~stove)
    return model


def test_a_model_is_solved_in_silence_and_leaves_nothing(capfd):
    handlers, seen = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)], []
    children = psutil.Process().children()
    result = mpbo.solve(knapsack(), workers=2, time_limit=PATIENCE, on_solution=seen.append)
    assert (result.status, result.cost, result.lower_bound) == (mpbo.Status.OPTIMUM, 110, 110)
    assert result.model.keys() == {"tent", "gas stove", "book", "unused"}
    assert [one.cost for one in seen] == sorted({one.cost for one in seen})
    assert seen[-1].model == result.model
    assert capfd.readouterr() == ("", "")
    assert handlers == [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    assert psutil.Process().children() == children


def test_pysat_formulas_from_two_threads():
    weighted = WCNF()
    weighted.extend([[1, 2], [-1, -2]])
    weighted.extend([[1], [2]], weights=[10**30, 5])
    with ThreadPoolExecutor(2) as pool:
        plain, soft = pool.map(mpbo.solve, [CNF(from_clauses=[[-1], [1, 3]]), weighted])
    assert (plain.status, plain.model) == ("SATISFIABLE", {1: False, 2: False, 3: True})
    assert (soft.cost, soft.model) == (5, {1: True, 2: False})


def test_the_callback_can_stop_the_search(endless):
    assert mpbo.solve(endless, on_solution=lambda _: True).status == "SATISFIABLE"


def test_an_error_in_the_callback_reaches_the_caller_and_the_model_is_kept(endless, tmp_path):
    with pytest.raises(ZeroDivisionError):
        mpbo.solve(endless, on_solution=lambda _: 1 / 0, output=tmp_path / "best")
    assert "s SATISFIABLE" in (tmp_path / "best").read_text()


def test_local_runs_need_no_mpi_library_and_no_main_guard():
    script = f"import sys, mpbo; print(mpbo.solve({str(CASES / 'trivial.opb')!r}).cost, 'mpi4py' in sys.modules)"
    environment = os.environ | {"MPI4PY_LIBMPI": "none"}
    assert subprocess.check_output([sys.executable, "-c", script], text=True, env=environment) == "1 False\n"


def test_typed_errors():
    with pytest.raises(mpbo.InputError) as refusal:
        mpbo.solve(CASES / "decimal.opb")
    assert refusal.value.line == 1
    for source, options in [(3, {}), (knapsack(), {"worker": 2}), (knapsack(), {"workers": "2"})]:
        with pytest.raises(mpbo.UsageError):
            mpbo.solve(source, **options)


def test_numpy_values_serve_as_options_and_stop_the_search(endless):
    options = {"workers": np.int64(1), "exact": np.True_, "presolve": np.False_, "time_limit": np.float32(PATIENCE)}
    result = mpbo.solve(endless, seed=np.uint8(3), on_solution=lambda found: np.int64(found.cost) != 0.5, **options)
    assert (result.status, result.seconds < PATIENCE) == ("SATISFIABLE", True)


def test_engines_takes_a_list():
    assert mpbo.solve(CASES / "maximize.opb", engines=["wpm1"], presolve="off", workers=1).proved_by == "wpm1"
    with pytest.raises(mpbo.UsageError):
        mpbo.solve(CASES / "maximize.opb", engines=[])


def test_a_result_answers_to_variables_and_serves_as_a_start():
    model = mpbo.Model()
    x, y, z = map(model.variable, "xyz")
    model.add(2 * x + 3 * y + 4 * z >= 5)
    model.minimize(3 * x + 4 * y + 9 * z)
    result = mpbo.solve(model, workers=1, on_solution=lambda found: found.model[x] is None)
    assert (result.model[x], result.model.get(z), y in result.model, result.model["x"]) == (True, False, True, True)
    assert (x.value(result), (~z + x).value(result.model), (x + y).value({x: True, "y": np.True_})) == (1, 2, 2)
    assert json.dumps(result.model) == '{"x": true, "y": true, "z": false}'
    assert pickle.loads(pickle.dumps(result)).model[x]
    with pytest.raises(mpbo.UsageError, match="value"):
        result.model.get(~x)
    for start, cost in [(result, 7), (result.model, 7), ({x: 0, "y": np.True_, z: 1}, 13)]:
        seen = []
        assert not mpbo.solve(model, start=start, workers=1, on_solution=seen.append).warnings
        assert seen[0].cost == cost
    with pytest.raises(mpbo.UsageError):
        mpbo.solve(model, start={x: 2})
