"""Branch and cut on a safe relaxation, which is refined until it settles the exact problem.

Safe input takes one round. Otherwise f = base + unit * g + rest, where g is a safe objective. A round
minimizes g. Then either g is fixed and the rest is next, or the round's solution is excluded.
Integer columns are tried first. Where they leave a gap, the engine goes on with their bits.

A claim covers all solutions, also the known ones, so that the master can see when the library is wrong.
"""

import math
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from mpbo.common.catalog import Preset
from mpbo.common.messages import WHOLE, Advice, Claim, Donation, EngineSpec, Sample
from mpbo.engines.base import Port
from mpbo.engines.minimizer import Minimizer
from mpbo.engines.mip.backend import Backend, Matrix, News
from mpbo.engines.mip.branching import strong_branching
from mpbo.engines.mip.columns import in_columns
from mpbo.engines.mip.formulation import Formulation, InBits
from mpbo.engines.mip.safety import round_bound
from mpbo.engines.sampling import Estimate
from mpbo.problem.integers import Array
from mpbo.problem.levels import top_unit
from mpbo.problem.program import Program

if TYPE_CHECKING:
    from mpbo.engines.mip.scip_cubes import CubeScip


class MipEngine(Minimizer):
    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self._backend: Backend = import_module(f"mpbo.engines.mip.{spec.kind}")
        self._form: Formulation = in_columns(self.program) or InBits(self.program)
        self._kept: CubeScip | None = None
        self._is_reliable = True  # else it claims nothing, and gives up after one search
        self._passed_on: int | None = None  # the `upper` that the solver knows

    def minimize(self) -> bool:
        self._begin()
        form, subproblem = self._form, self.subproblem or WHOLE
        if self.spec.takes_tasks and self.spec.traits.donates and self._can_keep_solver:
            kept = self._kept_solver()
            if (outcome := kept.search(form.in_columns(subproblem))).finished:
                self.proved(outcome.bound)
            if kept.is_spent:
                self._close_kept_solver()
            if self._told >= self.least_known or self.is_superseded:
                return self._is_reliable
        self._close_kept_solver()
        form.restrict(self.subproblem or WHOLE)
        if self.spec.takes_tasks:  # even empty advice tells the master to split for it
            tuning = self.spec.tuning.mip
            ranked = strong_branching(form.matrix(), *form.splits(), tuning, self.clock) if self.spec.split_by else ()
            self.port.send(Advice(self.cube, ranked))
        self._refine()
        if self._told < self.least_known and not self.is_superseded and not isinstance(form, InBits):
            self._form = InBits(self.program)
            return self.minimize()
        return self._is_reliable and self._told >= self.least_known

    def tree_seconds(self, sample: Sample) -> float:
        """It claims nothing, so the first level of a rounded problem can stand for all of it."""
        self._begin()
        self._told, self.is_superseded, kept = self._ceiling, False, self._kept_solver()
        in_stratum = replace(sample, width=math.ceil(sample.width / self.spec.tuning.mip.strata))
        kept.sample(estimate := Estimate(in_stratum, self.sampling_rng, self.clock))
        if kept.is_spent:
            self._close_kept_solver()
        return estimate.seconds * (1 if self._can_keep_solver else self.spec.tuning.mip.restart_loss)

    @property
    def _can_keep_solver(self) -> bool:
        """A solution of a relaxation may be none of the problem, and would then be a false cutoff for the next cube."""
        return self._form.is_exact and not any(self._rest) and self._form.branches_on_literals

    def _begin(self) -> None:
        objective = self.program.objective
        self._ceiling = objective.largest + 1  # no solution that is cut off is below it
        self._told = objective.offset
        self._form.reset()
        self._begin_level(self._form.offset, self._form.weights)

    def _configure(self, preset: Preset) -> Matrix:
        """For a new solver."""
        matrix, self._passed_on = self._form.matrix(), None
        self._is_reliable &= self._backend.is_reliable(matrix, preset)
        return matrix

    def _kept_solver(self) -> "CubeScip":
        from mpbo.engines.mip.scip_cubes import CubeScip

        self._kept = self._kept or CubeScip(self._configure(Preset.ON_CUBES), self, self.spec.seed)
        return self._kept

    def _close_kept_solver(self) -> None:
        if self._kept:
            self._kept.close()
            self._kept = None

    def _refine(self) -> None:
        excluded = 0
        while excluded < self.spec.tuning.mip.most_excluded and self._told < self.upper and not self.is_superseded:
            outcome = self._backend.solve(self._configure(self.spec.preset), self, self.spec.seed, self.spec.preset)
            if not outcome.finished:
                return
            if outcome.values is not None:
                self.found(outcome.values)
            self.proved(outcome.bound)
            if outcome.values is None or self._told >= self.least_known:
                return
            if not self._descend(outcome.values, round_bound(outcome.bound)):
                if not self._exclude(outcome.values):
                    return
                excluded += 1

    def found(self, point: Array) -> None:
        if (values := self._form.solution(point)) is not None:
            self.offer(values)

    def proved(self, bound: float) -> None:
        self._tell(
            self._ceiling if bound == math.inf else min(self._ceiling, self._base + self._unit * round_bound(bound))
        )

    def news(self) -> News | None:
        self.listen()
        if self._passed_on == self.upper or self.upper > self.program.objective.largest:
            return None
        self._passed_on = self.upper
        cutoff = min(-((self._base - self.upper) // self._unit), self._form.largest + 1)
        return News(cutoff, None if self.incumbent is None else self._form.point(self.incumbent))

    def must_stop(self) -> bool:
        self.listen()
        return self.is_superseded

    def wants_node(self) -> bool:
        return self.is_asked

    def donate(self, literals: list[int], open_nodes: int) -> bool:
        subproblem, literals = self.subproblem or WHOLE, self._form.literals(literals)
        part = (*subproblem.cube, *(literal for literal in dict.fromkeys(literals) if literal not in subproblem.cube))
        if self.task_number is None or self.is_superseded or open_nodes < self.spec.tuning.mip.least_open_nodes:
            return False
        if part == subproblem.cube or part in subproblem.donated or any(-literal in part for literal in literals):
            return False
        self.port.send(Donation(self.task_number, part))
        self.subproblem, self.is_asked = subproblem.without(part), False
        return True

    def _tell(self, lower: int) -> None:
        if lower > self._told:
            self._told = lower
            if self._is_reliable:
                self.port.send(Claim(lower, self.spec.kind, self.subproblem or WHOLE))

    def _begin_level(self, base: int, weights: list[int]) -> None:
        form = self._form
        unit = (math.gcd(*weights) or 1) if form.divisor(weights) == 1 else top_unit(weights)
        unit *= form.divisor([weight // unit for weight in weights])
        self._unit, self._rest = unit, [weight % unit for weight in weights]
        self._base = base + unit * form.aim([weight // unit for weight in weights])

    def _descend(self, point: Array, least: int) -> bool:
        """Goes on to the rest, if every improving solution must have the least g."""
        if (values := self._form.solution(point)) is not None:
            self.await_confirmation(self.offer(values))
        base = self._base + self._unit * least
        if self.upper > base + self._unit or not any(self._rest) or not self._form.cap(least):
            return False
        self._ceiling = min(self._ceiling, base + self._unit)
        self._begin_level(base, self._rest)
        return True

    def _exclude(self, point: Array) -> bool:
        """It is no solution, or the master has it."""
        if (values := self._form.solution(point)) is not None:
            self._ceiling = min(self._ceiling, self.program.objective.value(values))
        return self._form.exclude(point)
