"""How often the range of the time left holds: `python -m benchmarks.forecasts RESULTS`, on the runs of a benchmark.

It looks at each run after 4, 8, 16 and so on seconds. A run that was stopped can only show that a range was too short.
"""

import argparse
import json
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mpbo.bench.attempt import STATS
from mpbo.problem.integers import parse_integer

FIRST_LOOK = 4.0


def verdicts(stats: dict[str, Any]) -> Iterator[str]:
    forecasts, end, look = stats["forecasts"], stats["seconds"], FIRST_LOOK
    while look < end:
        place = bisect_right(forecasts, look, key=lambda one: one[0])
        match forecasts[place - 1] if place else None:
            case (at, _, _, most) if at + most < end:
                yield "took longer"
            case (at, least, _, _) if stats["proved_by"]:
                yield "held" if at + least <= end else "ended sooner"
            case (_, _, _, _):
                yield "stopped before it showed"
            case _:
                yield "no estimate"
        look *= 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path)
    counts: dict[int, Counter[str]] = {}
    for path in parser.parse_args().results.rglob(f"*{STATS}"):
        if "forecasts" in (stats := json.loads(path.read_text(), parse_int=parse_integer)):
            counts.setdefault(len(stats["workers"]), Counter()).update(verdicts(stats))
    for workers, own in sorted(counts.items()):
        print(f"{workers} workers:", ", ".join(f"{count} {verdict}" for verdict, count in own.most_common()))


if __name__ == "__main__":
    main()
