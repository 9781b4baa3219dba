"""Several objectives: their levels, directions, tolerances and fronts, against enumeration."""

import io
import json
import operator
import random
import subprocess
import sys
from fractions import Fraction
from itertools import product

import pytest
from harness import MPIRUN, PATIENCE, SAMPLES, run

import mpbo
from benchmarks.generate import write_instance
from mpbo.modelling.objectives.boxes import Box


class Case:
    def __init__(self, seed, count):
        self.rng, self.model = rng, model = random.Random(seed), mpbo.Model()
        self.x = model.variables("x", 5, high=2)
        sizes, wish = [rng.randint(1, 5) for _ in self.x], rng.randrange(5)
        model.add(self.x @ sizes <= 14)
        model.add(self.x[wish] == 1, weight=2)
        self.rows = [
            [rng.randint(-3, 6) * step for _ in self.x] for step in rng.choices([1, 1, 2, Fraction(1, 2)], k=count)
        ]
        self.signs = rng.choices([1, -1], k=count)  # 1 to minimize
        points = [one for one in product(range(3), repeat=5) if sum(map(operator.mul, one, sizes)) <= 14]
        self.costs = {one: [sum(map(operator.mul, one, row)) + 1 for row in self.rows] for one in points}
        for one, costs in self.costs.items():
            costs[0] += 2 * self.signs[0] * (one[wish] != 1)

    def aim(self, tolerances=None):
        goals = [mpbo.minimized if sign > 0 else mpbo.maximized for sign in self.signs]
        parts = zip(goals, self.rows, tolerances or [0] * len(goals), strict=True)
        self.model.minimize(*(goal(self.x @ row + 1, tolerance) for goal, row, tolerance in parts))

    def signed(self, costs):
        return tuple(map(operator.mul, self.signs, costs))

    def costs_in(self, result):
        return self.costs[tuple(self.x.value(result))]

    def front(self):
        points = {self.signed(costs) for costs in self.costs.values()}
        return {
            one for one in points if not any(other != one and all(map(operator.le, other, one)) for other in points)
        }


def costs_of(result):
    return [level.cost for level in result.levels]


@pytest.mark.parametrize("solve", [mpbo.solve, lambda model, **more: mpbo.Solver(model).solve(**more)])
def test_each_level_has_its_direction_cost_and_bound(solve):
    for seed in range(15):
        (case := Case(seed, 3)).aim()
        best, found = min(case.costs.values(), key=case.signed), []
        result = solve(case.model, on_solution=found.append)
        assert result.levels == tuple(mpbo.Level(cost, cost) for cost in best), seed
        assert (costs_of(found[-1]), result.cost, result.levels[2].gap) == (best, best[0], 0)
        assert all(map(operator.le, case.signed(level.lower_bound for level in found[0].levels), case.signed(best)))


@pytest.mark.parametrize(
    ("seed", "solve"),
    [
        (0, mpbo.solve),
        (1, mpbo.solve),
        (2, mpbo.solve),
        (3, lambda model: mpbo.Solver(model).solve()),
        (4, lambda model: mpbo.Solver(model).solve()),
        (5, lambda model: next(mpbo.solve_all([model], workers=1))),
    ],
)
def test_a_level_yields_its_tolerance_to_the_next(seed, solve):
    case, tolerances = Case(seed, 3), [[3, 0, 0], [0, 4, 0], [2, 3, 0]][seed % 3]
    case.aim(tolerances)
    left, optima = list(case.costs.values()), []
    for place, tolerance in enumerate(tolerances):
        optima.append(min(case.signed(costs)[place] for costs in left))
        left = [costs for costs in left if case.signed(costs)[place] <= optima[-1] + tolerance]
    result = solve(case.model)
    assert (result.status, list(result.model)) == (mpbo.Status.OPTIMUM, list(case.model))
    assert costs_of(result) == case.costs_in(result) == min(left, key=case.signed)
    assert list(case.signed(level.lower_bound for level in result.levels)) == optima


