"""Simulates whole farms on small problems, and stops at the first message that contradicts the enumeration.

python -m benchmarks.simulation 10000              so many seeds
python -m benchmarks.simulation 1 --first 4711     replays one
python -m benchmarks.simulation 2000 --plant       shows at which seed each planted fault is found
python -m benchmarks.simulation 500 --batches      several problems on each farm
"""

import argparse
import gc
import sys
from collections import Counter

from benchmarks.simulation.faults import FAULTS
from benchmarks.simulation.hunt import first_finding


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", type=int)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--plant", action="store_true")
    parser.add_argument("--batches", action="store_true")
    arguments = parser.parse_args()
    seeds, counts = range(arguments.first, arguments.first + arguments.seeds), Counter[str]()
    gc.set_threshold(100_000)  # encodings make many small lists
    if arguments.plant:
        missed = 0
        for name, plant in FAULTS.items():
            with plant():
                finding = first_finding(seeds, counts)
            missed += finding is None
            print(f"{name}: {finding or 'NOT FOUND'}", flush=True)
        sys.exit(missed)
    finding = first_finding(seeds, counts, arguments.batches)
    print(*(f"{count:10,} {name}" for name, count in sorted(counts.items())), sep="\n")
    print(f"{sum(count for name, count in counts.items() if name.startswith(('report', 'order'))):10,} messages")
    sys.exit(finding)


main()
