"""`mpbo solve` with many files, or a folder."""

import contextlib
import io
import os
import shutil
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from mpbo.bench.runs import NO_INSTANCE, instances_in
from mpbo.cli.console import complain, emit
from mpbo.cli.solving.printers import ERASE_LINE, CompetitionPrinter, JsonPrinter, Printer
from mpbo.common.errors import InputError, MpboError, UsageError
from mpbo.common.options import IN_PLACE, Options
from mpbo.common.paths import Use, launchers_streams, refuse_overwriting
from mpbo.common.result import Result
from mpbo.farm.batch import folders
from mpbo.farm.batch.batch import Batch
from mpbo.farm.batch.errand import result_of_failure, solve_in_batch
from mpbo.farm.files.rescue import Rescue
from mpbo.farm.processes.signals import TICK, StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.launcher import detect_launch

LIVE_PERIOD, LOG_PERIOD = 0.2, 10.0  # seconds between progress lines, on a terminal and elsewhere


class Answer(NamedTuple):
    result: Result
    printed: bytes


@dataclass(frozen=True)
class FileErrand:
    path: str
    options: Options
    as_json: bool

    def __call__(self, workers: Workers, stop: StopRequest) -> Answer:
        """In a clerk."""
        with self._printing() as (printer, printed):
            result, _ = solve_in_batch(self.path, self.options, printer, workers, stop)
            return Answer(result, printed.getvalue())

    def failed(self, error: MpboError) -> Answer:
        result = result_of_failure(error)
        with self._printing() as (printer, printed):
            printer.answered(result, None, None)
            return Answer(result, printed.getvalue())

    @contextlib.contextmanager
    def _printing(self) -> Iterator[tuple[Printer, io.BytesIO]]:
        """An answer is printed in one piece, by rank 0. The warnings are in the result."""
        printed = io.BytesIO()
        with contextlib.redirect_stdout(io.TextIOWrapper(printed)), contextlib.redirect_stderr(io.StringIO()):
            printer = (JsonPrinter if self.as_json else CompetitionPrinter)(quiet=True)
            printer.lists = self.options.solutions is not None
            printer.name_file(self.path)
            yield printer, printed


def solve_many(arguments: Namespace, options: Options, workers: Workers, stop: StopRequest) -> int:
    if arguments.exit_codes == "competition":
        raise UsageError("--exit-codes competition goes with a single file")
    is_at_risk = options.output is None and detect_launch().cuts_output
    rescue = Rescue(complain, suffix="") if is_at_risk and os.access(".", os.W_OK) else None
    options = replace(options, workers=None, output=rescue.path if rescue else options.output)
    errands = _errands(arguments.files, options, arguments.json)
    progress = _Progress(len(errands), arguments.quiet)
    with contextlib.closing(Batch(stop)) as batch:
        batch.begin(workers)
        for errand in errands:
            batch.add(errand, folders.size_of_file(errand.path))
        batch.is_complete = True
        while not batch.is_over:
            for number, answer in batch.step(TICK):
                errand = errands[number]
                progress.tell(errand.path, errand.failed(answer) if isinstance(answer, MpboError) else answer)
            progress.keep_up(batch.running)
            if rescue:
                rescue.name_once()
    progress.end(stop.cause)
    if batch.failure:
        complain(batch.failure)
    if rescue and stop.cause is None:
        rescue.remove_unless_needed()
    return int(bool(progress.failed or batch.failure))


def _errands(given: list[str], options: Options, as_json: bool) -> list[FileErrand]:
    folders.refuse_unfit(options)
    errands = [FileErrand(path, folders.options_for(options, name), as_json) for path, name in _named(given).items()]
    read = [Use("an input", errand.path) for errand in errands]
    read += [use for errand in errands for use in errand.options.read_files]
    read += launchers_streams("") if detect_launch().launcher != "none" else []
    refuse_overwriting(read, [use for errand in errands for use in errand.options.written_files], IN_PLACE)
    folders.make_folders(errands[0].options)  # if that fails, it would for all
    return sorted(errands, key=_last_worked_on)


def _last_worked_on(errand: FileErrand) -> float:
    """A second run begins with the files that the first has not reached."""
    checkpoint = errand.options.checkpoint
    return os.path.getmtime(checkpoint) if checkpoint and os.path.exists(checkpoint) else 0.0


def _named(given: list[str]) -> dict[str, str]:
    """Each path with its name in the folders of results: its own, or as much of its path as tells the files apart."""
    names: dict[str, str] = {}
    for path in given:
        folders.refuse_stream(path)
        if not os.path.isdir(path):
            names[path] = os.path.basename(path)
        elif instances := instances_in(Path(path)):
            names |= {str(instance.path): instance.name for instance in instances}
        else:
            raise InputError(path, None, NO_INSTANCE)
    paths = {os.path.abspath(path): path for path in reversed(names)}  # a file that is given twice is solved once
    names = {path: name for path, name in names.items() if paths[os.path.abspath(path)] == path}
    if len(set(names.values())) == len(names):
        return names
    root = os.path.commonpath(list(paths))
    return {path: os.path.relpath(path, root) for path in names}


class _Progress:
    def __init__(self, total: int, quiet: bool) -> None:
        self.failed = 0
        self._total, self._quiet, self._done, self._proved = total, quiet, 0, 0
        self._is_live = sys.stderr.isatty() and detect_launch().launcher == "none" and not quiet
        self._shown_at = time.monotonic()

    def tell(self, path: str, answer: Answer) -> None:
        result = answer.result
        self._done += 1
        self._proved += result.proved_by is not None
        self.failed += result.error is not None
        self._show_live("")
        for text in result.warnings:
            if text != result.error:
                complain(f"warning: {_about(path, text)}")
        if result.error:
            complain(_about(path, result.error))
        emit([answer.printed])

    def keep_up(self, running: int) -> None:
        if time.monotonic() >= self._shown_at + (LIVE_PERIOD if self._is_live else LOG_PERIOD) and not self._quiet:
            self._shown_at = time.monotonic()
            (self._show_live if self._is_live else complain)(f"{self._counts()}, {running} running")

    def end(self, cause: str | None) -> None:
        self._show_live("")
        if left := self._total - self._done:
            complain(f"{self._counts()}; stopped by {cause} before the other {left} began")
        elif not self._quiet:
            complain(self._counts())

    def _counts(self) -> str:
        return f"{self._done} of {self._total} files done, {self._proved} proved, {self.failed} failed"

    def _show_live(self, line: str) -> None:
        if self._is_live:
            print(ERASE_LINE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)


def _about(path: str, text: str) -> str:
    return text if text.startswith(f"{path}:") else f"{path}: {text}"
