"""What each part of mpbo adds: the full solver beside one that lacks only that part.

A part is left out on the files where it can show a gain: a presolver where it changes the program, and any other where
its engine has given the full run's proof or best solution. Its runs end once a sign test has shown the gain. Outcomes
are kept, so a second call goes on where the first has stopped. Give each version of the code its own folder for them.

Engines stand in for each other, which hides what a part of one adds. So measure such parts with their engine alone too,
as in `--part 'cut.*' --options '--engines cutting --workers 1'`.
"""

import argparse
import csv
import random
import sys
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from itertools import islice
from math import comb
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.runner import Log, Outcome, instances_in
from mpbo.common.catalog import CUTTING, ENGINES, LCG, LNS, WALK
from mpbo.engines.cutting import relaxation, search
from mpbo.engines.heuristics import menu, styles
from mpbo.engines.lcg import neighbourhoods as lcg_neighbourhoods
from mpbo.engines.lcg import search as lcg_search
from mpbo.formats.reader import Source
from mpbo.master.portfolio.jobs import JOBS
from mpbo.problem.digest import program_digest
from mpbo.reduce.presolve import table as presolvers
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Keeps, Needs

PRESOLVE = "presolve"  # as the statistics name it
SLOWER, NOISE = 1.5, 0.2  # two proofs differ if one takes so many times as long, and so many seconds more
CHANCE = 0.02  # at which the sign test ends
FOR_PROOFS = ("cut.", *(f"mode.{name}" for name in search.MODES))  # the parts of `cutting`
TABLES = (
    ("mode", search.MODES, CUTTING.name),
    ("mode", lcg_search.MODES, LCG.name),
    ("mode", styles.STYLES, WALK.name),
    ("neighbourhood", menu.NEIGHBOURHOODS, LNS.name),
    ("neighbourhood", lcg_neighbourhoods.NEIGHBOURHOODS, LCG.name),
    ("cut", relaxation.CUTS, CUTTING.name),
)


class Part(NamedTuple):
    name: str
    engine: str  # that it belongs to
    job: str = ""

    def can_gain(self, full: Outcome) -> bool:
        if not full.stats:
            return False
        if self.engine == PRESOLVE:
            return _presolved(full.file) != _presolved(full.file, self.name)
        deciders = [full.stats["proved_by"]]
        if not self.name.startswith(FOR_PROOFS):
            deciders += [step["engine"] for step in full.stats["bounds"]]
        return self.engine in deciders and (not self.job or self.job in full.stats["jobs"])


@cache
def _presolved(file: str, *without: str) -> str:
    needs = Needs(Keeps.AN_OPTIMUM, solves_equations=True, takes_ray=True, without=frozenset(without))
    return program_digest(reduced(Source.from_path(file).parse(), needs).program)


PARTS = (
    *(Part(f"job.{job.name}", job.engine.name, job.name) for job in JOBS),
    *(Part(f"engine.{name}", name) for name in ENGINES),
    *(Part(f"{group}.{name}", engine) for group, table, engine in TABLES for name in table),
    *(Part(name, PRESOLVE) for name in presolvers.NAMES),
)


def parts_named(pattern: str) -> list[Part]:
    if not (parts := [part for part in PARTS if fnmatchcase(part.name, pattern)]):
        raise argparse.ArgumentTypeError(f"no part is named {pattern!r}; --list shows the names")
    return parts


def even_rows(folder: Path, pattern: str) -> list[Path]:
    """The first file is in row 1. The odd rows are kept for the final figures."""
    with (folder / "expected.tsv").open(newline="") as file:
        even = [folder / row["name"] for row in csv.DictReader(file, delimiter="\t")][1::2]
    return [path for path in instances_in(folder, pattern) if path in even]


def is_ahead(one: Outcome, other: Outcome) -> bool:
    if one.proved or other.proved:
        return other.par2 > SLOWER * one.par2 + NOISE
    return one.value is not None and (other.value is None or one.value < other.value)


def is_significant(gains: int, losses: int) -> bool:
    """Whether a part that changes nothing would seldom be so far ahead."""
    files = gains + losses
    return bool(sum(comb(files, fewer) for fewer in range(losses + 1)) <= CHANCE * 2**files)


def compared(pairs: Iterable[tuple[Outcome, Outcome]]) -> list[str]:
    """Takes runs with the part and without it, until its gain is plain. Gives the cells of its row."""
    gains, losses, taken = 0, 0, []
    for full, without in pairs:
        taken.append((full, without))
        gains += is_ahead(full, without)
        losses += is_ahead(without, full)
        if is_significant(gains, losses):
            break
    sides = list(zip(*taken, strict=True))
    proved = " → ".join(str(sum(one.proved for one in side)) for side in sides)
    par2 = " → ".join(f"{fmean(one.par2 for one in side):.2f}" for side in sides)
    return [str(len(taken)), str(gains), str(losses), proved, par2]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--even-rows", type=Path, action="append", default=[], help="of a folder's expected.tsv")
    parser.add_argument("--only", default="", help="a regular expression on the files' paths within their folder")
    parser.add_argument("--part", type=parts_named, action="extend", help="a name, or a pattern such as 'cut.*'")
    parser.add_argument("--list", action="store_true", help="show the names of the parts")
    parser.add_argument("--options", default="", help="of mpbo solve, for all runs")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--most-files", type=int, help="for each part")
    parser.add_argument("--results", type=Path, default=Path("results"))
    return parser.parse_args()


def main() -> None:
    arguments = parse()
    if arguments.list:
        print(*(part.name for part in arguments.part or PARTS), sep="\n")
        return
    files = [file for folder in arguments.folders for file in instances_in(folder, arguments.only)]
    files += [file for folder in arguments.even_rows for file in even_rows(folder, arguments.only)]
    if not files:
        sys.exit("there are no files to run on")
    random.Random(0).shuffle(files)  # so that the first few are of many families
    log, options, limit = Log(arguments.results), arguments.options, arguments.seconds
    everything = [log.run_tuned("", options, file.resolve(), limit) for file in files]
    print("| Part | Files | Better with it | Better without | Proved, with and without | PAR-2 |")
    print("|---|---|---|---|---|---|")
    for part in arguments.part or PARTS:
        chosen = islice(filter(part.can_gain, everything), arguments.most_files)
        pairs = ((one, log.run_tuned(f"without={part.name}", options, Path(one.file), limit)) for one in chosen)
        print(f"| `{part.name}` | {' | '.join(compared(pairs))} |", flush=True)
    print("\nwrong answers:", log.wrong_answers())


if __name__ == "__main__":
    main()
