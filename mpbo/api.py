"""`mpbo.solve`, `mpbo.solve_all`, `mpbo.pareto`, `mpbo.read` and `mpbo.explain`."""

import contextlib
import math
import os
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mpbo.common.errors import UsageError
from mpbo.common.options import Options
from mpbo.common.result import Conflict, Result, Snapshot, Status
from mpbo.common.tuning import from_environment
from mpbo.engines.cutting.conflict import TOP_COST, UNEXPLAINED, Stopped
from mpbo.engines.cutting.incremental.session import Session, can_stay_open
from mpbo.farm.processes.signals import unless_stopped
from mpbo.farm.ranks.losses import LOSSES
from mpbo.farm.solving.watcher import Flag, Watcher
from mpbo.formats.reader import Source
from mpbo.modelling.builder import Model
from mpbo.modelling.call import Call
from mpbo.modelling.expressions import Conjunction, Constraint, Sum
from mpbo.modelling.identity import meaning
from mpbo.modelling.query import Query
from mpbo.modelling.sources import Assume
from mpbo.problem.draft import Draft, Row
from mpbo.problem.problem import Problem

if TYPE_CHECKING:
    from mpi4py import MPI

    from mpbo.farm.solving.watcher import Log
    from mpbo.modelling.objectives.front import Front
    from mpbo.modelling.results import Results

MOST_TERMS_FOR_CORE = 300_000  # a solver takes about a second for these


def solve(
    source: object,
    *,
    on_solution: Callable[[Result], object] | None = None,
    on_progress: Callable[[Snapshot], object] | None = None,
    stop: Flag | None = None,
    log: "Log" = False,
    assume: Assume = (),
    minimal_core: bool = False,
    comm: "MPI.Comm | None" = None,
    **options: Any,
) -> Result:
    """Solves a file at a path, a `Model`, or PySAT's `CNF` or `WCNF`.

    The options are those of `mpbo solve`, such as `workers=2, time_limit=10`. `assume` fixes variables for this call,
    as literals or as a dict of values; if they clash, the result has their `core`. `on_solution` is given each better
    solution, and `on_progress` the state of the run. Either stops the search if it returns True, and so does setting
    the event `stop`. `log` is True, a logger or a text file. Ctrl-C raises KeyboardInterrupt as usual, after `output`
    and `checkpoint` are written.

    All ranks of the communicator `comm` make the call together, each with the same problem or with None, and all get
    the result. Without `comm`, a call with `workers` is the caller's own, and any other is that of all ranks.
    """
    call = _CallWithCore(source, assume, options | {"comm": comm}, on_solution, on_progress, stop, log)
    call.wants_minimal_core = minimal_core
    return call.run()


def solve_all(
    sources: Iterable[object], *, stop: Flag | None = None, comm: "MPI.Comm | None" = None, **options: Any
) -> "Results":
    """Solves many problems on one farm. Each source is one that `solve` takes, and they may come from a generator.

    It returns an iterator of the results in the order of the sources; its `as_completed()` gives them as they end. A
    source that cannot be solved has a result with an `error`. `time_limit` is for each problem, and the options for
    files name folders. Where ranks make the call together, only the first reads its sources and gets results.
    """
    from mpbo.modelling.results import results_of

    return results_of(sources, options, comm, stop)


def pareto(model: Model | None, *, stop: Flag | None = None, comm: "MPI.Comm | None" = None, **options: Any) -> "Front":
    """Yields each solution in which no objective can gain unless another loses, one for each choice of their costs.

    Each point is proved, and the iterator's `is_complete` tells at its end whether there are no more. `time_limit` is
    for the whole front. Where ranks make the call together, only the first reads its model and gets points.
    """
    from mpbo.modelling.objectives.front import front_of

    return front_of(model, options, comm, stop)


def read(path: str | os.PathLike[str], format: str = "auto") -> Model:
    """A file of any format, as a model to extend. `model[name]` gives its variables."""
    problem = Source.from_path(os.fsdecode(path), Options(format=format).format).parse()
    for warning in problem.warnings:
        warnings.warn(warning, stacklevel=2)
    return Model._of(Draft.of(problem))


