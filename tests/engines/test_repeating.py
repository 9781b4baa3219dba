"""With the same seed and the same orders, an engine does the same search. clasp runs on a thread, and does not."""

import gc
from contextlib import suppress
from unittest.mock import Mock

import pytest
from harness import Finished, reduce
from reference import Case, equations

from mpbo.common import messages as m
from mpbo.common.catalog import ENGINES
from mpbo.common.tuning import tuned
from mpbo.common.work import Clock
from mpbo.engines.heuristics.menu import SOLVERS
from mpbo.engines.mip import highs
from mpbo.problem.integers import unpack

# In a tenth of a second, the engines then meet all their deadlines.
HASTY = """cutting.slice=100000 cutting.shortest_turn=0.002 relaxation.delay=0 lcg.slice=100000 lcg.report_period=0
    walk.shortest_slice=100000 lns.wishing_seconds=0.002 lns.linear_seconds=0.01 lns.exact_seconds=0.002
    lattice.slice=1000 sat.first_slice=50 sat.short_slice=0.005
    sharing.export_period=0.01 sharing.longest_export_period=0.01"""


@pytest.fixture(autouse=True)
def without_collections(monkeypatch):
    """`lns` would scan this whole process after each neighbourhood."""
    monkeypatch.setattr(gc, "collect", lambda: 0)


class Recorder:
    """Confirms each solution and asks for a better one, until the engine has done so much work."""

    def __init__(self, program, spec, work):
        self.program, self.spec, self.work, self.clock = program, spec, work, Clock()
        self.upper, self.heard = program.objective.largest + 1, []
        self.orders = [m.Cores(self.upper, ()), *[m.Task(0, self.upper)] * spec.takes_tasks]

    def run(self):
        with suppress(Finished):
            self.spec.traits.load()(self.program, self.spec, self).run()
        return self.heard

    def send(self, report):
        self.heard.append((self.clock.now, report))
        if isinstance(report, m.Solution):
            cost = self.program.objective.value(unpack(report.values, self.program.variables))
            if cost < self.upper:
                self.upper = cost
                self.orders += [m.Incumbent(cost, report.values), *[m.Task(0, cost)] * self.spec.takes_tasks]

    def receive(self, wait_for_one):
        self.heard.append((self.clock.now, None))
        orders, self.orders = self.orders, []
        is_late = self.clock.now > self.work
        if is_late and not self.spec.traits.exact:
            return [m.Abort()]  # an exception cannot pass through a MIP solver
        if is_late or (wait_for_one and not orders):
            raise Finished
        return orders

    def call_on_order(self, callback):
        pass

    def precomputed(self):
        return None


def search_of(name, solver, seed, tuning=HASTY):
    kind, case = ENGINES[name], equations(3, 12 if name == "elimination" else 22)
    if name == "lattice":
        case = Case(case.size, [(terms, "=", low + 2) for terms, _, low in case.hard[::2]])
    program, takes_tasks = reduce(case.text).program, name in ("linear", "bound")
    spec = m.EngineSpec(name, solver, seed=seed, export_rate=1000, takes_tasks=takes_tasks, tuning=tuned(tuning))
    recorder = Recorder(program, spec, 0.1)
    if kind.needs_solution:
        recorder.send(next(one for _, one in search_of("lcg", "", 1) if isinstance(one, m.Solution)))
    return recorder.run()


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        (name, one)
        for name, kind in ENGINES.items()
        if "clingo" not in kind.libraries
        for one in kind.solvers[:2] or [""]
    ],
)
def test_each_report_and_each_look_at_the_orders_comes_at_the_same_work(name, solver):
    first = search_of(name, solver, 1)
    assert first[-1][0] > 0 and any(isinstance(report, m.Solution | m.LowerBound | m.FoundCore) for _, report in first)
    assert search_of(name, solver, 1) == first


def test_highs_gets_no_neighbourhood_of_over_twice_the_size_that_it_has_solved(monkeypatch):
    monkeypatch.setattr(highs, "solve", solve := Mock(wraps=highs.solve))
    others = " ".join(f"without=neighbourhood.{name}" for name in SOLVERS if name != "highs")
    search_of("lns", "", 1, f"{HASTY} {others} lns.first_linear_size=10")
    sizes = [call.args[0].size for call in solve.call_args_list]
    assert max(sizes) > 10
    assert all(size <= 2 * max([5, *sizes[:place]]) for place, size in enumerate(sizes))
