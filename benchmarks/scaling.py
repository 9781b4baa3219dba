"""What more workers gain: `python -m benchmarks.scaling FOLDER --workers 2 16 48 [--options='--exact']`.

With more workers than cores, all slow down alike. The search's time on a core for each is then *modelled* as its wall
time times cores over workers, but never below the busiest worker's CPU time. What comes before the search counts in
full.
"""

import argparse
from itertools import pairwise
from pathlib import Path

from benchmarks.runner import Log, Outcome, geometric_mean, instances_in, stretch


def modelled_seconds(outcome: Outcome) -> float:
    """A run without a proof counts as its limit."""
    cpu = outcome.of_workers("cpu_seconds")
    if not outcome.complete:
        return outcome.limit / stretch(len(cpu))
    began: float = outcome.stats["search_began"]
    return began + max(float(outcome.stats["seconds"] - began) / stretch(len(cpu)), *cpu)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 16])
    parser.add_argument("--options", default="", help="of mpbo solve")
    parser.add_argument("--seconds", type=float, default=40.0, help="the limit, in modelled time")
    parser.add_argument("--only", default="", help="a regular expression on the files' paths within the folder")
    parser.add_argument("--results", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    log, counts, table = Log(arguments.results), arguments.workers, []
    print("| File |", *(f"{count} workers |" for count in counts), f"\n|---|{'---|' * len(counts)}")
    for file in instances_in(arguments.folder, arguments.only):
        runs = {n: log.run(f"--workers {n} {arguments.options}", file, arguments.seconds * stretch(n)) for n in counts}
        cells = (f"{'' if one.complete else '>'}{modelled_seconds(one):.1f} |" for one in runs.values())
        print(f"| {file.name} |", *cells, flush=True)
        table.append(runs)
    for few, many in pairwise(counts):
        pairs = [(runs[few], runs[many]) for runs in table if runs[few].complete or runs[many].complete]
        gain = geometric_mean(modelled_seconds(slow) / modelled_seconds(fast) for slow, fast in pairs)
        print(f"{many} workers over {few}: {gain:.2f} times as fast, on the {len(pairs)} files that either proves")
    print("wrong answers:", log.wrong_answers())


if __name__ == "__main__":
    main()
