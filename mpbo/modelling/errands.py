"""Turns each source of `mpbo.solve_all` into what a clerk is given."""

import os
import time
from dataclasses import dataclass, replace
from itertools import count

from mpbo.common.errors import MpboError, UsageError
from mpbo.common.options import Options
from mpbo.common.result import Result
from mpbo.farm.batch import folders
from mpbo.farm.batch.clerk import Errand
from mpbo.farm.batch.errand import solve_in_batch
from mpbo.farm.batch.seating import Size
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.farm.solving.watcher import Watcher
from mpbo.formats.reader import Source, Stated
from mpbo.modelling.builder import Model
from mpbo.modelling.objectives.stages import in_stages
from mpbo.modelling.sources import load, prepared

MEGABYTES_PER_TERM = 1e-5  # of the text that would state it


def size_of_terms(terms: int) -> Size:
    return Size.of_text(MEGABYTES_PER_TERM * terms)


class Errands:
    def __init__(self, options: Options) -> None:
        self._options, self._places = replace(options, workers=None), count()
        self._names: set[str] = set()  # in the folders of results

    def of(self, source: object) -> tuple[Errand, Size]:
        try:
            return self._errand(source, next(self._places))
        except MpboError as error:
            return _Refusal(error), Size.of_text(0)

    def _errand(self, source: object, place: int) -> tuple[Errand, Size]:
        if isinstance(source, str | os.PathLike):
            folders.refuse_stream(path := os.fsdecode(source))
            return _Solving(path, self._options_for(os.path.basename(path))), folders.size_of_file(path)
        options = self._options_for(str(place))
        if isinstance(source, Model) and source._tolerances:
            return _Staging(source, options), size_of_terms(source._draft.count_terms())
        if isinstance(source, Model) and isinstance(options.start, dict):
            options = replace(options, start=source._completed(options.start))
        loaded = load(source, options, [])
        problem, identity = loaded.parse(), loaded.identity if options.checkpoint is not None else ""
        sent = _Sent(loaded.name, "", problem=problem, origin=None, digest=identity)
        return _Solving(sent, options), size_of_terms(len(problem.constraints.sums.literals))

    def _options_for(self, name: str) -> Options:
        if self._options.written_files:
            if name in self._names:
                raise UsageError(f"two sources have the name {name}, so one would replace the other's files")
            self._names.add(name)
        return folders.options_for(self._options, name)


@dataclass(frozen=True, kw_only=True)
class _Sent(Stated):
    """A model as it was when the caller gave it, without the expressions that stated it."""

    digest: str

    @property
    def identity(self) -> str:
        return self.digest


@dataclass(frozen=True)
class _Solving:
    source: str | Source
    options: Options

    def __call__(self, workers: Workers, stop: StopRequest) -> Result:
        """In a clerk."""
        if isinstance(self.source, str):
            self.options.refuse_overwriting(self.source)
        watcher = Watcher()
        return watcher.with_solutions(*solve_in_batch(self.source, self.options, watcher, workers, stop))


@dataclass(frozen=True)
class _Staging:
    model: Model
    options: Options

    def __call__(self, workers: Workers, stop: StopRequest) -> Result:
        watcher = Watcher()

        def solved(run: Run, model: Model) -> Result:
            result = solve(run, prepared(model, run.options, []), workers)
            return watcher.with_solutions(result, run.referee)

        folders.make_folders(self.options)
        return in_stages(self.model, Run(self.options, watcher, stop, time.monotonic()), watcher, solved)


@dataclass(frozen=True)
class _Refusal:
    """It keeps the place of a source that could not be taken."""

    error: MpboError

    def __call__(self, workers: Workers, stop: StopRequest) -> Result:
        raise self.error
