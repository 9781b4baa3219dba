"""Takes a problem from its source to its answer. A small one begins in this process, which a farm would only delay."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from mpbo.common.result import Result
from mpbo.engines.cutting.incremental.solver import Attempt, IncrementalSolver, below
from mpbo.farm.processes.signals import unless_stopped
from mpbo.farm.solving.preparation import Preparation
from mpbo.farm.solving.run import Run
from mpbo.master.referee import Referee

if TYPE_CHECKING:
    from mpbo.farm.files.rescue import Rescue
    from mpbo.farm.processes.workers import Workers

MOST_GROWTH = 64  # of the terms, by writing integers in bits


def solve(
    run: Run,
    preparation: Preparation,
    workers: Workers | None,
    rescue: Rescue | None = None,
    may_fork: bool = False,
    begins_here: bool = False,
) -> Result:
    """Without workers it begins in this process, and starts local ones if it needs any. The result has no `model`."""

    def in_farm(own: Workers) -> Result:
        from mpbo.farm.solving.farming import Farming  # while the nursery starts
        from mpbo.farm.solving.lease import Lease
        from mpbo.farm.solving.timetable import Timetable

        lease = Timetable(own, preparation.tuning.slices) if run.options.deterministic else Lease(own)
        return Farming(run, preparation, lease, rescue).solve()

    if begins_here or workers is None:
        _begin_here(run, preparation)
        if run.referee and (run.referee.is_finished or run.must_stop()):
            return _answer_here(run, run.referee, preparation)
    if workers is not None:
        return in_farm(workers)
    from mpbo.farm.solving.entry import lead_alone

    return lead_alone(in_farm, run.options.workers, may_fork)


def _answer_here(run: Run, referee: Referee, preparation: Preparation) -> Result:
    run.open(referee.stack, preparation.warnings, workers=1)
    run.publish(is_last=True)
    return run.answer(run.result())


def _begin_here(run: Run, preparation: Preparation) -> None:
    tuning = preparation.tuning
    if run.referee or run.must_stop():  # it has had its turn, or gets none
        return
    problem = preparation.read()
    if len(problem.constraints.sums.literals) + problem.variables > tuning.quick.most_terms:
        return
    stack = preparation.reduce() if problem.is_boolean else unless_stopped(preparation.reduce, run.must_stop)
    if stack is None or len(stack.program.rows.sums.literals) > MOST_GROWTH * tuning.quick.most_terms:
        return
    run.referee, program = Referee(stack), stack.program
    solver = IncrementalSolver(program.variables, program.rows.clipped(), run.options.seed, tuning, relaxes=False)
    if stack.top is not None:
        solver.add(program.variables, below(program.objective, stack.top))
    ends = time.monotonic() + tuning.quick.seconds
    run.search_here(Attempt(solver, [], program.objective), stack.back, lambda: time.monotonic() < ends)
    del run.referee.events[:-1]  # under `gap` it has checked each solution, but only the last is told
