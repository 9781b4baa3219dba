"""Solves a model again and again, and keeps what it has learnt."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

from mpbo.common.errors import UsageError
from mpbo.common.options import Options, by_name
from mpbo.common.result import Result, Snapshot, Status, name_of
from mpbo.common.tuning import from_environment
from mpbo.engines.cutting.incremental.enumeration import Enumeration
from mpbo.engines.cutting.incremental.session import Session, can_stay_open
from mpbo.farm.ranks.team import failing_together, team_of
from mpbo.farm.solving.watcher import Watcher
from mpbo.modelling.builder import Model, _statements
from mpbo.modelling.call import options_of
from mpbo.modelling.numbered import Numbering
from mpbo.modelling.query import Query
from mpbo.modelling.sources import Assume, Assumptions, assumptions, without_floats
from mpbo.problem.decimals import exact_number

if TYPE_CHECKING:
    from mpi4py import MPI
    from pysat.formula import CNF, WCNF

    from mpbo.farm.processes.workers import Workers
    from mpbo.farm.solving.watcher import Flag, Log

# Each of these speaks of one run on one problem.
_REFUSED = {"output", "checkpoint", "format", "proof", "stats", "debug_solution", "solutions", "over"}
_ALONE = contextlib.nullcontext()

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False)
class Added:
    """What one call of `Solver.add` has added."""

    _model: Model
    _places: range

    def __repr__(self) -> str:
        return f"<{len(self._places)} added constraint{'s' * (len(self._places) != 1)}>"


def _exclusive(method: Method) -> Method:
    """Ctrl-C may come between any two lines. The lock's own `with` is safe from that, unlike one written in Python."""

    @wraps(method)
    def call(self: Solver, *arguments: Any, **keywords: Any) -> Any:
        if self._lock.locked():
            raise UsageError("the solver is in a call, of another thread or around this callback; only `stop` works")
        with self._lock:
            try:
                self._query = None
                return method(self, *arguments, **keywords)
            except UsageError:
                raise
            except BaseException as error:
                session, self._session = self._session, None
                if session and self._query and isinstance(error, KeyboardInterrupt):
                    session.recover()
                    self._session = session
                raise
            finally:
                self._query = None

    return cast(Method, call)


