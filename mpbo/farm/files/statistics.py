"""The statistics file. Its fields are described in docs/command-line.md."""

import math
import time
from collections.abc import Callable
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from mpbo import __version__
from mpbo.common.options import Options
from mpbo.common.result import Result, TimeLeft, summary
from mpbo.farm.processes.notices import Usage
from mpbo.formats.files import is_stream
from mpbo.master.account import Purpose
from mpbo.master.critical_path import critical_path
from mpbo.master.timeline import Timeline, WorkerTimeline

FORMAT_VERSION = 1
COUNTS = (
    *("tasks_assigned", "tasks_aborted", "restores", "clauses_shared", "engine_failures"),
    *("cubes_solved", "cubes_pruned", "steals", "portfolio_phases"),
)
# Scripts such as slurm/array.sbatch look for `SIG`, and must not take a killed run for a finished one.
UNFINISHED = "SIGKILL or a crash, unless it is still running"
LEAST_PAUSE, LONGEST_PAUSE = 1.0, 30.0  # seconds between writes; within these, a tenth of the run's age
REST_PER_WRITE = 100  # so that writes take a hundredth of the master's time at most


class Pace:
    """Says when a run that goes on should write its statistics. A pipe or a device gets them once, at the end."""

    def __init__(self, path: str | None) -> None:
        self._due_at = math.inf if path is None or is_stream(path) else LEAST_PAUSE

    def keep_up(self, age: float, write: Callable[[], None]) -> None:
        if age >= self._due_at:
            began = time.monotonic()
            write()
            rest = REST_PER_WRITE * (time.monotonic() - began)
            self._due_at = age + max(LEAST_PAUSE, min(age / 10, LONGEST_PAUSE), rest)


def describe_search(
    options: Options, timeline: Timeline, shown: Callable[[int], object], maximize: bool, usage: dict[int, Usage]
) -> dict[str, Any]:
    return {
        "strategy": options.strategy,
        "assign": options.assign,
        "maximize": maximize,
        **{name: timeline.counts[name] for name in COUNTS},
        "bounds": [
            {
                "seconds": round(step.seconds, 4),
                "side": step.side,
                "value": shown(step.value),
                "worker": None if step.worker is None else step.worker + 1,
                "engine": step.engine,
            }
            for step in timeline.steps
        ],
        "jobs": sorted(timeline.jobs),
        "moves": [{"seconds": round(at, 4), "engine": kind, "workers": count} for at, kind, count in timeline.moves],
        "tree": [[round(at, 4), leaves, round(share, 6)] for at, leaves, share in timeline.tree],
        "forecasts": [[round(one, 4) for one in (at, *(left or ()))] for at, left in _changes(timeline.forecasts)],
        "workers": [
            _worker(own, usage.get(worker, Usage(worker, 0, 0)), timeline.winner)
            for worker, own in enumerate(timeline.workers)
        ],
    }


def describe_path(options: Options, timeline: Timeline, result: Result, age: float) -> list[dict[str, Any]]:
    """A run that was stopped has waited for nothing but the stop, and a list of solutions needs no worker."""
    if not result.proved_by or options.solutions is not None:
        return []
    return [
        {name: value if isinstance(value, str) else round(value, 4) for name, value in link._asdict().items()}
        for link in critical_path(timeline, age)
    ]


def header(file: str, result: Result) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "mpbo_version": __version__,
        "file": file,
        "written_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "finished": result.stopped_by != UNFINISHED,
        **summary(result),
    }


def describe_front(points: list[Result], stopped_by: str | None) -> dict[str, Any]:
    """In place of all else, for `mpbo.pareto`."""
    listed = [{"seconds": round(one.seconds, 4), "costs": [level.cost for level in one.levels]} for one in points]
    about = {"format_version": FORMAT_VERSION, "mpbo_version": __version__, "file": "<model>"}
    return about | {"stopped_by": stopped_by, "front": listed}


def _changes(forecasts: list[tuple[float, TimeLeft | None]]) -> list[tuple[float, TimeLeft | None]]:
    """Of those without an estimate, only the first after one with."""
    return [later for (_, left), later in pairwise([(0.0, None), *forecasts]) if left or later[1]]


def _worker(own: WorkerTimeline, usage: Usage, winner: Purpose) -> dict[str, Any]:
    return {
        "engine": "+".join(own.engines),
        "idle_seconds": round(own.idle_seconds, 4),
        "cpu_seconds": round(usage.cpu_seconds, 4),
        "peak_megabytes": round(usage.peak_megabytes, 1),
        "time": {use: round(seconds, 4) for use, seconds in own.account.uses(winner).items()},
        "finds": {kind: {side: own.finds[kind, side] for side in ("model", "bound")} for kind in own.engines},
        "spans": [[round(span.start, 4), round(span.end, 4), span.outcome, span.engine] for span in own.spans],
    }
