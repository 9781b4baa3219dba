"""Why a problem is infeasible, in the constraints that the user stated."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from math import ceil
from typing import NamedTuple

from mpbo.engines.cutting.conflict import TOP, find_conflict
from mpbo.errors import InputError
from mpbo.problem.general.binary import encode
from mpbo.problem.general.formulation import Formulation, size
from mpbo.problem.model import HARD, Problem
from mpbo.result import Status

TOP_COST = "the top cost", None  # as an origin; a plain name stands for that variable's bounds


class Explanation(NamedTuple):
    status: Status
    origins: list[object]  # as in the rows of a formulation, or else the constraints' indices
    is_minimal: bool


def explain_problem(problem: Problem, must_stop: Callable[[], bool]) -> Explanation:
    given = problem.legend and problem.legend.formulation
    if not given or all(None not in domain[:2] and domain.is_integer for domain in given.domains.values()):
        return _explain(problem, must_stop)
    # Bounds and integrality that come from rows go when those go. So there is room, and the result is tried alone.
    problem = encode(given, margin=1 + max((ceil(size(row.bound)) for row in given.rows), default=0))
    assert problem.legend is not None
    found = _explain(problem, must_stop)
    if found.status != Status.UNSATISFIABLE or _is_infeasible(given, set(found.origins), must_stop):
        return found
    everything = list(dict.fromkeys(row.origin for row in given.rows if row.weight == HARD and row.origin is not None))
    supported = {*found.origins, *problem.legend.supports}
    is_enough = _is_infeasible(given, supported, must_stop)
    return Explanation(found.status, [one for one in everything if one in supported or not is_enough], False)


def _explain(problem: Problem, must_stop: Callable[[], bool], shrinks: bool = True) -> Explanation:
    origins = problem.legend.origins if problem.legend else range(len(problem.constraints.sums))
    rows = defaultdict(list)
    for row in (~problem.constraints.soft).nonzero()[0].tolist():
        if origins[row] is not None:
            rows[origins[row]].append(row)
    members = [*map(tuple, rows.values()), *[TOP] * (problem.top is not None)]
    found = find_conflict(problem, members, must_stop, shrinks)
    return Explanation(found.status, [origins[one[0]] if one else TOP_COST for one in found.members], found.is_minimal)


def _is_infeasible(given: Formulation, origins: Collection[object], must_stop: Callable[[], bool]) -> bool:
    rows = [row for row in given.rows if row.weight == HARD and (row.origin is None or row.origin in origins)]
    try:
        part = encode(replace(given, rows=rows, ranks=()))
    except InputError:
        return False
    return _explain(part, must_stop, shrinks=False).status == Status.UNSATISFIABLE