class Solver:
    def __init__(
        self, model: Model | CNF | WCNF | None = None, *, comm: MPI.Comm | None = None, **options: Any
    ) -> None:
        """It follows the model, which it does not copy. The options are the defaults for each `solve`.

        Of a formula of PySAT it makes a model, and then takes and gives literals as integers.

        With `comm`, its ranks make each `solve` together, and a hard one goes to all of them.
        """
        self._numbering = Numbering(model) if hasattr(model, "nv") else None
        model = self._numbering.model if self._numbering else model
        if model is not None and not isinstance(model, Model):
            given = type(model).__name__
            raise UsageError(f"a Solver takes a Model or a formula, not a {given}; `mpbo.read` makes a Model of a file")
        if "start" in options:
            raise UsageError("start is for one call, so give it to `solve`")
        self._model, self._defaults = Model() if model is None else model, options
        self._usual, self._tuning = _options(options), from_environment()
        self._latest: tuple[dict[str, Any], Options] = {}, self._usual  # checking options takes as long as a call
        self._ranks = {"comm": comm} if comm is not None else None
        self._removable: set[object] = set()
        self._session: Session | None = None
        self._query: Query | None = None
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"<Solver of {self._model!r}>"

    @property
    def model(self) -> Model:
        return self._model

    @_exclusive
    def add(self, constraint: Any, weight: Any = None, *, removable: bool = False, **more: Any) -> Added:
        """As `Model.add`. Taking a `removable` constraint back keeps all that was learnt without it."""
        first = len(self._model._added)
        self._model.add(self._numbering.constraints(constraint) if self._numbering else constraint, weight, **more)
        places = range(first, len(self._model._added))
        if removable:
            self._removable.update(~place for place in places)
        return Added(self._model, places)

    @_exclusive
    def remove(self, constraint: Any) -> None:
        """Takes out of the model what `add` has returned, or constraints that were added, wherever they were."""
        rows, origins = self._model._draft.rows, self._origins_of(constraint)
        session, self._session = self._session, None
        is_following = session is not None and session.follow()
        origins &= {row.origin for row in rows}
        rows[:] = [row for row in rows if row.origin not in origins]
        self._removable -= origins
        if session and is_following and session.take_back(origins):
            self._session = session

    @_exclusive
    def minimize(self, objective: Any, *tie_breakers: Any) -> None:
        self._model.minimize(objective, *tie_breakers)

    @_exclusive
    def maximize(self, objective: Any, *tie_breakers: Any) -> None:
        self._model.maximize(objective, *tie_breakers)

    @_exclusive
    def drop_objective(self) -> None:
        """Soft constraints still count."""
        draft = self._model._draft
        draft.objectives, draft.maximize, draft.turned, self._model._tolerances = (), False, (), ()

    @_exclusive
    def solve(
        self,
        *,
        assume: Assume = (),
        minimal_core: bool = False,
        start: Result | Mapping[Any, Any] | None = None,
        on_solution: Callable[[Result], object] | None = None,
        on_progress: Callable[[Snapshot], object] | None = None,
        stop: Flag | None = None,
        log: Log = False,
        **options: Any,
    ) -> Result:
        """As `mpbo.solve`. A call that stays open goes on in a farm, unless `workers=1`."""
        started = time.monotonic()
        with failing_together(self._ranks) if self._ranks else _ALONE:
            chosen, (given, assumed) = self._chosen(options), self._assumptions(assume)
            first = None if start is None else self._start(start)
            watcher = Watcher(on_solution and (lambda found: on_solution(self._told(found))), on_progress, stop, log)

        def ask(ranks: Workers | None) -> Result:
            self._query = query = Query(self._model, self._follow(), chosen, started, watcher)
            query.ranks = ranks
            result, core = query.best(assumed, first)
            if core and minimal_core:
                result, core = query.minimized(result, assumed, core)
            return replace(result, core=tuple(given[place] for place in core)) if core else result

        if not (team := self._ranks and team_of(self._ranks)):
            return self._told(ask(None))
        from mpbo.modelling.collective import agree, solved_together

        self._query = Query(self._model, None, chosen, started, watcher)  # so that `stop` works on every rank
        agreement = agree(team, self._model, chosen, assumed, watcher.stop)
        started = agreement.started
        return self._told(solved_together(team, agreement, ask, given, watcher.stop))

    @_exclusive
    def solutions(
        self, over: Any = None, *, assume: Assume = (), time_limit: float | None = None, stop: Flag | None = None
    ) -> Solutions:
        """One for each choice of values for `over`, the best first. Each is looked for when it is asked for."""
        if self._model._tolerances:
            raise UsageError("solutions come in the order of the objectives, so those can have no tolerance")
        _, assumed = self._assumptions(assume)
        names = list(self._model) if over is None else [self._name(one) for one in _leaves(over)]
        options = self._chosen({"time_limit": time_limit} if time_limit is not None else {})
        return Solutions(self, Enumeration(names, assumed), replace(options, gap=None), stop)

    def stop(self) -> None:
        """From any thread: the call that is running returns what it has. Between calls it does nothing."""
        if query := self._query:
            query.run.stop.cause = query.run.stop.cause or "stop"

    @_exclusive
    def _next(self, listing: Solutions) -> Result | None:
        return (found := listing._find(self)) and self._told(found)

    def _told(self, result: Result) -> Result:
        return self._numbering.by_number(result) if self._numbering else result

    def _follow(self, lists: bool = False) -> Session | None:
        """None if each call is to be a run of its own."""
        session, self._session = self._session, None
        if session is None or self._model._tolerances or not session.follow():
            if not (self._model._can_stay_open or (lists and can_stay_open(self._model._draft))):
                return None
            session = Session(self._model._draft, self._removable, self._usual.seed, self._tuning)
        self._session = session
        return session

    def _chosen(self, options: dict[str, Any]) -> Options:
        if not options:
            return self._usual
        if not all(type(one) in (int, float) for one in options.values()) or repr(options) != repr(self._latest[0]):
            self._latest = options, _options(self._defaults | options)
        return self._latest[1]

    def _assumptions(self, assume: Assume) -> tuple[list[Any], Assumptions]:
        given: list[Any]
        if self._numbering and isinstance(assume, Mapping):
            given, assumed = list(assume.items()), assumptions(self._numbering.by_name(assume), self._model)[1]
        elif self._numbering and isinstance(assume, Iterable):
            given = list(assume)
            assumed = assumptions(list(map(self._numbering.literal, given)), self._model)[1]
        else:
            given, assumed = assumptions(assume, self._model)
        for name, _ in assumed:
            if name not in self._model._draft.domains:
                raise UsageError(f"assume names {name!r}, which is no variable of the problem")
        return given, assumed

    def _start(self, start: object) -> dict[Any, Any] | None:
        if self._numbering and (start := self._numbering.by_name(start)) is None:
            return None
        if isinstance(values := start.model if isinstance(start, Result) else start, Mapping):
            return self._model._completed(by_name(without_floats(values), "start") or {})
        if not isinstance(start, Result):
            raise UsageError(f"start must be a Result or a dict of values, not {start!r}")
        return None

    def _name(self, variable: object) -> str:
        variable = self._numbering.literal(variable) if self._numbering else variable
        if not isinstance(name := name_of(variable), str) or name not in self._model:
            raise UsageError(f"over names {name!r}, which is no variable of the problem")
        return name

    def _origins_of(self, constraint: Any) -> set[object]:
        if isinstance(constraint, Added):
            if constraint._model is not self._model:
                raise UsageError("these constraints were added to another model")
            return {~place for place in constraint._places}
        wanted, added = {id(one): one for _, one in _statements(constraint, ())}, self._model._added
        if missing := wanted.keys() - set(map(id, added)):
            raise UsageError(
                f"{wanted[missing.pop()]!r} was not added; give the very object, or what `add` has returned"
            )
        return {~place for place, one in enumerate(added) if id(one) in wanted}


