"""`mpbo bench`."""

import re
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import fields, replace
from importlib.util import find_spec
from itertools import count
from pathlib import Path

from mpbo.bench.contradictions import read_expected
from mpbo.bench.jobs import work_through
from mpbo.bench.outcome import Outcome
from mpbo.bench.page import page_bytes
from mpbo.bench.ranks import Place, take_place
from mpbo.bench.runs import NO_INSTANCE, Run, Solver, instances_in
from mpbo.bench.scores import HEADINGS, Comparison
from mpbo.bench.store import Store
from mpbo.bench.table import csv_bytes
from mpbo.cli.console import complain, one_line, say, warn
from mpbo.cli.main import build_parser
from mpbo.common.errors import InputError, UsageError
from mpbo.common.options import IN_PLACE, Options
from mpbo.common.paths import Use, refuse_overwriting
from mpbo.farm.processes.resources import usable_cores
from mpbo.farm.ranks.launcher import detect_launch
from mpbo.formats.files import write_atomically

TABLE, PAGE, PICTURE = "results.csv", "results.html", "cactus.png"
LONGEST_LIMIT = 10**8  # seconds
WAITING_PERIOD = 0.5
# With these, an answer could not be read, or would not be that of its own run.
NOT_IN_A_SETTING = ("json", "solutions", "checkpoint", "time_limit", "work_limit")


def run(arguments: Namespace) -> int:
    launch = detect_launch(has_workers=True)
    if launch.size == 1 and detect_launch().rank:  # the tasks of a plain srun cannot share out their cores
        return 0
    place = take_place(launch) if launch.size > 1 else Place()
    runs, store = _runs(arguments), Store(Path(arguments.results))
    _refuse_overwriting(runs, arguments.expected, store.folder)
    if place.rank:
        if place.has_cores and not arguments.summary_only:
            start = len(runs) * place.rank // place.ranks
            work_through(runs[start:] + runs[:start], store, arguments.jobs, _show)
        return 0
    expected, warnings = ({}, []) if arguments.expected is None else read_expected(arguments.expected)
    warn(*warnings)
    if arguments.expected is not None and not any(run.instance.name in expected for run in runs):
        warn(f"{arguments.expected} names none of the files; a name there is a path within {arguments.folder}")
    if not arguments.summary_only:
        _make(runs, store, arguments.jobs, place.ranks)
    with store.summarizing():
        comparison = Comparison.of(runs, store, expected)
        _write(comparison, store.folder, arguments.folder)
    warn(*comparison.warnings)
    say(*_aligned([HEADINGS, *comparison.scores()]))
    say(*(f"wrong: {one.solver} on {one.file}: {one.fault}" for one in comparison.outcomes if one.fault))
    say(f"wrote {store.folder / TABLE} and {store.folder / PAGE}")
    return int(any(one.fault for one in comparison.outcomes))


def _runs(arguments: Namespace) -> list[Run]:
    """File by file, so that a machine whose speed drifts treats all solvers alike."""
    counts_work = arguments.work_limit is not None
    flag, limit = ("--work-limit", arguments.work_limit) if counts_work else ("--time-limit", arguments.time_limit)
    if not 0 < limit <= LONGEST_LIMIT:
        raise UsageError(f"{flag} must be above 0 and at most {LONGEST_LIMIT:,}, not {limit:g}")
    if arguments.jobs < 1:
        raise UsageError(f"--jobs must be 1 or more, not {arguments.jobs}")
    solvers = [_solver(*given) for given in arguments.solvers or [("--setting", "mpbo=")]]
    if counts_work and not all(solver.is_mpbo for solver in solvers):
        raise UsageError("--work-limit does not go with --solver, since only mpbo counts its work")
    solvers = [replace(solver, counts_work=counts_work) for solver in solvers]
    names = [solver.name for solver in solvers]
    if twice := [name for name in names if names.count(name) > 1]:
        raise UsageError(f"two solvers have the name {twice[0]!r}")
    if not (folder := Path(arguments.folder)).is_dir():
        raise InputError(arguments.folder, None, "not a folder")
    try:
        instances = instances_in(folder, re.compile(arguments.only).pattern)
    except re.error as error:
        raise UsageError(f"--only must be a regular expression: {error}") from None
    if not instances:
        cause = NO_INSTANCE + " and matches --only" * bool(arguments.only)
        raise InputError(arguments.folder, None, cause)
    return [Run(solver, instance, limit) for instance in instances for solver in solvers]


