"""Three modes take turns: descent, probing of the lower bound, and neighbourhoods of the best solution.

All ask the same question, whether the goal can be at most some value under some assumptions.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from mpbo._kernel import LcgSolver
from mpbo.common import work
from mpbo.common.catalog import Preset
from mpbo.common.messages import Cube, EngineSpec
from mpbo.common.work import Clock
from mpbo.engines.lcg.model import NO_LIMIT, Model
from mpbo.engines.lcg.neighbourhoods import Neighbourhoods
from mpbo.engines.lcg.orders import kept_orders
from mpbo.problem.integers import Array, Values
from mpbo.problem.sums import Sums

Assumptions = tuple[Array, Array]  # signed columns, and their least values
Mode = Callable[["Search"], None]


class Search:
    def __init__(self, model: Model, spec: EngineSpec, clock: Clock) -> None:
        self._model, self._spec, self._tuning = model, spec, spec.tuning.lcg
        self._clock = clock
        self.solver = self._new_solver()
        self.best: Array | None = None
        self._guess: Array | None = None  # the best solution, or a hint
        self.most = self._confirmed_most = model.largest  # the largest goal that is still of interest
        self._slice = max(self._tuning.slice, self._tuning.slice_per_term * len(model.sums.literals))
        self._leap, self._stride, self._merit = 0, 0, 1.0
        self._charged: dict[Mode, float] = dict.fromkeys(MODES.values(), 0.0)
        self._kept = spec.tuning.kept("mode", MODES)
        self.begin(())

    def begin(self, cube: Cube) -> None:
        self._cube, self._within = cube, self._model.assumptions(cube)
        self.least = 0  # of the goal in the cube
        self._question: int | None = None  # that the solver has been asked last

    @property
    def is_finished(self) -> bool:
        return self.least > self.most

    def confirm(self, most: int) -> None:
        """The master has a solution just above this, so the bound becomes permanent (rule 4)."""
        self.most, self._confirmed_most = min(most, self.most), most
        self.solver.restrict(-self._model.goal, -most)

    def follow(self, columns: Array, is_solution: bool) -> None:
        """A solution that is as good as the best takes its place, so that the search moves along plateaus."""
        if not is_solution:
            self._guess = columns if self.best is None else self.best
        elif self.best is None or columns[-1] <= self.best[-1]:
            self.best = self._guess = columns
            self.most = min(self.most, int(columns[-1]) - 1)

    def take_turn(self) -> None:
        weights, began = self._weights(), self._clock.now
        mode = min(weights, key=self._charged.__getitem__)
        for other, charged in self._charged.items():  # waiting earns no credit
            self._charged[other] = max(charged, self._charged[mode])
        mode(self)
        self._charged[mode] += (self._clock.now - began) / weights[mode]
        least = self.solver.least(self._model.goal)
        self.least = max(self.least, self._confirmed_most + 1 if least is None else least)

    def _weights(self) -> dict[Mode, float]:
        weights: dict[Mode, float] = {Search._descend: 1.0}
        if self.best is not None and not self._spec.takes_tasks:
            tuning, is_seeking = self._tuning, self._spec.preset is Preset.NEARBY
            if self.least < self.most and not is_seeking:
                weights[Search._probe] = tuning.probing_weight
            if self._neighbourhoods.kinds:
                least = tuning.seeking_weight if is_seeking else tuning.least_nearby_weight
                weights[Search._search_nearby] = max(least, tuning.nearby_weight * self._merit)
        return {mode: weight for mode, weight in weights.items() if mode in self._kept} or {Search._descend: 1.0}

    def _descend(self) -> None:
        """While solutions come easily it asks for ever larger gains, since a wide goal could fall by 1 each time."""
        most = max(self.most - self._leap, (self.least + self.most + 1) // 2)
        self._leap = 2 * self._leap + 1 if self._ask(most) == "solution" and self._leap < self.most else 0

    def _probe(self) -> None:
        """At first it bisects by propagation alone, which finds the load of the busiest machine."""
        if not self._stride:
            unrefuted = self.most
            while self.least < unrefuted:
                if self._ask(middle := (self.least + unrefuted) // 2, conflicts=0) != "refuted":
                    unrefuted = middle
            self._stride = (self.most - self.least) // 8 + 1
        elif self._ask(min(self.least + self._stride - 1, (self.least + self.most) // 2)) == "refuted":
            self._stride *= 2
        else:
            self._stride = (self._stride + 1) // 2

    def _ask(self, most: int, conflicts: int = NO_LIMIT) -> str:
        solver, tuning = self.solver, self._tuning
        if most != self._question:
            self._question = most
            solver.assume(*self._with_goal(self._within, most))
        is_first_dive = self._guess is None and solver.conflicts < tuning.first_conflicts
        solver.steer("earliest" if is_first_dive else "booleans", self._guess)
        outcome = self._search(solver, self._slice, tuning.first_conflicts if is_first_dive else conflicts)
        if outcome == "solution":
            self._take(solver)
        elif outcome == "refuted":
            self.least = most + 1
            if not self._cube:
                solver.restrict(self._model.goal, self.least)
        return outcome

    def _search_nearby(self) -> None:
        assert self.best is not None
        tuning, kind, before = self._tuning, self._neighbourhoods.choose(), self.most
        is_free = self._neighbourhoods.free(kind, self.best)
        solver, fixed = self._solver_near(self.best, is_free), self._neighbourhoods.assumptions(is_free, self.best)
        self._clock.count(work.SCANNED_TERM, len(self._model.switched.literals))
        outcome, limit = "solution", solver.conflicts + tuning.nearby_conflicts
        last_tick = solver.ticks + tuning.nearby_slices * self._slice
        is_level = bool(self._model.integers.resources)  # many schedules are equally long, so it first takes another
        while outcome == "solution" and not self.is_finished and solver.ticks < last_tick:
            solver.assume(*self._with_goal(fixed, self.most + is_level))
            solver.steer("earliest" if is_level else "booleans", self.best)
            outcome = self._search(solver, last_tick - solver.ticks, max(0, limit - solver.conflicts))
            if outcome == "solution":
                self._take(solver)
            is_level = False
        self._neighbourhoods.adapt(kind, outcome == "refuted")
        self._merit = 1.0 if self.most < before else self._merit * tuning.fading

    def _solver_near(self, centre: Array, is_free: Values) -> LcgSolver:
        """Tasks on a resource have no Booleans for their order, so each neighbourhood has rows of its own for it."""
        if resources := self._model.integers.resources:
            self._clock.count(work.ORDERED_TASK, sum(len(resource.tasks) for resource in resources))
            return self._new_solver(kept_orders(resources, centre, is_free))
        self._nearby_solver.restrict(-self._model.goal, -self._confirmed_most)
        return self._nearby_solver

    def _search(self, solver: LcgSolver, ticks: int, conflicts: int) -> str:
        before, outcome = solver.ticks, solver.search(ticks, conflicts)
        self._clock.count(work.LCG_TICK, solver.ticks - before)
        self._clock.count(work.ROUND)
        self._clock.count(work.SCANNED_TERM, self._model.goal)
        return outcome

    def _take(self, solver: LcgSolver) -> None:
        self.follow(self._model.with_least_goal(solver.solution()), is_solution=True)

    def _with_goal(self, assumptions: Assumptions, most: int) -> Assumptions:
        return np.append(assumptions[0], -self._model.goal), np.append(assumptions[1], -most)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._model, self._spec.tuning, self._spec.seed)

    @cached_property
    def _nearby_solver(self) -> LcgSolver:
        """Its own, since what is learnt in a neighbourhood would crowd out the clauses that the proof needs."""
        return self._new_solver()

    def _new_solver(self, more: tuple[Sums, Array] | None = None) -> LcgSolver:
        self._clock.count(work.LCG_LOADED_TERM, len(self._model.sums.literals))
        return self._model.solver(self._tuning, self._spec.seed, more)


MODES: dict[str, Mode] = {
    "lcg_descent": Search._descend,
    "lcg_probing": Search._probe,
    "lcg_nearby": Search._search_nearby,
}
