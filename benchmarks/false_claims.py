"""Hunts for false bounds from the floating-point solvers, on tiny problems whose answers are known by enumeration.

python -m benchmarks.false_claims 100000
python -m benchmarks.false_claims 20000 --only highs highs-stock --keep FOLDER
python -m benchmarks.false_claims 1000 --donate
python -m benchmarks.false_claims 5000 --integers
python -m benchmarks.false_claims 5000 --exact

`highs-stock` is HiGHS with all of its presolve, which is known to fail. It shows that the hunt can find a fault.
With `--exact`, mpbo's own branch and cut takes the same problems in place of the libraries.
"""

import argparse
import gc
import math
import random
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.donations import Search
from benchmarks.treacherous import Puzzle, draw, draw_branching, draw_parallel, enumerate_models, mutate
from benchmarks.treacherous_integers import IntegerPuzzle, draw_integers
from mpbo.common.catalog import Preset
from mpbo.common.messages import WHOLE
from mpbo.common.work import Clock
from mpbo.engines.cutting.branch_and_bound import BranchAndBound
from mpbo.engines.cutting.goal import Goal, Refutation
from mpbo.engines.cutting.search import Search as ModeSearch
from mpbo.engines.mip import highs, scip
from mpbo.engines.mip.backend import Listener, Matrix, News, Outcome
from mpbo.engines.mip.safety import is_narrow, resolves_units, round_bound, safe_divisor, safe_rows
from mpbo.engines.mip.scip_cubes import CubeScip
from mpbo.formats.reader import Source
from mpbo.problem.decimals import Amount
from mpbo.problem.integers import Array
from mpbo.problem.program import Infeasible, Objective, Rows
from mpbo.problem.sums import Sums
from mpbo.reduce.integer_form import with_integers
from mpbo.reduce.stack import Stack, reduced
from mpbo.reduce.step import Needs

MUTANTS = 20  # of each drawn problem on which any configuration fails
PATIENCE = 0.1  # seconds for a solver on integers, since a few wide ones can keep it branching for ever
EXACT_PATIENCE = 2.0
COLUMNS = ("drawn", "false", "mutants", "false on mutants", "unproved")
DONATION_COLUMNS = ("drawn", "cubes", "donations", "aborts", "claims", "claims after donating", "false")

AnyPuzzle = Puzzle | IntegerPuzzle


def _solve_as_cube(matrix: Matrix, listener: Any, seed: int) -> Outcome:
    with closing(CubeScip(matrix, listener, seed)) as solver:
        return solver.search(WHOLE)


SHIPPED: dict[str, Callable[[Matrix, Listener, int], Outcome]] = {
    "highs": highs.solve,
    "scip-quick": lambda matrix, listener, seed: scip.solve(matrix, listener, 2 * seed, Preset.USUAL),
    "scip-thorough": lambda matrix, listener, seed: scip.solve(matrix, listener, 2 * seed + 1, Preset.THOROUGH),
    "scip-cubes": _solve_as_cube,
}
CONFIGURATIONS = SHIPPED | {"highs-stock": partial(highs.solve, settings=highs.SETTINGS | {"presolve_rule_off": 0})}


@dataclass
class Farm:
    """Stands in for the engine: passes on a model or a cutoff at some moment, and notes the highest bound."""

    pending: News | None
    delay: int
    deadline: float = math.inf
    claim: float = -math.inf
    points: list[Array] = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)

    def found(self, point: Array) -> None:
        self.points.append(np.rint(point[1:]).astype(np.int64))

    def proved(self, bound: float) -> None:
        self.claim = max(self.claim, round_bound(bound) if math.isfinite(bound) else bound)

    def must_stop(self) -> bool:
        return time.process_time() > self.deadline

    def wants_node(self) -> bool:
        return False

    def donate(self, literals: list[int], open_nodes: int) -> bool:
        return False

    def news(self) -> News | None:
        self.delay -= 1
        return self.pending if self.delay == -1 else None


@dataclass
class Tally:
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by configuration and column
    seconds: Counter[str] = field(default_factory=Counter)

    def table(self, columns: tuple[str, ...]) -> str:
        headings = ["Configuration", *map(str.capitalize, columns), "CPU seconds"]
        lines = [f"| {' | '.join(headings)} |", "|---" * len(headings) + "|"]
        for name, microseconds in sorted(self.seconds.items()):
            cells = " | ".join(f"{self.counts[name, column]:,}" for column in columns)
            lines.append(f"| `{name}` | {cells} | {microseconds / 1e6:.0f} |")
        return "\n".join(lines)


