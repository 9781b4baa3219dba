"""What more workers gain: `python -m benchmarks.scaling FOLDER --workers 2 16 48 [--options='--trust-floats']`.

With more workers than cores, all slow down alike. The search's time on a core for each is then *modelled* as its wall
time times cores over workers, but never below the busiest worker's CPU time. What comes before the search counts in
full. Each time comes with the longest link of its critical path.

With `--hard` the files are those of `lists.HARD`, which are found anywhere below the folder.
"""

import argparse
import re
from collections import Counter
from itertools import combinations, cycle
from pathlib import Path

from benchmarks.lists import HARD
from benchmarks.runner import Log, Outcome, geometric_mean, instances_in, stretch


def modelled_seconds(outcome: Outcome) -> float:
    """A run without a proof counts as its limit."""
    cpu = outcome.of_workers("cpu_seconds")
    if not outcome.complete:
        return outcome.limit / stretch(len(cpu))
    began: float = outcome.stats["search_began"]
    return began + max(float(outcome.stats["seconds"] - began) / stretch(len(cpu)), *cpu)


def longest_link(outcome: Outcome) -> str:
    """Of the critical path, with its part of the time on the wall."""
    if not (path := outcome.stats.get("critical_path")):
        return ""
    seconds, name, engine = max((link["end"] - link["start"], link["name"], link["engine"]) for link in path)
    return f", {seconds / path[-1]['end']:.0%} {name} {engine}".rstrip()


def _cell(outcome: Outcome) -> str:
    return f"{'' if outcome.complete else '>'}{modelled_seconds(outcome):.1f}{longest_link(outcome)} |"


def _files(arguments: argparse.Namespace) -> dict[Path, str]:
    """Each with its family, if that is known."""
    if not arguments.hard:
        return dict.fromkeys(instances_in(arguments.folder, arguments.only), "")
    entries = (one for one in HARD if one.is_held_out == arguments.held_out and re.search(arguments.only, one.name))
    return {entry.path(arguments.folder): entry.family for entry in entries}


def _print_gain(title: str, pairs: list[tuple[Outcome, Outcome]]) -> None:
    proved = [(slow, fast) for slow, fast in pairs if slow.complete or fast.complete]
    gain = geometric_mean(modelled_seconds(slow) / modelled_seconds(fast) for slow, fast in proved)
    print(f"{title}: {gain:.2f} times as fast, on the {len(proved)} files that either proves")


def _print_account(workers: int, outcomes: list[Outcome]) -> None:
    seconds = Counter[str]()
    for outcome in outcomes:
        for worker in outcome.stats["workers"]:
            seconds.update(worker["time"])
    print(f"the time of {workers} workers:", *(f"{use} {own / seconds.total():.0%}," for use, own in seconds.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 16])
    parser.add_argument("--options", default="", help="of mpbo solve")
    parser.add_argument("--seconds", type=float, nargs="+", default=[40.0], help="modelled; one, or one for each count")
    parser.add_argument("--only", default="", help="a regular expression on the files' paths within the folder")
    parser.add_argument("--hard", action="store_true")
    parser.add_argument("--held-out", action="store_true", help="the hard files on which nothing is tuned")
    parser.add_argument("--results", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    log, counts, files = Log(arguments.results), arguments.workers, _files(arguments)
    limits = {n: seconds * stretch(n) for n, seconds in zip(counts, cycle(arguments.seconds))}
    print("| File |", *(f"{count} workers |" for count in counts), f"\n|---|{'---|' * len(counts)}")
    table = {}
    for file in files:
        table[file] = runs = {n: log.run(f"--workers {n} {arguments.options}", file, limits[n]) for n in counts}
        print(f"| {file.name} |", *map(_cell, runs.values()), flush=True)
    for few, many in combinations(counts, 2):
        for family in dict.fromkeys(["", *files.values()]):
            pairs = [(runs[few], runs[many]) for file, runs in table.items() if family in ("", files[file])]
            _print_gain(f"{many} workers over {few}" + f", on {family}" * bool(family), pairs)
    _print_account(counts[-1], [runs[counts[-1]] for runs in table.values()])
    print("wrong answers:", log.wrong_answers())


if __name__ == "__main__":
    main()
