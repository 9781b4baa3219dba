"""`mpbo.pareto` beside a loop of calls to a `Solver`, on generated problems: `python -m benchmarks.fronts`."""

import random
import statistics
import time
from collections.abc import Callable

import mpbo

CASES = (20, 9, 15), (60, 30, 3), (100, 60, 1)  # projects, their largest risk, and runs


def _model(count: int, riskiest: int) -> tuple[mpbo.Model, mpbo.Sum]:
    draw, model = random.Random(1).randint, mpbo.Model()
    projects, chosen = (
        [(draw(5, 40), draw(5, 60), draw(1, riskiest)) for _ in range(count)],
        model.variables("x", count),
    )
    price, profit, risk = (chosen @ column for column in zip(*projects, strict=True))
    model.add(price <= 8 * count)
    model.maximize(profit, -risk)
    return model, risk


def by_loop(model: mpbo.Model, risk: mpbo.Sum) -> int:
    solver, points = mpbo.Solver(model), 0
    while (result := solver.solve()).status == mpbo.Status.OPTIMUM:
        solver.add(risk < risk.value(result))
        points += 1
    return points


def by_front(model: mpbo.Model, risk: mpbo.Sum) -> int:
    return len(list(mpbo.pareto(model)))


def _timed(way: Callable[[mpbo.Model, mpbo.Sum], int], count: int, riskiest: int) -> tuple[int, float]:
    stated, began = _model(count, riskiest), time.perf_counter()
    return way(*stated), time.perf_counter() - began


def main() -> None:
    print("| Projects | Points | `pareto` | The loop | Ratio |\n|---|---|---|---|---|")
    for count, riskiest, runs in CASES:
        pairs = [[_timed(way, count, riskiest) for way in (by_front, by_loop)] for _ in range(runs)]
        (points,) = {points for pair in pairs for points, _ in pair}
        ours, loop = (statistics.median(seconds for _, seconds in own) for own in zip(*pairs, strict=True))
        print(f"| {count} | {points} | {ours:.3f} s | {loop:.3f} s | {ours / loop:.2f} |", flush=True)


if __name__ == "__main__":
    main()
