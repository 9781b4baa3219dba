"""What a clerk does with one problem, for the command and for Python alike."""

import time

from mpbo.common.errors import MpboError
from mpbo.common.options import Options
from mpbo.common.result import Result, Status
from mpbo.farm.batch import folders
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.solving.easy import is_plain
from mpbo.farm.solving.observer import Observer
from mpbo.farm.solving.preparation import Preparation
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.formats.reader import Source
from mpbo.master.referee import Referee


def solve_in_batch(
    source: str | Source, options: Options, observer: Observer, workers: Workers, stop: StopRequest
) -> tuple[Result, Referee | None]:
    """A text is a path. The result has no `model`."""
    path = source if isinstance(source, str) else None
    folders.make_folders(options)
    if path:
        options = folders.sparing_a_proof(options, path)

    def load() -> Source:
        return Source.from_path(source, options.format) if isinstance(source, str) else source

    run = Run(options, observer, stop, time.monotonic())
    return solve(run, Preparation(load, options), workers, begins_here=is_plain(options, path)), run.referee


def result_of_failure(error: MpboError) -> Result:
    return Result(Status.UNKNOWN, stopped_by="a failure", error=str(error))