def explain(model: Model | str | os.PathLike[str], *, time_limit: float | None = None) -> Conflict:
    """Constraints that cannot hold together, of which none can be dropped unless the time runs out."""
    from mpbo.modelling.conflicts import explain_problem, stated_part

    limit = Options(time_limit=time_limit).time_limit
    deadline = time.monotonic() + (math.inf if limit is None else limit)
    if not isinstance(model, Model | str | os.PathLike):
        raise UsageError(f"cannot explain a {type(model).__name__}; give a Model or a path")

    def must_stop() -> bool:
        return time.monotonic() >= deadline

    def state() -> tuple[Model, Problem]:
        own = model if isinstance(model, Model) else read(model)
        return own, own._problem()

    stated, problem = unless_stopped(state, must_stop) or (Model(), None)
    found = UNEXPLAINED if problem is None else explain_problem(problem, must_stop)
    origins, conflict = set(found.origins), Conflict()
    rows = stated_part(problem, origins).rows if problem and origins else []
    rows = list({row.origin if _was_added(row) else id(row): row for row in rows}.values())  # one may have several
    conflict += [_as_constraint(stated, row) for row in rows]
    others = origins.difference(row.origin for row in rows)  # from a file, and no rows
    conflict += ["the top cost" if one is TOP_COST else f"the bounds of {one}" for one in others]
    conflict.status, conflict.minimal = found.status, found.is_minimal
    conflict.names = [*(row.label for row in rows), *[None] * len(others)]
    return conflict


def _was_added(row: Row) -> bool:
    return isinstance(row.origin, int) and row.origin < 0


def _as_constraint(model: Model, row: Row) -> object:
    """What was added, or for a row from a file its like."""
    if _was_added(row):
        return model._added[~row.origin]  # type: ignore[operator]

    def leaf(key: Any) -> Sum:
        if isinstance(key, str):
            return model[key]
        return Conjunction(*(model[one] if value else ~model[one] for one, value in key))

    parts: Any = tuple((factor, leaf(key)) for key, factor in row.terms.items())
    return Constraint(Sum(parts, -row.bound), (">=", "<=", "==", "!=")[row.relation])


class _CallWithCore(Call):
    wants_minimal_core = False

    def run(self) -> Result:
        """The leading rank looks for the core once the others are released, since it would not be heard meanwhile."""
        result = super().run()
        if result.status != Status.UNSATISFIABLE:
            return result
        if self._team is None:
            return self._with_core(result) or result
        if LOSSES.has_any:  # the ranks can no longer tell each other of a smaller core
            return replace(result, core=tuple(self._given))
        result = next(filter(None, self._team.gather(lambda: self._with_core(result))), result)
        own = {meaning(one): one for one in self._given}
        return replace(result, core=tuple(own.get(meaning(one), one) for one in result.core))

    def _with_core(self, result: Result) -> Result | None:
        """A run takes assumptions as rows. So to tell which of them clash, a solver gets a short time afterwards."""
        if not self._assumed or self.problem is None:
            return None
        core, tuning = list(range(len(self._assumed))), from_environment()
        if self.wants_minimal_core or len(self.problem.constraints.sums.literals) <= MOST_TERMS_FOR_CORE:
            draft = Draft.of(self.problem)
            del draft.rows[-len(core) :]
            assumed = [(f"x{name}" if isinstance(name, int) else name, value) for name, value in self._assumed]
            session = Session(draft, (), 0, tuning) if can_stay_open(draft) else None
            options = Options(
                time_limit=self._options.time_limit, workers=self._options.workers, grid=self._options.grid
            )
            silent = Watcher()
            silent.stop = self.stop
            query = Query(Model._of(draft), session, options, self._started, silent)
            with contextlib.suppress(Stopped):
                core = core if (used := query.refuted(assumed, core, may_farm=False)) is None else used
            if self.wants_minimal_core:
                result, core = query.minimized(result, assumed, core)
        return replace(result, core=tuple(self._given[place] for place in core))
