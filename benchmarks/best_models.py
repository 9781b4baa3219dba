"""The best models of WCNF files, one after another, beside RC2: `python -m benchmarks.best_models FILE... --count 20`.

Both get the same `WCNF` object, in a child process. Their costs must agree.
"""

import argparse
import multiprocessing
import time
from collections.abc import Callable, Iterator
from itertools import islice

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import mpbo
from benchmarks.runner import geometric_mean


def by_rc2(formula: WCNF) -> Iterator[object]:
    with RC2(formula) as solver:
        for _ in solver.enumerate():
            yield solver.cost


def by_mpbo(formula: WCNF) -> Iterator[object]:
    for result in mpbo.Solver(formula).solutions():
        yield result.cost


def _timed(loop: Callable[[WCNF], Iterator[object]], path: str, count: int) -> tuple[float, list[object]]:
    formula, _ = WCNF(from_file=path), mpbo.Solver
    began = time.perf_counter()
    costs = list(islice(loop(formula), count))
    return time.perf_counter() - began, costs


def _within(seconds: float, *arguments: object) -> tuple[float, list[object]] | None:
    with multiprocessing.Pool(1) as pool:
        (answer := pool.apply_async(_timed, arguments)).wait(seconds)
        return answer.get() if answer.ready() else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=10)
    arguments, ratios = parser.parse_args(), []
    for path in arguments.files:
        ours, theirs = (_within(arguments.seconds, loop, path, arguments.count) for loop in (by_mpbo, by_rc2))
        cells = (
            f"{name} {f'{own[0]:.3f} s' if own else 'not done'}" for name, own in (("mpbo", ours), ("RC2", theirs))
        )
        print(path.rpartition("/")[2], *cells, sep=" | ", flush=True)
        if ours and theirs:
            assert ours[1] == theirs[1], "the costs differ"
            ratios.append(ours[0] / theirs[0])
    print(f"mpbo takes {geometric_mean(ratios):.2f} times as long, on the {len(ratios)} files that both finish")


if __name__ == "__main__":
    main()
