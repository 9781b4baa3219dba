"""Gives each integer whole bounds: the user's, those that the rows imply, or else some within which an optimum is."""

from dataclasses import replace
from math import inf

import numpy as np

from mpbo.common.errors import InputError, UsageError
from mpbo.problem.integers import Array
from mpbo.problem.problem import Kind, Problem
from mpbo.reduce.ranges.activity import Activity
from mpbo.reduce.ranges.cutoff import no_worse_than, some_solution
from mpbo.reduce.ranges.open_part import OpenPart, lacks_bound
from mpbo.reduce.ranges.propagation import Propagation
from mpbo.reduce.ranges.rays import Undecided, improving_ray
from mpbo.reduce.ranges.reaches import horizons, vertex_reaches
from mpbo.reduce.step import Keeps, Needs, Step

SMALL_REACH = 2**16  # below which the search for a solution would take longer than the bits that it saves


class Unbounded(InputError):
    """If the problem has a solution, then it has no best one."""

    ray: Array  # over the variables that `Bounds` was given


class Bounds(Step):
    """Each argument is used only on what the cheaper ones before it have left open."""

    def apply(self, problem: Problem, needs: Needs) -> Problem:
        if problem.is_boolean:
            return problem
        self._needs = needs
        self.supports: list[object] = []  # the origins of the rows that gave a bound
        if needs.is_open and (is_unfit := lacks_bound(problem) | (problem.columns.kinds == Kind.CONTINUOUS)).any():
            name = problem.names[is_unfit.argmax() - 1]
            raise InputError(problem.source, None, f"the variable {name!r} is no integer with both of its bounds")
        problem = self._propagated(problem)
        if lacks_bound(problem).any():
            problem, self.keeps = self._closed(problem), Keeps.AN_OPTIMUM
        self._low, self._high = problem.columns.low, problem.columns.high
        return problem

    def forward(self, values: Array) -> Array:
        return np.maximum(self._low, np.minimum(self._high, np.array([round(one) for one in values], dtype=object)))

    def _propagated(self, problem: Problem) -> Problem:
        found = Propagation(problem, self._needs.margin)
        if found.capped:
            self.keeps = Keeps.AN_OPTIMUM
            if (count := self._count(problem, found.capped)) > 1:
                found = Propagation(
                    problem, count - 1
                )  # a solution past that cap has so many before it that are no worse
        self.supports += problem.constraints.origins[sorted(found.supports)].tolist()
        return found.bounded()

    def _count(self, problem: Problem, column: int) -> int:
        """Of the solutions to keep, where this variable makes them endless."""
        if self._needs.listed == inf:
            raise UsageError(f"not all solutions can be listed, since {problem.names[column - 1]!r} lacks a bound")
        return max(1, int(self._needs.listed))

    def _closed(self, problem: Problem) -> Problem:
        if (Activity.of(problem).never_holds & problem.constraints.is_firm).any():
            return (part := OpenPart(problem)).within(dict.fromkeys(part.signs, self._needs.margin))
        count = self._count(problem, int(lacks_bound(problem).argmax()))
        if not lacks_bound(problem := self._within_horizons(problem) if count == 1 else problem).any():
            return problem
        _refuse_rays(part := OpenPart(problem))
        reaches = vertex_reaches(part, count)
        boxes = [part.within(reaches)]
        is_wide = len(reaches) < len(part.signs) or max(reaches.values()) > SMALL_REACH
        if is_wide and count == 1 and (values := some_solution(problem, self._needs.repeats)) is not None:
            boxes.append(self._within_cost(part, values))
        best = min(boxes, key=_bits)
        if lacks_bound(best).any():
            raise _refusal(best, "neither the rows nor the cost of a solution give one of a useful size")
        return best

    def _within_horizons(self, problem: Problem) -> Problem:
        reaches = horizons(part := OpenPart(problem))
        return self._propagated(part.within(reaches)) if reaches else problem

    def _within_cost(self, part: OpenPart, values: Array) -> Problem:
        if not (problem := part.problem).optimizes:  # any solution is as good as another
            ends = zip(problem.columns.low, problem.columns.high, values, strict=True)
            distances = [abs(value - (low or high or 0)) for low, high, value in ends]
            return part.within({column: distances[column] for column in part.signs})
        columns = self._propagated(no_worse_than(problem, values)).columns
        rest = OpenPart(self._within_horizons(replace(problem, columns=columns)))
        return rest.within(vertex_reaches(rest, 1))


def _bits(problem: Problem) -> tuple[int, int]:
    """How many variables are open, and the bits of the others."""
    is_open, columns = lacks_bound(problem), problem.columns
    return int(is_open.sum()), sum(span.bit_length() for span in columns.high[~is_open] - columns.low[~is_open])


def _refuse_rays(part: OpenPart) -> None:
    problem = part.problem
    try:
        ray = improving_ray(part)
    except Undecided:
        raise _refusal(problem, "it could not be decided whether the objective is bounded") from None
    if ray:
        rewarded = min(
            column for column, step in ray.items() if step * part.signs[column] * part.costs[0].get(column, 0) < 0
        )
        unbounded = Unbounded(*_refusal(problem, "the objective improves without end along it", rewarded).args)
        unbounded.ray = np.array([ray.get(column, 0) for column in range(problem.variables + 1)], dtype=object)
        raise unbounded


def _refusal(problem: Problem, why: str, column: int = 0) -> InputError:
    column = column or int(lacks_bound(problem).argmax())
    side = "upper" if problem.columns.high[column] is None else "lower"
    fault = f"the variable {problem.names[column - 1]!r} has no {side} bound, and {why}; give it one"
    return InputError(problem.source, int(problem.columns.lines[column]) or None, fault)
