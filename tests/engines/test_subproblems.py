"""The engines that minimize within a subproblem, against enumeration."""

import random

import numpy as np
import pytest
from harness import Finished, reduce
from reference import equations, random_case, random_cover

from mpbo.common import messages as m
from mpbo.common.catalog import ENGINES
from mpbo.common.tuning import tuned
from mpbo.common.work import Clock
from mpbo.problem.integers import pack, unpack


def holds(cube, values):
    return all(values[abs(literal)] == (literal > 0) for literal in cube)


def models_of(program):
    """By enumeration, a row at a time."""
    points, rows = np.arange(2**program.variables) << 1, program.rows
    for row in range(len(rows)):
        total = sum(weight * ((points >> abs(one) & 1) == (one > 0)) for weight, one in rows.sums.terms(row))
        points = points[(rows.low[row] <= total) & (total <= rows.high[row])]
    return points[:, None] >> np.arange(program.variables + 1) & 1 == 1


class Taskmaster:
    """Hands out subproblems, and what is donated of them. Checks each bound, and that each gets its last one."""

    def __init__(self, program, subproblems, donations=0):
        self.program, self.subproblems, self.donations = program, list(subproblems), donations
        self.clock = Clock()
        self.models = [(program.objective.value(values), values) for values in models_of(program)]
        self.upper, self.orders, self.bound = program.objective.largest + 1, [], None

    def least(self, cube):
        return min([self.upper, *(cost for cost, values in self.models if holds(cube, values))])

    def receive(self, wait_for_one):
        if wait_for_one and not self.orders:
            assert self.bound is None or self.bound >= self.upper
            if not self.subproblems:
                raise Finished
            self.bound = self.program.objective.offset
            self.orders.append(m.Task(0, self.upper, *self.subproblems.pop()))
        orders, self.orders = self.orders, []
        return orders + [m.Donate()] * (self.donations > 0)

    def send(self, report):
        if isinstance(report, m.Solution):
            values = unpack(report.values, self.program.variables)
            assert self.program.rows.hold(values)
            self.upper = min(self.upper, self.program.objective.value(values))
            self.orders.append(m.Incumbent(self.upper, pack(values)))
        elif isinstance(report, m.Donation):
            self.subproblems.append(m.Subproblem(report.cube))
            self.donations -= 1
        elif isinstance(report, m.LowerBound | m.Claim):
            cube, donated = report.subproblem if isinstance(report, m.Claim) else (report.cube, ())
            assert min([report.bound, self.upper, *map(self.least, donated)]) <= self.least(cube)
            self.bound = report.bound

    def call_on_order(self, callback):
        pass

    def precomputed(self):
        return None

    def serve(self, kind, tuning=""):
        solver = next(iter(kind.solvers), "")
        spec = m.EngineSpec(kind.name, solver, takes_tasks=True, split_by="lookahead", tuning=tuned(tuning))
        with pytest.raises(Finished):
            kind.load()(self.program, spec, self).run()


@pytest.mark.parametrize("name", [kind.name for kind in ENGINES.values() if kind.takes_cubes and kind.minimizes])
def test_the_quarters_of_a_problem_give_its_optimum(name):
    solved = 0
    for seed in range(16):
        rng = random.Random(seed)
        program = reduce((equations(seed, 10), random_cover(seed, 9), random_case(seed))[seed % 3].text, False).program
        if program.variables > 2 and max(program.objective.largest, *program.rows.sums.totals, 0) < 2**17:
            one, other = rng.sample(range(1, program.variables + 1), 2)
            subproblems = [m.Subproblem((one, other)), m.Subproblem((one, -other)), m.Subproblem((-one, other))]
            subproblems.append(m.Subproblem((-one,), ((-one, other),)))
            port = Taskmaster(program, rng.sample(subproblems, 4))
            port.serve(ENGINES[name])
            assert port.upper == port.least(()), seed
            solved += 1
    assert solved > 5


@pytest.mark.parametrize("open_nodes", [1, 3, 6])
def test_what_scip_keeps_and_gives_away_covers_an_optimum(open_nodes):
    """With a long queue, cutting off its first node would make SCIP take the search for finished."""
    donations = 0
    for seed in range(5):
        port = Taskmaster(reduce(equations(seed, 19).text, False).program, [m.WHOLE], donations=6)
        port.serve(ENGINES["scip"], f"mip.least_open_nodes={open_nodes}")
        assert port.upper == port.least(()), seed
        donations += 6 - port.donations
    assert donations > 5