class Solutions(Iterator[Result]):
    """`is_complete` tells whether it has ended because there are no more. Else `stopped_by` tells why."""

    def __init__(self, solver: Solver, enumeration: Enumeration, options: Options, stop: Flag | None) -> None:
        self._solver, self._enumeration, self._options, self._stop = solver, enumeration, options, stop
        self._started, self._work = time.monotonic(), 0.0 if options.deterministic else None
        self.is_complete = False
        self.stopped_by: str | None = None

    def __next__(self) -> Result:
        if self.is_complete or self.stopped_by:
            raise StopIteration
        if (found := self._solver._next(self)) is None:
            raise StopIteration
        return found

    def _find(self, solver: Solver) -> Result | None:
        enumeration, options = self._enumeration, self._options
        if (session := solver._follow(lists=True)) is None:
            grid = None if options.grid is None else exact_number(options.grid)
            session = enumeration.own_session(solver.model._draft, grid, options.seed, solver._tuning)
        attempt = enumeration.attempt(session)
        solver._query = query = Query(solver.model, session, options, self._started, Watcher(stop=self._stop))
        query.run.work = self._work
        result = query.next_of(session, attempt) if attempt else Result(Status.UNSATISFIABLE)
        self._work = query.run.work
        self.is_complete, self.stopped_by = result.status == Status.UNSATISFIABLE, result.stopped_by
        if self.is_complete or self.stopped_by:
            return None
        assert query.run.referee is not None and query.run.referee.interval.incumbent is not None
        enumeration.take(session, query.run.referee.interval.incumbent)
        return replace(result, status=Status.SATISFIABLE, lower_bound=None, proved_by=None)


def _options(given: dict[str, Any]) -> Options:
    if refused := given.keys() & _REFUSED:
        raise UsageError(f"a Solver does not take the option {min(refused)}; `mpbo.solve(solver.model)` does")
    return options_of(given)


def _leaves(given: Any) -> Iterator[object]:
    if isinstance(given, str) or hasattr(given, "_name_in_model") or not isinstance(given, Iterable):
        yield given
    else:
        for one in given.values() if isinstance(given, Mapping) else given:
            yield from _leaves(one)