def _solver(flag: str, given: str) -> Solver:
    name, sign, text = given.partition("=")
    if not (sign and name.strip() and name.isprintable()) or "{" in name:
        raise UsageError(f"{flag} must start with a name and '=', which {given!r} does not")
    return Solver.command(name, text) if flag == "--solver" else Solver.setting(name, text)


def _options(setting: Solver) -> Options:
    try:
        if {"-h", "--help"} & set(setting.words):
            raise UsageError("--help cannot be part of a benchmark")
        own = build_parser().parse_args(["solve", "FILE", *setting.words])
        if len(own.files) > 1:
            raise UsageError(f"unrecognized arguments: {' '.join(own.files[1:])}")
        if unfit := [option for option in NOT_IN_A_SETTING if getattr(own, option)]:
            raise UsageError(f"--{unfit[0].replace('_', '-')} cannot be part of a setting")
        given = {one.name: value for one in fields(Options) if (value := getattr(own, one.name, None)) is not None}
        return Options(**given)
    except UsageError as error:
        raise UsageError(f"the setting {setting.name!r}: {error}") from None


def _refuse_overwriting(runs: list[Run], expected: str | None, results: Path) -> None:
    settings = [_options(solver) for solver in dict.fromkeys(run.solver for run in runs) if solver.is_mpbo]
    read = [Use("a problem", str(path)) for path in {run.instance.path for run in runs}]
    read += [use for options in settings for use in options.read_files]
    if expected is not None:
        read.append(Use("the table of expected costs", expected))
    summary = [Use("a summary of the results", str(results / name)) for name in (TABLE, PAGE, PICTURE)]
    for options in settings or [Options()]:
        refuse_overwriting(read, [*options.written_files, *summary], IN_PLACE)


def _make(runs: list[Run], store: Store, jobs: int, ranks: int) -> None:
    if not (left := sum(not store.has(run) for run in runs)):
        return
    complain(f"{left} of {len(runs)} runs to make, of up to {runs[0].limit:g} s each")
    if (jobs := min(jobs, len(runs))) > usable_cores():
        warn(f"{jobs} jobs share {usable_cores()} cores, so their times will be too long")
    made = count(1)
    work_through(runs, store, jobs, _show if ranks > 1 else lambda outcome: _show(outcome, f"{next(made)}/{left} "))
    while ranks > 1 and (others := [run for run in runs if not store.has(run)]):
        time.sleep(WAITING_PERIOD)
        work_through(others, store, jobs, _show)  # it takes over from a rank that is lost


def _show(outcome: Outcome, count: str = "") -> None:
    complain(f"{count}{outcome.solver} on {outcome.file}: {outcome.summary}")


def _write(comparison: Comparison, results: Path, folder: str) -> None:
    write_atomically(str(results / TABLE), [csv_bytes(comparison.outcomes)])
    write_atomically(str(results / PAGE), [page_bytes(comparison, folder)])
    if find_spec("matplotlib") is None:
        warn("the plots need matplotlib: `pip install matplotlib`, or install mpbo's extra `report`")
    else:
        from mpbo.bench.plots import cactus

        write_atomically(str(results / PICTURE), [cactus(comparison, "png")])


def _aligned(rows: list[tuple[str, ...]]) -> Iterator[str]:
    """A table in Markdown that also reads well as it is."""
    rows = [(re.sub(r"([\\|<\[*`&])", r"\\\1", one_line(name)), *figures) for name, *figures in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    rows.insert(1, ("-" * first, *("-" * (width - 1) + ":" for width in widths)))
    for name, *figures in rows:
        yield f"| {' | '.join([name.ljust(first), *map(str.rjust, figures, widths)])} |"
