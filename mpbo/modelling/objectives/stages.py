"""Objectives with tolerances. What one may yield rests on its optimum, so each ends a *stage*, which is a run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from mpbo.common.errors import UsageError
from mpbo.common.result import Level, Result, Snapshot, Status
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.watcher import Watcher
from mpbo.modelling.builder import Model
from mpbo.modelling.objectives.hardened import Hardened
from mpbo.problem.decimals import Amount, exact_number

REFUSED = "proof", "checkpoint", "solutions", "debug_solution"  # each speaks of one run

Told = TypeVar("Told", Result, Snapshot)


def in_stages(model: Model, run: Run, watcher: Watcher, solved: Callable[[Run, Model], Result]) -> Result:
    """`solved` makes one run, and gives its result with its model. The given run lends its options and its clock."""
    if not model._tolerances:
        return solved(run, model)
    if refused := [name for name in REFUSED if getattr(run.options, name) is not None]:
        raise UsageError(f"an objective with a tolerance does not go with the option {refused[0]}")
    stages, answer = _Stages(model), None
    watcher.recast = stages.recast
    while True:
        result = solved(run, stages.model())
        if answer and result.model is None:  # it was stopped before it had taken up the earlier solution
            return replace(answer, seconds=result.seconds, stopped_by=result.stopped_by, error=result.error, work=None)
        if result.status != Status.OPTIMUM or stages.is_last:
            return stages.recast(result)
        answer = replace(stages.recast(result), status=Status.SATISFIABLE, proved_by=None)
        stages.settle(result)
        run = run.successor(replace(run.options, start=result.model), run.observer)


class _Stages:
    """A stage has the objectives up to the next tolerance. After them come the settled ones, which then lose least."""

    def __init__(self, model: Model) -> None:
        self._hardened = Hardened(model)
        self._goals, self._optima = self._hardened.goals, list[Amount]()

    @property
    def is_last(self) -> bool:
        return self._end == len(self._goals)

    def model(self) -> Model:
        return self._hardened.aiming_at([self._goals[place] for place in self._order])

    def settle(self, result: Result) -> None:
        for level in self._levels(result)[len(self._optima) : self._end]:
            assert level.cost is not None
            (total, maximize, tolerance), optimum = self._goals[len(self._optima)], exact_number(level.cost)
            room = tolerance.at(optimum)
            self._hardened.model.add(total >= optimum - room if maximize else total <= optimum + room)
            self._optima.append(level.cost)

    def recast(self, told: Told) -> Told:
        """In the user's order of the objectives."""
        levels = self._levels(told)
        shown: dict[str, Any] = {"model": self._hardened.shown(told.model)} if isinstance(told, Result) else {}
        return replace(told, cost=levels[0].cost, lower_bound=levels[0].lower_bound, levels=levels, **shown)

    @property
    def _end(self) -> int:
        later = range(len(self._optima), len(self._goals))
        return next((place + 1 for place in later if any(self._goals[place].tolerance)), len(self._goals))

    @property
    def _order(self) -> list[int]:
        return [*range(len(self._optima), self._end), *range(len(self._optima))]

    def _levels(self, told: Result | Snapshot) -> tuple[Level, ...]:
        known = dict(zip(self._order, told.levels or [Level(told.cost, told.lower_bound)], strict=False))
        levels = [known.get(place, Level(None, None)) for place in range(len(self._goals))]
        for place, optimum in enumerate(self._optima):
            levels[place] = levels[place]._replace(lower_bound=optimum)
        if isinstance(told, Result) and told.model is not None:
            values = self._hardened.model._completed(told.model)
            levels[self._end :] = (Level(goal.total.value(values), None) for goal in self._goals[self._end :])
        return tuple(levels)
