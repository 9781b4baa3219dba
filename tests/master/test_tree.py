"""The trees, under simulated engines of all kinds whose reports come late, stale or never."""

import random
from collections import deque

import pytest
from harness import program_models, reduce, reopened
from reference import planted_symmetry, random_cover

from mpbo.common import messages as m
from mpbo.common.catalog import Family
from mpbo.common.options import Options
from mpbo.master.master import Master
from mpbo.master.portfolio import scheduler
from mpbo.problem.integers import pack


def holds(cube, values):
    return all(values[abs(literal)] == (literal > 0) for literal in cube)


class Worker:
    """Like a MIP solver with dual reductions, it keeps only one of the optima of its subproblem, wherever that lies."""

    def __init__(self, farm, spec):
        self.farm, self.spec, self.rng = farm, spec, farm.rng
        self.orders, self.reports, self.subproblem, self.number = deque(), deque(), None, None
        self.models = farm.all_models if spec.wants_all_solutions else farm.models
        if not spec.takes_tasks:
            self.begin(m.WHOLE)

    def begin(self, subproblem):
        self.subproblem, self.is_asked = subproblem, False
        inside = [(cost, values) for cost, values in self.models if self.contains(values)]
        least = min((cost for cost, _ in inside), default=None)
        optima = [one for one in inside if one[0] == least]
        self.kept = [one for one in inside if one[0] != least and self.rng.random() < 0.5]
        self.kept += self.rng.sample(optima, min(1, len(optima)))

    def contains(self, values):
        return holds(self.subproblem.cube, values) and not any(holds(hole, values) for hole in self.subproblem.donated)

    def step(self):
        while self.orders:
            order = self.orders.popleft()
            if isinstance(order, m.Task) and order.subproblem != self.subproblem:
                self.begin(order.subproblem)
            self.number = order.number if isinstance(order, m.Task) else self.number
            self.is_asked = isinstance(order, m.Donate)
            self.subproblem = None if isinstance(order, m.Abort) else self.subproblem
        if self.subproblem is None or not self.spec.traits.complete:
            return
        free = [one for one in range(1, self.farm.program.inputs + 1) if {one, -one}.isdisjoint(self.subproblem.cube)]
        left = sorted((one for one in self.kept if self.contains(one[1])), key=lambda one: one[0])
        least = left[0][0] if left else self.farm.program.objective.largest + 1
        if self.is_asked and free and self.spec.traits.exact:
            literal, (cube, holes), self.is_asked = self.rng.choice(free), self.subproblem, False
            self.reports.append(m.Donation(self.number, (*cube, literal)))
            self.begin(m.Subproblem((*cube, -literal), holes))
        elif self.is_asked and free:
            chosen = self.rng.sample(free, self.rng.randint(1, min(3, len(free))))
            gift = (*self.subproblem.cube, *(self.rng.choice((1, -1)) * one for one in chosen))
            self.is_asked = False
            if gift not in self.subproblem.donated:
                self.reports.append(m.Donation(self.number, gift))
                self.subproblem = self.subproblem.without(gift)
        elif self.rng.random() < 0.3 and not self.spec.traits.donates:
            self.reports.append(m.Advice(self.subproblem.cube, tuple(self.rng.sample(free, len(free) // 2))))
        elif self.rng.random() < 0.02 * 2 ** (len(self.subproblem.cube) + len(self.subproblem.donated)):
            self.reports += [m.Solution(pack(values)) for _, values in left[:1]]
            self.tell(least)
            self.subproblem = None
        else:
            self.reports += [m.Solution(pack(values)) for _, values in left[-1:]]
            self.tell(least - self.rng.randint(2, 9))

    def tell(self, bound):
        kind, (cube, holes) = self.spec.kind, self.subproblem
        if not self.spec.traits.exact:
            self.reports.append(m.Claim(bound, kind, self.subproblem))
        elif not holes:
            self.reports.append(m.LowerBound(bound, cube))
        else:  # it searches the holes too
            self.reports.append(m.LowerBound(min([bound, *(c for c, v in self.models if holds(cube, v))]), cube))
            self.reports += [m.Solution(pack(values)) for _, values in self.models if holds(cube, values)]
            self.reports.append(m.LowerBound(bound, cube))


class Farm:
    def __init__(self, stack, engines, workers, seed, **options):
        self.master, self.rng = (
            Master(stack, Options(engines=engines, trust_floats=True, **options), workers),
            random.Random(seed),
        )
        self.program, self.workers, self.now = stack.program, {}, 0.0
        self.models, self.all_models = (
            [(program.objective.value(values), values) for values in program_models(program)]
            for program in (self.program, self.program.unbroken)
        )
        self.least = min((cost for cost, _ in self.models), default=self.master.interval.upper)

    def run(self, until=lambda: False):
        for _ in range(20_000):
            if self.master.is_finished or until():
                return self.master.interval.status, self.master.interval.cost
            self.now += self.rng.expovariate(20)
            for command in self.master.plan(self.now):
                if isinstance(command, m.Start):
                    self.workers[command.engine] = Worker(self, command.spec)
                elif isinstance(command, m.Stop):
                    del self.workers[command.engine]
                elif isinstance(command, m.Deliver) and isinstance(command.order, m.Task | m.Abort | m.Donate):
                    self.workers[command.engine].orders.append(command.order)
            self.hear(*self.rng.choice(list(self.workers.items())))
            assert self.master.interval.lower <= self.least
        raise AssertionError("the master never finished")

    def hear(self, engine, worker):
        worker.step()
        if self.rng.random() < 0.02:
            self.now += scheduler.FAILURE_MEMORY
            worker.reports = deque([m.Failed("lost")])
        while worker.reports and self.rng.random() < 0.8:
            self.master.handle(engine, worker.reports.popleft(), self.now)


@pytest.mark.parametrize(
    ("engines", "workers"),
    [
        ("scip", 2),
        ("scip", 7),
        ("highs", 6),
        ("core", 6),
        ("scip,highs,clasp", 14),
        ("scip,highs", 10),
    ],
)
def test_no_bound_passes_the_optimum_and_the_run_ends(engines, workers):
    splits = 0
    for seed in range(25):
        case = random_cover(seed, 8)
        farm = Farm(reduce(case.text, False), engines, workers, seed)
        assert farm.run() == case.answer, seed
        assert not farm.master.interval.claims.discredited, seed
        splits += farm.master.timeline.counts["steals"]
    assert splits > 10


@pytest.mark.parametrize("exact", [False, True])
def test_a_run_goes_on_with_its_tree_or_under_another_presolve_with_its_bounds(tmp_path, exact):
    resumed = 0
    for seed in range(40):
        case = random_cover(seed, 8)
        case.hard += [([(1, (1,)), (1, (2,))], "=", 1), ([(1, (3,)), (1, (4,))], ">=", 1)]
        case.hard += [([(1, (3,)), (1, (-4,))], ">=", 1)]
        first = Farm(reduce(case.text, False), "scip,core", 9, seed)
        first.run(until=lambda tree=first.master.forest.trees[Family.MIP]: len(tree.open) > 3 and tree.closed_share > 0)
        tree = first.master.forest.trees[Family.MIP]
        second = Farm(reduce(case.text, seed % 2), "core" if exact else "scip,core", 5, seed, exact=exact)
        second.master.resume(reopened(first.master, tmp_path), 0)
        if not (exact or seed % 2 or first.master.is_finished):
            assert second.master.forest.trees[Family.MIP].open.keys() == tree.open.keys()
            assert second.master.interval.lower == first.master.interval.lower
            resumed += 1
        second.master.begin(0)
        assert second.run() == case.answer, seed
        assert second.master.interval.lower_is_exact or not exact
    assert resumed > 5 or exact


@pytest.mark.parametrize(("engines", "workers"), [("scip", 5), ("scip,core,highs", 9), (None, 14)])
def test_the_tree_under_broken_symmetries(engines, workers):
    splits = 0
    for seed in range(40):
        case = planted_symmetry(seed)
        stack = reduce(case.text, breaks_symmetry=True)
        if stack.breaking and stack.program.variables <= 13:
            farm = Farm(stack, engines, workers, seed)
            assert farm.run() == case.answer, seed
            assert not farm.master.interval.claims.discredited, seed
            splits += farm.master.timeline.counts["steals"]
    assert splits > 5


class TwoLeaves:
    """SCIP has given the half with `a` to another SCIP."""

    def __init__(self):
        stack = reduce("min: +1 a +2 b +4 c +8 d ; +1 a +1 b +1 c +1 d >= 1 ;")
        self.models = {stack.program.objective.value(one): pack(one) for one in program_models(stack.program)}
        self.master = master = Master(stack, Options(engines="scip", trust_floats=True), 2)
        self.donor, self.receiver = (one.engine for one in master.plan(0) if isinstance(one, m.Start))
        master.handle(self.donor, m.Donation(1, (1,)), 0)
        self.rest, self.gift = m.WHOLE.without((1,)), m.Subproblem((1,))
        self.orders = [one for one in master.plan(0) if isinstance(one, m.Deliver)]

    def claim(self, subproblem, bound):
        self.master.handle(self.donor if subproblem.donated else self.receiver, m.Claim(bound, "scip", subproblem), 0)
        return self.master.interval.bound


def test_a_donor_goes_on_and_the_least_leaf_is_the_farms_bound():
    farm = TwoLeaves()
    assert [(one.engine, one.order.subproblem) for one in farm.orders] == [(farm.receiver, farm.gift)]
    assert [farm.claim(farm.rest, 2), farm.claim(farm.gift, 1)] == [0, 1]
    assert farm.master.interval.exact_lower == 0


def test_a_dead_donors_leaf_is_handed_out_with_its_hole():
    farm = TwoLeaves()
    farm.master.lose_worker(farm.donor.worker, "gone", 1)
    orders = [one.order for one in farm.master.plan(1) if isinstance(one, m.Deliver)]
    assert [order.subproblem for order in orders if isinstance(order, m.Task)] == [farm.rest]


@pytest.mark.parametrize("model_first", [False, True])
def test_a_lie_about_one_leaf_opens_all_that_its_library_has_closed(model_first):
    farm = TwoLeaves()
    farm.master.handle(farm.donor, m.Solution(farm.models[3 if model_first else 6]), 0)
    if model_first:
        farm.claim(farm.rest, 3)
    farm.claim(farm.gift, 6)
    farm.master.handle(farm.donor, m.Solution(farm.models[3]), 0)
    assert farm.master.interval.claims.discredited == {"scip"}
    assert (set(farm.master.forest.trees[Family.MIP].open), farm.master.interval.bound) == ({farm.rest, farm.gift}, 0)
