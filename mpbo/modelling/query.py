"""One call of a `Solver`: first in this process, and then in a farm."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mpbo.common.options import Options
from mpbo.common.result import Result, Status
from mpbo.engines.cutting.conflict import Stopped, shrunk
from mpbo.engines.cutting.incremental.session import Assumed, Session
from mpbo.engines.cutting.incremental.solver import Attempt
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.launcher import detect_launch
from mpbo.farm.solving.easy import goes_first, is_plain
from mpbo.farm.solving.entry import lead_alone
from mpbo.farm.solving.observer import Observer
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.farm.solving.watcher import Watcher
from mpbo.master.referee import Referee
from mpbo.modelling.builder import Model
from mpbo.modelling.call import is_large
from mpbo.modelling.objectives.stages import in_stages
from mpbo.modelling.sources import prepared
from mpbo.problem.problem import HARD


class Query:
    """A core is given as places in the list of assumptions."""

    def __init__(
        self, model: Model, session: Session | None, options: Options, started: float, watcher: Watcher
    ) -> None:
        """Without a session, each question is a run of its own."""
        self._model, self._session, self._watcher = model, session, watcher
        self.run = Run(options, watcher, watcher.stop, started)
        self.ranks: Workers | None = None  # which take the place of local workers

    def best(self, assumed: Assumed, start: Mapping[str, Any] | None) -> tuple[Result, list[int]]:
        run, session, core = self.run, self._session, list(range(len(assumed)))

        def solved(own: Run, model: Model) -> Result:
            first = start if own is run else None  # a later stage has its own
            return self._watcher.with_solutions(self._solved(own, model, assumed, first), own.referee)

        if session is None:
            result = in_stages(self._model, run, self._watcher, solved)
        else:
            own_core = self._best_here(session, assumed, start)
            assert run.referee is not None
            if run.referee.is_finished or run.stop.cause:
                result, core = self._answer_here(), own_core
            else:
                result = self._best_in_farm(session, assumed)
            result = self._watcher.with_solutions(result, run.referee)
        return result, core if result.status == Status.UNSATISFIABLE else []

    def next_of(self, session: Session, attempt: Attempt) -> Result:
        """For a list of solutions."""
        self.run.referee = referee = Referee(session.goal.stack, session.check)
        self.run.warn_of_grid(session.goal.stack)
        try:
            self.run.search_here(attempt, session.decode, lambda: True)
        except BaseException:
            session.recover()  # it may be the list's own, of which the solver knows nothing
            raise
        return self._watcher.with_solutions(self.run.result(), referee)

    def refuted(self, assumed: Assumed, places: list[int], may_farm: bool = True) -> list[int] | None:
        """Those of these assumptions that a refutation has used, or None if they can all hold. May raise Stopped."""
        run, own = self.run, [assumed[place] for place in places]
        if session := self._session:
            if isinstance(attempt := session.attempt(own, optimizes=False), list):
                return [places[at] for at in attempt]
            ends = run.age() + session.tuning.quick.patience
            while not attempt.is_closed and not run.must_stop():
                if run.age() >= ends and (not may_farm or self._takes_farm(session)):
                    break
                run.step(attempt)
            if attempt.is_closed:
                return None if attempt.best is not None else [places[at] for at in session.core(attempt)]
        if run.must_stop() or not may_farm:
            raise Stopped
        draft = self._model._draft
        if draft.top is None:
            hard = [row for row in draft.rows if row.weight == HARD]
            draft = replace(draft, rows=hard, objectives=(), maximize=False, turned=())
        aside = run.successor(run.options, Observer())
        status = self._solved(aside, Model._of(draft), own).status
        run.work, run.repeats = aside.work, aside.repeats
        if status == Status.UNKNOWN:
            raise Stopped
        return places if status == Status.UNSATISFIABLE else None

    def minimized(self, result: Result, assumed: Assumed, core: list[int]) -> tuple[Result, list[int]]:
        """If the core may be not minimal, the result tells what has stopped the search."""
        core, is_minimal = shrunk(core, lambda places: self.refuted(assumed, places))
        cause = None if is_minimal else self.run.stop.cause or "a failure"
        return replace(result, seconds=self.run.now(), stopped_by=cause, work=self.run.result().work), core

    def _best_here(self, session: Session, assumed: Assumed, start: Mapping[str, Any] | None) -> list[int]:
        """Gives the core, if it has found one."""
        run, ends = self.run, self.run.age() + session.tuning.quick.patience
        run.referee, run.is_open = Referee(session.goal.stack, session.check), True
        self._watcher.began_here()
        if isinstance(attempt := session.attempt(assumed, start), list):
            run.referee.prove(run.referee.interval.upper, "cutting", run.now())
            return attempt

        def goes_on() -> bool:
            return run.age() < ends or not self._takes_farm(session)

        run.search_here(attempt, session.decode, goes_on, self._watcher.is_watching)
        return session.core(attempt) if attempt.failed else []

    def _answer_here(self) -> Result:
        if self._watcher.is_watching:
            self.run.publish(is_last=True)
        return self.run.answer(self.run.result())

    def _best_in_farm(self, session: Session, assumed: Assumed) -> Result:
        """However the farm ends, the next call begins from what it has found."""
        run = self.run
        session.refuse_changes()
        try:
            return self._solved(run, self._model, assumed)
        finally:
            session.refuse_changes()
            assert run.referee is not None
            own = Referee(session.goal.stack, session.check)
            own.take_over(run.referee, run.now())
            if own.interval.incumbent is not None:
                session.adopt(own.interval.incumbent, own.interval.exact_lower)

    def _takes_farm(self, session: Session) -> bool:
        """Not for the last moments, in which it would only start. Under a launcher, the cores are taken."""
        options = self.run.options
        if self.run.seconds_left() < session.tuning.quick.patience and not options.deterministic:
            return False
        if self.ranks is not None:
            return len(self.ranks.seats) > 1 or not options.deterministic  # as with one local worker
        return options.workers != 1 and not detect_launch().shares_cores

    def _solved(self, run: Run, model: Model, assumed: Assumed, start: Mapping[str, Any] | None = None) -> Result:
        """Without ranks, by local workers if it needs any, also under a launcher."""
        options = replace(run.options, start=dict(start)) if start else run.options
        preparation = prepared(model, options, list(assumed))
        plain = replace(options, workers=None, grid=None)
        if self.ranks:
            return solve(run, preparation, self.ranks, begins_here=is_plain(plain, None) and not is_large(model))
        if not goes_first(plain, None) or is_large(model):
            return lead_alone(lambda workers: solve(run, preparation, workers), options.workers)
        return solve(run, preparation, None)
