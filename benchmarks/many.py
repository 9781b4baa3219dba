"""What a batch gains, on real files and on small models.

python -m benchmarks.many files FOLDER... [--count 200] [--seconds 4] [--ways 2 48 xargs loop]
python -m benchmarks.many memory [--count 10000]
mpirun -n 3 python -m benchmarks.many calls

A way is a number of workers for one `mpbo solve FILE...`, `xargs` with one worker for each core, or a shell's `loop`.
With more workers than cores the time is *modelled*: each moment counts as cores over the processes that are ready to
run, of which at most one for each worker would have a core. So a phase in which one process works counts in full.
"""

import argparse
import json
import random
import resource
import shlex
import statistics
import subprocess
import tempfile
import time
from decimal import Decimal
from pathlib import Path
from typing import Any

import psutil

import mpbo
from benchmarks.runner import MPBO, instances_in, stretch
from mpbo.farm.processes.resources import MEGABYTE, usable_cores

SAMPLE_PERIOD = 0.05  # seconds


def _command(way: str, files: list[str], seconds: float, folder: str) -> tuple[list[str], int]:
    """With its workers. It leaves lines of JSON in the folder."""
    solve = shlex.join([*MPBO, "solve", "--json", "--quiet"])
    if way.isdecimal():
        script = f'{solve} --workers {way} --time-limit {seconds * stretch(int(way))} "$@" >{folder}/all'
        return ["sh", "-c", script, "sh", *files], int(way)
    one = f'{solve} --time-limit {seconds} {"--workers 1" * (way == "xargs")} "$0" >{folder}/$$'
    jobs = usable_cores() if way == "xargs" else 1
    script = f"printf '%s\\0' \"$@\" | xargs -0 -n 1 -P {jobs} sh -c {shlex.quote(one)}"
    return ["sh", "-c", script, "sh", *files], usable_cores()


def _modelled_seconds(command: list[str], workers: int) -> float:
    process, seconds, cores = subprocess.Popen(command), 0.0, usable_cores()
    while process.poll() is None:
        began = time.monotonic()
        time.sleep(SAMPLE_PERIOD)
        ready = int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0]) - 1  # without this process
        seconds += (time.monotonic() - began) * cores / max(cores, min(workers, ready))
    return seconds


def files(arguments: argparse.Namespace) -> None:
    found = [str(path) for folder in arguments.folders for path in instances_in(folder)]
    chosen = random.Random(0).sample(found, min(len(found), arguments.count or 200))
    for way in arguments.ways:
        with tempfile.TemporaryDirectory() as folder:
            seconds = _modelled_seconds(*_command(way, chosen, arguments.seconds, folder))
            lines = [line for path in Path(folder).iterdir() for line in path.read_text().splitlines()]
        answers = [json.loads(line, parse_float=Decimal, parse_int=Decimal) for line in lines]
        proved, solved = (sum(one[field] is not None for one in answers) for field in ("proved_by", "model"))
        print(
            f"{way}: {seconds:.1f} s for {len(answers)} answers; {proved} proved, {solved} with a solution", flush=True
        )
        if arguments.keep:
            Path(f"{arguments.keep}.{way}").write_text("\n".join(lines))


def _knapsack(seed: int) -> Any:
    rng, model = random.Random(seed), mpbo.Model()
    items = [model.variable(f"x{item}") for item in range(12)]
    model.add(sum(rng.randint(1, 30) * item for item in items) <= 70)
    model.maximize(sum(rng.randint(1, 30) * item for item in items))
    return model


def memory(arguments: argparse.Namespace) -> None:
    count, began = arguments.count or 10_000, time.monotonic()
    for done, result in enumerate(mpbo.solve_all(map(_knapsack, range(count))), 1):
        assert result.status == mpbo.Status.OPTIMUM
        if done % (count // 10) == 0:
            others = sum(one.memory_info().rss for one in psutil.Process().children(recursive=True)) / MEGABYTE
            own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
            print(f"{done} models, {time.monotonic() - began:.1f} s: {own:.1f} MB here, {others:.1f} MB in the farm")


def calls(arguments: argparse.Namespace) -> None:
    from mpi4py import MPI

    for name, options in (("in the caller's process", {}), ("by engines", {"engines": "cutting"})):
        times = []
        for seed in range(arguments.count or 30):
            model, began = _knapsack(seed), time.monotonic()
            assert mpbo.solve(model, **options).status == mpbo.Status.OPTIMUM  # type: ignore[arg-type]
            times.append(time.monotonic() - began)
        if MPI.COMM_WORLD.rank == 0:
            print(f"{name}: the first takes {times[0]:.3f} s, and a further one {statistics.median(times[1:]):.3f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    measures = {measure.__name__: measure for measure in (files, memory, calls)}
    parser.add_argument("measure", choices=measures)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--count", type=int)
    parser.add_argument("--seconds", type=float, default=4.0, help="for each file")
    parser.add_argument("--ways", nargs="+", default=["2", "48", "xargs", "loop"])
    parser.add_argument("--keep", metavar="PREFIX", help="of files for the answers")
    arguments = parser.parse_args()
    measures[arguments.measure](arguments)


if __name__ == "__main__":
    main()
