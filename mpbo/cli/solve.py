"""`mpbo solve`."""

from __future__ import annotations

import os
import time
from argparse import Namespace
from dataclasses import fields
from typing import TYPE_CHECKING

from mpbo.cli.console import complain, say
from mpbo.common.options import Options
from mpbo.common.paths import launchers_streams, refuse_overwriting
from mpbo.common.result import Status
from mpbo.farm.files.rescue import Rescue
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.ranks.launcher import detect_launch
from mpbo.farm.solving.easy import goes_first

if TYPE_CHECKING:
    from mpbo.farm.processes.workers import Workers
    from mpbo.formats.reader import Source

COMPETITION_CODES = {Status.UNKNOWN: 0, Status.SATISFIABLE: 10, Status.UNSATISFIABLE: 20, Status.OPTIMUM: 30}
COMPETITION_CODES[Status.UNBOUNDED] = 10  # it has a solution, and no optimum


def run(arguments: Namespace) -> int:
    started = time.monotonic() - time.process_time()  # so far, the process has only computed
    stop = StopRequest()
    stop.listen_to_signals()
    names_assignment, arguments.assign = arguments.assign is not None, arguments.assign or Options.assign
    options = Options(**{option.name: getattr(arguments, option.name) for option in fields(Options)})
    path = arguments.files[0]
    if len(arguments.files) > 1 or os.path.isdir(path):
        return _run_many(arguments, options, stop)
    options.refuse_overwriting(path)
    if detect_launch().launcher != "none":
        refuse_overwriting(launchers_streams(path), options.written_files)

    def load() -> Source:
        from mpbo.formats.reader import Source

        return Source.from_path(path, options.format)

    def tell(text: str) -> None:
        if arguments.quiet or arguments.json:
            complain(text)
        else:
            say(f"c {text}")

    def lead(workers: Workers | None) -> int:
        from mpbo.cli.solving.printers import CompetitionPrinter, JsonPrinter  # while the nursery starts
        from mpbo.farm.solving.preparation import Preparation
        from mpbo.farm.solving.run import Run
        from mpbo.farm.solving.solve import solve

        printer = (JsonPrinter if arguments.json else CompetitionPrinter)(arguments.quiet)
        printer.names_assignment, printer.lists = names_assignment, options.solutions is not None
        rescue = Rescue(tell) if options.output is None and detect_launch().cuts_output else None
        result = solve(Run(options, printer, stop, started), Preparation(load, options), workers, rescue, may_fork=True)
        if result.error and result.error not in printer.complaints:
            complain(result.error)
        if result.error:
            return 1
        return COMPETITION_CODES[result.status] if arguments.exit_codes == "competition" else 0

    if not names_assignment and goes_first(options, path):
        return lead(None)
    from mpbo.farm.solving.entry import lead_or_serve

    return lead_or_serve(lead, options.workers, stop, may_fork=True)


def _run_many(arguments: Namespace, options: Options, stop: StopRequest) -> int:
    from mpbo.farm.solving.entry import lead_or_serve

    def lead(workers: Workers) -> int:
        from mpbo.cli.solving.many import solve_many

        return solve_many(arguments, options, workers, stop)

    return lead_or_serve(lead, options.workers, stop, may_fork=True)
