"""Asks HiGHS for any solution. Nothing interrupts its first relaxation, so a long search is made in a child process."""

import math
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from mpbo.common.highs_pool import run_highs

# The first solution will do, since a bound twice as large costs one bit.
SETTINGS = {"output_flag": False, "mip_max_improving_sols": 1, "mip_max_nodes": 2000}
SECONDS_HERE, SECONDS_IN_CHILD = 0.2, 10.0
PAUSE = 0.02  # seconds; a thread can be given up only between two waits

Model = tuple[Any, ...]  # the arguments of `passModel`


def proposed(model: Model, repeats: bool) -> list[float]:
    """A value for each column, or none. Where that must repeat, only the limit on nodes ends the search."""
    values = _search(model, SECONDS_HERE)
    return _search_in_child(model, math.inf if repeats else SECONDS_IN_CHILD) if values is None else values


def _search(model: Model, seconds: float) -> list[float] | None:
    """None if the time has run out."""
    import highspy

    highs = highspy.Highs()
    for name, value in (SETTINGS | {"time_limit": seconds}).items():
        highs.setOptionValue(name, value)
    highs.passModel(*model)
    run_highs(highs)
    if (solution := highs.getSolution()).value_valid:
        return list(solution.col_value)
    return None if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit else []


def _search_in_child(model: Model, seconds: float) -> list[float]:
    paths = os.pathsep.join([str(Path(__file__).parents[3]), *filter(None, sys.path)])
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
        pickle.dump((model, seconds), question)
        question.seek(0)
        words, environment = [sys.executable, "-P", "-m", __name__], os.environ | {"PYTHONPATH": paths}
        with subprocess.Popen(words, stdin=question, stdout=answer, env=environment, process_group=0) as child:
            try:
                while child.poll() is None:
                    time.sleep(PAUSE)
            finally:
                child.kill()
        answer.seek(0)
        return [] if child.returncode else pickle.load(answer)


if __name__ == "__main__":
    pickle.dump(_search(*pickle.load(sys.stdin.buffer)) or [], sys.stdout.buffer)