def test_a_stop_between_stages_keeps_the_solution():
    (case := Case(0, 2)).aim([3, 0])
    result = mpbo.solve(case.model, on_solution=lambda found: True)
    assert (result.status, result.stopped_by, costs_of(result)) == ("SATISFIABLE", "on_solution", case.costs_in(result))
    with pytest.raises(mpbo.UsageError, match="tolerance"):
        case.model.to_opb()


def test_the_log_and_the_report_show_each_level(tmp_path):
    model, log = mpbo.read(write_instance(tmp_path, "packing", 200)), io.StringIO()
    x = [model[name] for name in model]
    model.minimize(x[0], mpbo.maximized(sum(x)))
    result = mpbo.solve(model, work_limit=0.3, workers=1, log=log, stats=tmp_path / "stats")
    second = result.levels[1]
    assert second.cost == sum(result.model.values()) <= second.lower_bound
    assert f"objective 2  bound {second.lower_bound}  best {second.cost}  gap" in log.getvalue()
    assert ["then", str(second.cost)] in [line.split()[:2] for line in log.getvalue().splitlines()]
    run("report", tmp_path / "stats", "-o", tmp_path / "page")
    assert f"<td>2</td><td>{second.cost}</td><td>{second.lower_bound}</td>" in (tmp_path / "page").read_text()


def test_a_box_loses_just_what_another_has():
    rng = random.Random(0)

    def points(box):
        return list(product(*(range(low, high + 1) for low, high in zip(*box, strict=True))))

    for _ in range(200):
        one, other = (Box(*zip(*(sorted(rng.choices(range(5), k=2)) for _ in range(3)), strict=True)) for _ in range(2))
        left = [point for part in one.without(other) for point in points(part)]
        assert sorted(left) == sorted(set(points(one)) - set(points(other)))


def check_front(case, front):
    points = list(front)
    assert (front.is_complete, front.stopped_by) == (True, None)
    assert all(costs_of(point) == case.costs_in(point) and list(point.model) == list(case.model) for point in points)
    assert sorted(case.signed(costs_of(point)) for point in points) == sorted(case.front())


def test_the_front_is_complete():
    for seed in range(12):
        (case := Case(seed, 2 + seed % 3)).aim()
        check_front(case, mpbo.pareto(case.model, workers=1))


@pytest.mark.parametrize(("patience", "count"), [(0.004, 3), (0, 2)])
def test_workers_share_the_front(monkeypatch, patience, count):
    monkeypatch.setenv("MPBO_TUNING", f"quick.patience={patience}")
    (case := Case(1, count)).aim()
    check_front(case, mpbo.pareto(case.model, workers=3))


def test_ranks_share_the_front():
    script = "from test_objectives import *\n(case := Case(1, 2)).aim()\nfront = mpbo.pareto(case.model)\n"
    script += "print(len(list(front)), front.is_complete, flush=True)"
    command = [*MPIRUN, "-n", "3", sys.executable, "-c", f"import sys; sys.path.insert(0, 'tests')\n{script}"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, cwd=SAMPLES.parents[1]).stdout
    assert output.count("False") == 2 and f"{len(Case(1, 2).front())} True" in output


def test_a_front_that_is_cut_short_says_so(tmp_path):
    model = mpbo.read(write_instance(tmp_path, "packing", 200))
    x = [model[name] for name in model]
    model.maximize(sum(place % 17 * one for place, one in enumerate(x)), -sum(x))
    front = mpbo.pareto(model, time_limit=1, workers=2, stats=tmp_path / "stats")
    assert len(list(front)) == len(json.loads((tmp_path / "stats").read_text())["front"])
    assert (front.is_complete, front.stopped_by) == (False, "the time limit")


def test_the_report_draws_a_stored_front(tmp_path):
    assert run("report", SAMPLES / "front-1.json", "-o", tmp_path / "page").returncode == 0
    page = (tmp_path / "page").read_text()
    assert "It has 20 proved points. It is complete." in page and "<svg" in page
