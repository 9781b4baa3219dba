"""How good the solutions are, and how soon they come, on the files of `lists.UNPROVED` anywhere below a folder.

python -m benchmarks.primal FOLDER mpbo= cpsat aperture 'earlier=COMMAND {file} {seconds} {seed}'

A contender is a peer, LABEL=OPTIONS of mpbo solve, or LABEL=COMMAND.
The best known costs are from the nearest `expected.tsv`.
The primal integral (Berthold, 2013) is the mean over the time of the gap to that cost, which is 1 without a solution.
"""

import argparse
import re
import shlex
import sys
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.lists import UNPROVED, Entry
from benchmarks.runner import MPBO, Log, peer_command
from mpbo.bench.contradictions import Expected, read_expected
from mpbo.problem.decimals import as_decimal

Trace = Sequence[tuple[float, Fraction]]  # the time and the cost of each solution


class Score(NamedTuple):
    cost: Fraction | None
    gap: float
    integral: float

    @property
    def shown(self) -> str:
        return "none" if self.cost is None else f"{float(self.cost):.10g}"


def gap(cost: Fraction | None, known: Expected) -> float:
    assert known.cost is not None
    if cost is None:
        return 1.0
    best = Fraction(known.cost)
    return 0.0 if cost <= best + known.margin else min(1.0, float((cost - best) / max(abs(cost), abs(best))))


def score(trace: Trace, known: Expected, limit: float) -> Score:
    steps = [(0.0, None), *((seconds, cost) for seconds, cost in trace if seconds <= limit)]
    ends = [*(seconds for seconds, _ in steps[1:]), limit]
    area = sum((end - start) * gap(cost, known) for (start, cost), end in zip(steps, ends, strict=True))
    return Score(steps[-1][1], gap(steps[-1][1], known), area / limit)


class Contest(NamedTuple):
    log: Log
    seconds: float
    seeds: int

    def scores(self, contender: str, file: Path, known: Expected) -> list[Score]:
        """One for each seed. A solver that takes none runs once."""
        label, solver = contender.partition("=")[0], contender.split("=", 1)[-1]
        own = f"{shlex.join(MPBO)} solve {{file}} --time-limit={{seconds}} --seed={{seed}} {solver}"
        command = peer_command(solver) or (solver if "{file}" in solver else own)
        enough = as_decimal(Fraction(known.cost or 0) + known.margin)
        watched = f"{shlex.join([sys.executable, '-m', 'benchmarks.watch', str(enough)])} {command}"
        commands = dict.fromkeys(watched.replace("{seed}", str(seed)) for seed in range(self.seeds))
        return [score(self._trace(label, one, file), known, self.seconds) for one in commands]

    def _trace(self, label: str, command: str, file: Path) -> Trace:
        """Only if the last solution has passed the check."""
        outcome = self.log.run_command(label, command, file, self.seconds)
        lines = re.findall(r"^c found (\S+) (\S+)$", self.log.output(outcome), re.MULTILINE)
        return [] if outcome.cost is None else [(float(seconds), Fraction(cost)) for seconds, cost in lines]


def best_known(file: Path) -> Expected:
    folder = next(parent for parent in file.parents if (parent / "expected.tsv").exists())
    return read_expected(str(folder / "expected.tsv"))[0][str(file.relative_to(folder))]


def summary(label: str, by_file: list[list[Score]]) -> str:
    """Each file counts by the mean over its seeds."""
    misses = sum(fmean(one.gap > 0 for one in own) for own in by_file)
    unsolved = sum(fmean(one.cost is None for one in own) for own in by_file)
    gaps = fmean(fmean(one.gap for one in own) for own in by_file)
    integrals = fmean(fmean(one.integral for one in own) for own in by_file)
    return f"| {label} | {len(by_file)} | {misses:.1f} | {unsolved:.1f} | {gaps:.1%} | {integrals:.3f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("contenders", nargs="+")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", default="", help="a regular expression on the file names")
    parser.add_argument("--results", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    contest = Contest(Log(arguments.results), arguments.seconds, arguments.seeds)
    table: dict[str, dict[Entry, list[Score]]] = {contender: {} for contender in arguments.contenders}
    for entry in UNPROVED:
        if re.search(arguments.only, (file := entry.path(arguments.folder)).name):
            known = best_known(file)
            for contender, row in table.items():
                row[entry] = contest.scores(contender, file, known)
            costs = (" ".join(one.shown for one in row[entry]) for row in table.values())
            print(f"| `{entry.name}` | {known.cost} |", " | ".join(costs), "|", flush=True)
    for is_held_out, title in ((False, "Tuned"), (True, "Held out")):
        print(f"\n| {title} | Files | Misses | No solution | Gap | Primal integral |\n|---|---|---|---|---|---|")
        for contender, row in table.items():
            if by_file := [own for entry, own in row.items() if entry.is_held_out == is_held_out]:
                print(summary(contender.partition("=")[0], by_file))
    print(f"\nwrong answers: {contest.log.wrong_answers()}")


if __name__ == "__main__":
    main()
