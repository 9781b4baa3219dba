"""Runs seed after seed."""

import tempfile
import traceback
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from benchmarks.simulation.batch import run_batch
from benchmarks.simulation.farm import Farm
from benchmarks.simulation.judge import Finding


def first_finding(seeds: Iterable[int], counts: Counter[str], in_batches: bool = False) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            counts["seeds"] += 1
            try:
                (run_batch if in_batches else _run_alone)(seed, Path(folder), counts)
            except Finding as finding:
                return f"seed {seed}: {finding}"
            except Exception:
                return f"seed {seed}: the run has crashed\n{traceback.format_exc()}"
    return None


def _run_alone(seed: int, folder: Path, counts: Counter[str]) -> None:
    farm = Farm(seed, folder)
    try:
        farm.run()
    finally:
        counts.update(farm.counts)