def as_matrix(puzzle: Puzzle) -> Matrix:
    """What a solver would be given: the safe relaxation of the normal form."""
    sides = [
        ([(sign * coefficient, variable) for variable, coefficient in enumerate(row, 1)], sign * bound)
        for row, relation, bound in puzzle.constraints
        for sign in {">=": (1,), "<=": (-1,), "=": (1, -1)}[relation]
    ]
    rows = Rows.at_least(Sums.of([terms for terms, _ in sides]), [bound for _, bound in sides]).normalized()
    costs = np.array(puzzle.costs)
    goal = Objective.of(np.arange(1, len(costs) + 1), costs // safe_divisor(np.abs(costs).tolist()))
    return Matrix.of(len(costs), safe_rows(rows), goal)


def domain_of(matrix: Matrix) -> str:
    """The end of a configuration's name, since each kind of input is counted apart."""
    kind = " on integers" if is_narrow(matrix) else " on wide integers"
    return kind * (not matrix.is_boolean) + " past its tolerance" * (not resolves_units(matrix))


def draw_news(rng: random.Random, models: Array, costs: Array) -> News | None:
    """Nothing, a bare cutoff, or a model: the best, one of the next best, or any."""
    if not len(models) or rng.random() < 0.4:
        return None
    place = np.argsort(costs, kind="stable")[min(len(models) - 1, rng.choice((0, 1, 1, 2, rng.randrange(len(models)))))]
    if rng.random() < 0.2:
        return News(int(costs[place]) + rng.randint(-1, 1), None)
    return News(int(costs[place]), np.append(0, models[place]))


def liars(puzzle: AnyPuzzle, rng: random.Random, names: list[str], tally: Tally, is_mutant: bool) -> list[str]:
    if isinstance(puzzle, IntegerPuzzle):
        matrix, (models, costs), patience = puzzle.matrix(), puzzle.enumerated(), PATIENCE
    else:
        (models, costs), patience = enumerate_models(matrix := as_matrix(puzzle)), math.inf
        models = models[:, None] >> np.arange(len(matrix.costs)) & 1
    optimum = costs.min() if len(costs) else math.inf
    news, delay, seed = draw_news(rng, models, costs), rng.choice((0, 0, 1, 3)), rng.choice((0, 0, 1, 7))
    claims = {}
    for solver in names:
        name, began = solver + domain_of(matrix), time.process_time()
        farm = Farm(news, delay, began + patience)
        outcome = CONFIGURATIONS[solver](matrix, farm, seed)
        farm.proved(outcome.bound if outcome.finished else -math.inf)
        tally.seconds[name] += int(1e6 * (time.process_time() - began))
        claims[name] = farm.claim
        if isinstance(puzzle, IntegerPuzzle) and farm.points:
            optimum = min([optimum, *puzzle.solutions_among(np.array(farm.points))[1]])
    for name, claim in claims.items():
        tally.counts[name, "mutants" if is_mutant else "drawn"] += 1
        tally.counts[name, "unproved"] += claim < min(optimum, news.cutoff if news and news.cutoff else math.inf)
        tally.counts[name, "false on mutants" if is_mutant else "false"] += claim > optimum
    return [name for name, claim in claims.items() if claim > optimum]


def hunt(
    seed: int, names: list[str], tally: Tally, draw: Callable[[random.Random], AnyPuzzle] = draw
) -> Iterator[tuple[str, AnyPuzzle]]:
    """Tries one problem, and its mutants if it is a find. Yields each false claim."""
    rng = random.Random(seed)
    queue, is_mutant = [draw(rng)], False
    while queue:
        puzzle = queue.pop()
        try:
            found = liars(puzzle, rng, names, tally, is_mutant)
        except Infeasible:  # the normal form has seen it, so no solver would be asked
            queue += [] if is_mutant else [draw(rng)]
            continue
        yield from ((name, puzzle) for name in found)
        if found and not is_mutant:
            mutant = puzzle.mutant if isinstance(puzzle, IntegerPuzzle) else partial(mutate, puzzle)
            queue, is_mutant = [mutant(rng) for _ in range(MUTANTS)], True


def hunt_donors(seed: int, tally: Tally, abort_rate: float = 0.1) -> Iterator[tuple[str, str]]:
    """Has SCIP share out one problem. Yields a find, with the false claims as comments."""
    puzzle, began = draw_branching(random.Random(seed)), time.process_time()
    search = Search(puzzle, random.Random(seed), abort_rate)
    search.run()
    name = "scip-cubes"
    tally.seconds[name] += int(1e6 * (time.process_time() - began))
    tally.counts.update({(name, column): count for column, count in search.counts.items()})
    tally.counts.update({(name, "drawn"): 1, (name, "false"): bool(search.faults)})
    if search.faults:
        yield name, "".join(f"* {fault}\n" for fault in search.faults) + str(puzzle)


def hunt_exactly(
    seed: int, tally: Tally, draw: Callable[[random.Random], AnyPuzzle]
) -> Iterator[tuple[str, AnyPuzzle]]:
    """Enumeration tries only some values of a wide integer, so there the search may also do better."""
    puzzle, began = draw(random.Random(seed)), time.process_time()
    known = _least_enumerated(puzzle)
    stack = with_integers(reduced(Source("puzzle", str(puzzle)).parse(), Needs(is_thorough=False)))
    found = least_by_tree(stack, began + EXACT_PATIENCE)
    tally.seconds["cutting"] += int(1e6 * (time.process_time() - began))
    is_false = found is not None and found > known
    tally.counts.update(
        {("cutting", "drawn"): 1, ("cutting", "unproved"): found is None, ("cutting", "false"): is_false}
    )
    if is_false:
        yield "cutting", puzzle


def _least_enumerated(puzzle: AnyPuzzle) -> float:
    rows = puzzle.rows if isinstance(puzzle, IntegerPuzzle) else puzzle
    if isinstance(puzzle, IntegerPuzzle):
        points = puzzle.enumerated()[0]
    else:
        points = np.arange(2 ** len(rows.costs))[:, None] >> np.arange(len(rows.costs)) & 1
        for row, relation, bound in rows.constraints:
            points = points[{">=": np.greater_equal, "<=": np.less_equal, "=": np.equal}[relation](points @ row, bound)]
    return int((points @ rows.costs).min()) if len(points) else math.inf


def least_by_tree(stack: Stack, deadline: float = math.inf) -> Amount | float | None:
    """The optimum by branch and cut alone, checked against the problem. None if the time has run out."""
    program, best = stack.program, None
    terms = program.objective.literals, program.objective.weights
    search = ModeSearch(Goal(program.variables, program.rows, *terms, 0, folding=program.folding), [BranchAndBound])
    while not isinstance(answer := search.step(), Refutation):
        if answer is not None:
            search.beat(best := answer)
        if time.process_time() > deadline:
            return None
    if best is None:
        return math.inf
    value = stack.value_of(stack.back(best))
    assert value is not None, "a false solution"
    return stack.shown(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", type=int)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first problem")
    parser.add_argument("--only", nargs="+", choices=CONFIGURATIONS, default=list(CONFIGURATIONS))
    parser.add_argument("--parallel", action="store_true", help="only costs that are nearly parallel to an equation")
    parser.add_argument("--integers", action="store_true", help="problems in general integers")
    parser.add_argument("--donate", action="store_true", help="only SCIP, as an engine that hands over open nodes")
    parser.add_argument("--exact", action="store_true", help="only the branch and cut of the engine cutting")
    parser.add_argument("--keep", type=Path, default=Path("results/false-claims"), help="for the finds and the counts")
    arguments, tally = parser.parse_args(), Tally()
    arguments.keep.mkdir(parents=True, exist_ok=True)
    columns = DONATION_COLUMNS if arguments.donate else COLUMNS
    drawn = draw_integers if arguments.integers else draw_parallel if arguments.parallel else draw
    suffix = "lp" if arguments.integers else "opb"
    gc.freeze()
    for done, seed in enumerate(range(arguments.first, arguments.first + arguments.problems), 1):
        finds = hunt_donors(seed, tally) if arguments.donate else hunt(seed, arguments.only, tally, drawn)
        for number, (name, puzzle) in enumerate(hunt_exactly(seed, tally, drawn) if arguments.exact else finds):
            (arguments.keep / f"{name}-{seed}-{number}.{suffix}".replace(" ", "-")).write_text(str(puzzle))
        if done % 20 == 0:
            gc.collect()  # a solver and its callbacks form a cycle
        if done % 100 == 0 or done == arguments.problems:
            (arguments.keep / "counts.md").write_text(tally.table(columns) + "\n")
    print(tally.table(columns))


if __name__ == "__main__":
    main()
