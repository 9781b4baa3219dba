"""Whether deterministic runs repeat: `python -m benchmarks.repeats FILE... --workers 2 4 16 --work 2`.

Each file is solved on a quiet machine, beside busy processes, and under `mpirun`. The outputs must be the same but for
their times. `--work` is that of all workers together. Run it in a network namespace, since `mpirun` opens ports.
"""

import argparse
import contextlib
import difflib
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.runner import MPBO

TIME = re.compile(r"(?m)^c [ *]*\d+\.\d\d(?= )")


def without_times(output: str) -> list[str]:
    return [line for line in TIME.sub("c", output).splitlines() if "merging the proof" not in line]


@contextlib.contextmanager
def load(processes: int = 2) -> Iterator[None]:
    """They come and go, so that no two moments are alike."""
    script = "import os, time\nwhile True: sum(range(os.urandom(1)[0] * 20_000)); time.sleep(os.urandom(1)[0] / 3000)"
    busy = [subprocess.Popen([sys.executable, "-c", script]) for _ in range(processes)]
    try:
        yield
    finally:
        for process in busy:
            process.kill()
            process.wait()


def _output(words: list[str]) -> list[str]:
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    return without_times(done.stdout + done.stderr)


def differences(file: Path, workers: int, work: float, options: list[str]) -> list[str]:
    words = [*MPBO, "solve", str(file), f"--work-limit={work / workers}", *options]
    quiet = _output([*words, f"--workers={workers}"])
    with load():
        loaded = _output([*words, f"--workers={workers}"])
    on_ranks = _output([str(Path(sys.executable).with_name("mpirun")), "-n", str(workers + 1), *words])
    others = {"under load": loaded, "under mpirun": on_ranks}
    return [line for name, own in others.items() for line in list(difflib.unified_diff(quiet, own, "quiet", name))[:12]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 4, 16])
    parser.add_argument("--work", type=float, default=2.0)
    parser.add_argument("--options", default="", help="of mpbo solve")
    arguments, different = parser.parse_args(), 0
    for file in arguments.files:
        for workers in arguments.workers:
            found = differences(file, workers, arguments.work, arguments.options.split())
            different += bool(found)
            print(f"{file.name}, {workers} workers: {'DIFFERENT' if found else 'the same'}", flush=True)
            print(*(line[:150].rstrip() + "\n" for line in found), sep="", end="")
    print(f"{different} of {len(arguments.files) * len(arguments.workers)} differ")
    return bool(different)


if __name__ == "__main__":
    sys.exit(main())
