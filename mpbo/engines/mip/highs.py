"""HiGHS as a backend."""

import math
from typing import Any

import highspy
import numpy as np

from mpbo.common import work
from mpbo.common.catalog import Preset
from mpbo.engines.mip.backend import Listener, Matrix, Outcome
from mpbo.engines.mip.safety import resolves_units
from mpbo.problem.integers import Array

ENUMERATION = 1 << 16  # this rule of its presolve loses solutions of short equations
PIVOTS_PER_ROUND = 200  # that the work of a round covers; HiGHS tells of its pivots only at its end
SETTINGS = {
    "mip_rel_gap": 0.0,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
    "presolve_rule_off": ENUMERATION,
}
PROBING = 1 << 15  # this one can take seconds on a long row, and never calls back
FOR_NEIGHBOURHOODS = SETTINGS | {"presolve_rule_off": ENUMERATION | PROBING}


def is_reliable(matrix: Matrix, preset: Preset) -> bool:
    return resolves_units(matrix)


def solve(
    matrix: Matrix,
    listener: Listener,
    seed: int,
    preset: Preset = Preset.USUAL,
    settings: dict[str, Any] = SETTINGS,
) -> Outcome:
    clock, size, rounds = listener.clock, matrix.size, 0
    clock.count(work.HIGHS_LOADED_TERM, size)
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1, "random_seed": seed % 2**30} | settings).items():
        highs.setOptionValue(name, value)
    load(highs, matrix)
    first, limit = listener.news(), math.inf
    if first and first.incumbent is None and first.cutoff is not None:  # it takes a bare cutoff only at its start
        highs.setOptionValue("objective_bound", limit := first.cutoff + 0.5)
    waiting = [first]

    def take_news(event: Any) -> None:
        earlier = waiting.pop() if waiting else None
        if (news := listener.news() or earlier) and news.incumbent is not None:
            event.data_in.setSolution(news.incumbent[1:].astype(float))

    def look_up(event: Any) -> None:
        nonlocal rounds
        rounds += 1
        clock.count(work.HIGHS_TREE_ROUND if event.data_out.mip_node_count else work.HIGHS_ROOT_ROUND, math.sqrt(size))
        if math.isfinite(bound := event.data_out.mip_dual_bound):
            listener.proved(min(bound, limit))
        if listener.must_stop():
            event.interrupt()

    highs.cbMipUserSolution.subscribe(take_news)
    highs.cbMipImprovingSolution.subscribe(lambda event: listener.found(matrix.point(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(look_up)
    highs.run()
    further_pivots = highs.getInfo().simplex_iteration_count - PIVOTS_PER_ROUND * rounds
    clock.count(work.HIGHS_PIVOT, max(0, further_pivots) * math.sqrt(size))
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome(True, limit, None)
    values = matrix.point(solution.col_value) if solution.value_valid else None
    finished = status == highspy.HighsModelStatus.kOptimal
    return Outcome(finished, min(limit, highs.getInfo().mip_dual_bound) if finished else -math.inf, values)


def optimal_vertex(matrix: Matrix) -> Array | None:
    """Of the linear relaxation."""
    highs = solved_relaxation(matrix)
    return None if highs is None else matrix.point(highs.getSolution().col_value)


def solved_relaxation(matrix: Matrix) -> highspy.Highs | None:
    highs = highspy.Highs()
    for name, value in (("output_flag", False), ("threads", 1), ("solve_relaxation", True)):
        highs.setOptionValue(name, value)
    load(highs, matrix)
    highs.run()
    return highs if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def load(highs: highspy.Highs, matrix: Matrix) -> None:
    columns = len(matrix.costs)
    status = highs.passModel(
        *(columns, len(matrix.low), len(matrix.entries)),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), matrix.offset),
        *(matrix.costs, matrix.lower, matrix.upper, matrix.low, matrix.high),
        *(matrix.starts.astype(np.int32), matrix.columns, matrix.entries),
        matrix.is_integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model")
