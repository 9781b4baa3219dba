"""`mpbo.solve`."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from mpbo.builder import Model
from mpbo.errors import UsageError
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import Workers
from mpbo.farm.solving.entry import lead_or_serve
from mpbo.farm.solving.run import Observer, Run
from mpbo.formats.pysat_objects import source_of_formula
from mpbo.formats.reader import Source
from mpbo.formats.solution import named_values
from mpbo.master.master import Improvement
from mpbo.options import Options
from mpbo.problem.model import Problem
from mpbo.result import NamedValues, Result, Status


def solve(source: object, *, on_solution: Callable[[Result], object] | None = None, **options: Any) -> Result:
    """Solves a file at a path, a `Model`, or PySAT's `CNF` or `WCNF`.

    The options are those of `mpbo solve`, such as `workers=2, time_limit=10`. `on_solution` is given
    each better model, and stops the search if it returns True. Ctrl-C raises KeyboardInterrupt as
    usual, after `output` and `checkpoint` are written. Under a launcher every rank must make the
    call and gets the result, but only rank 0's arguments count.
    """
    started, stop = time.monotonic(), StopRequest()
    if unknown := options.keys() - {option.name for option in fields(Options)}:
        raise UsageError(f"unknown option {min(unknown)!r}")
    chosen = Options(**options)

    def lead(workers: Workers) -> Result:
        run = Run(chosen, workers, _Callback(on_solution, stop), stop, started)
        result = run.solve(_loader(source, chosen))
        if run.master is None or run.master.interval.best is None:
            return result
        return replace(result, model=NamedValues(named_values(run.master.reduction.problem, run.master.interval.best)))

    return lead_or_serve(lead, chosen.workers, stop)


def _loader(source: object, options: Options) -> Callable[[], Source]:
    if isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        options.refuse_overwriting(path)
        return lambda: Source.from_path(path, options.format)
    if isinstance(source, Model):
        return lambda: _Built("<model>", "" if options.checkpoint is None else source.to_opb(), model=source)
    return lambda: source_of_formula(source)


@dataclass(frozen=True)
class _Built(Source):
    """Its text is not parsed. It serves only to tell a checkpoint of this model from others."""

    model: Model = field(kw_only=True)

    def parse(self) -> Problem:
        return self.model._problem()


class _Callback(Observer):
    def __init__(self, on_solution: Callable[[Result], object] | None, stop: StopRequest) -> None:
        self._on_solution, self._stop = on_solution, stop

    def improved(self, problem: Problem, improvement: Improvement, seconds: float) -> None:
        if self._on_solution is not None:
            cost, bound = (improvement.cost, improvement.bound) if problem.optimizes else (None, None)
            model = NamedValues(named_values(problem, improvement.values))
            answer = self._on_solution(Result(Status.SATISFIABLE, cost, bound, model, seconds))
            if answer is True or answer is np.True_:
                self._stop.cause = "on_solution"
