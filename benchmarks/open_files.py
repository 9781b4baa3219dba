"""How much nearer many workers come to the best known cost than two: `python -m benchmarks.open_files FOLDER`.

The files are those of `lists.OPEN`, anywhere below the folder. Time is modelled as in `scaling.py`.
"""

import argparse
import re
import statistics
from pathlib import Path

from benchmarks.lists import OPEN
from benchmarks.runner import Log, stretch
from mpbo.problem.integers import Number


def closed_part(few: Number | None, many: Number | None, best_known: int) -> float:
    """Of the distance from the cost with few workers. A first solution counts for all of it."""
    if few is None or many is None:
        return float(many is not None)
    return float((few - many) / (few - best_known)) if few > best_known else float(many <= best_known)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--workers", type=int, default=48)
    parser.add_argument("--seconds", type=float, default=10.0, help="the limit, in modelled time")
    parser.add_argument("--held-out", action="store_true", help="the files on which nothing is tuned, and no others")
    parser.add_argument("--only", default="", help="a regular expression on the names")
    parser.add_argument("--results", type=Path, default=Path("results"))
    arguments, parts = parser.parse_args(), []
    log, counts = Log(arguments.results), (2, arguments.workers)
    print(f"| File | Best known | 2 workers | {arguments.workers} | Closed |\n|---|---|---|---|---|")
    for entry in OPEN:
        if entry.is_held_out == arguments.held_out and re.search(arguments.only, entry.name):
            file = entry.path(arguments.folder)
            few, many = (log.run(f"--workers {n}", file, arguments.seconds * stretch(n)).value for n in counts)
            parts.append(closed_part(few, many, entry.best_known))
            print(f"| `{entry.name}` | {entry.best_known} | {few} | {many} | {parts[-1]:.0%} |", flush=True)
    print(f"in the median: {statistics.median(parts):.0%}\nwrong answers: {log.wrong_answers()}")


if __name__ == "__main__":
    main()
