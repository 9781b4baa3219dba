"""Local search alone: its flips a second in each style, and what `--engines walk` reaches beside another engine.

python -m benchmarks.walk FOLDER [--only REGEX] [--seconds 10] [--beside ENGINE ...]
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.runner import MPBO, instances_in
from mpbo._kernel import Walk
from mpbo.common.work import Clock
from mpbo.engines.heuristics.landscape import Landscape
from mpbo.engines.heuristics.styles import LIGHT, SEEKING, SWAP
from mpbo.formats.reader import Source
from mpbo.reduce.stack import reduced

STEPS = 200_000_000


def rates(path: Path) -> str:
    """In CPU time, from the first model on."""
    program = reduced(Source.from_path(str(path)).parse()).program
    nothing, figures = np.zeros(program.variables + 1, dtype=bool), []
    for style in (LIGHT, SWAP):
        began = time.process_time()
        walk = Landscape(program, Clock()).begin(Walk, nothing, program.objective.largest + 1, seed=0)
        set_up = time.process_time() - began
        walk.run(SEEKING["jump"], STEPS)
        began, flips = time.process_time(), walk.flips
        walk.run(style, STEPS)
        figures.append(f"{style.moves} {(walk.flips - flips) / (time.process_time() - began) / 1e6:.2f}")
    return f"set up in {set_up:.3f} s; million flips a second: {', '.join(figures)}"


def reached(path: Path, engine: str, seconds: float) -> str:
    with tempfile.TemporaryDirectory() as folder:
        stats = Path(folder, "stats.json")
        options = ["--engines", engine, "--workers", "1", "--time-limit", str(seconds), "--stats", str(stats)]
        subprocess.run([*MPBO, "solve", str(path), *options], check=True, stdout=subprocess.DEVNULL)
        models = [step for step in json.loads(stats.read_text(), parse_int=str)["bounds"] if step["side"] == "model"]
    if not models:
        return f"{engine}: no model"
    first, last = models[0], models[-1]
    return f"{engine}: a model after {first['seconds']:.2f} s, and {last['value']} after {last['seconds']:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", metavar="REGEX")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--beside", nargs="*", default=["descent"], metavar="ENGINE")
    arguments = parser.parse_args()
    for path in instances_in(arguments.folder, arguments.only):
        runs = [reached(path, engine, arguments.seconds) for engine in ("walk", *arguments.beside)]
        print(path.name, rates(path), *runs, sep="\n    ", flush=True)


if __name__ == "__main__":
    main()
