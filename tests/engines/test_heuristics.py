"""Local search and neighbourhoods under a real master. The kernel's own tests check the scores."""

import random
from collections import Counter
from itertools import combinations, islice, permutations, product

import numpy as np
import pytest
from harness import Bench, Finished, as_values, program_models, reduce
from reference import random_case, random_cover

from mpbo._kernel import Annealer, Walk
from mpbo.common.messages import EngineSpec, Incumbent, Solution
from mpbo.common.tuning import DEFAULT, tuned
from mpbo.common.work import Clock
from mpbo.engines.heuristics.bandit import Bandit
from mpbo.engines.heuristics.fractional import Fractional
from mpbo.engines.heuristics.landscape import Landscape
from mpbo.engines.heuristics.lns import LnsEngine
from mpbo.engines.heuristics.menu import SOLVERS
from mpbo.engines.heuristics.nearby import Nearby
from mpbo.engines.heuristics.neighbourhoods import FIXABLES, GUIDED, SELECTIONS, Neighbourhoods, Pool
from mpbo.engines.heuristics.starts import Starts
from mpbo.engines.heuristics.styles import IMPROVING, PAIRING
from mpbo.engines.mip import highs
from mpbo.engines.mip.backend import Matrix
from mpbo.problem.integers import pack, truth, unpack
from mpbo.problem.renaming import Renaming


class ShortBench(Bench):
    """The engine proves nothing, so it is stopped after some slices."""

    looks = 0

    def receive(self, wait_for_one):
        self.looks += 1
        if self.looks > 60:
            raise Finished
        return super().receive(wait_for_one)


class LonePort:
    """Confirms each solution, and ends the engine at the optimum."""

    def __init__(self, program, start, optimum):
        self.program, self.optimum, self.clock, self.costs, self.orders = program, optimum, Clock(), [], []
        self.send(Solution(pack(start), None))

    def send(self, report):
        if isinstance(report, Solution):
            values = unpack(report.values, self.program.variables)
            assert self.program.rows.hold(values)
            self.costs.append(self.program.objective.value(values))
            self.orders = [Incumbent(self.costs[-1], report.values)]

    def receive(self, wait_for_one):
        if self.costs[-1] == self.optimum or self.clock.now > 5:
            raise Finished
        orders, self.orders = self.orders, []
        return orders


def test_it_reports_only_models_and_mostly_the_best():
    hits = 0
    for seed in range(100):
        case = random_cover(seed, 9) if seed % 2 else random_case(seed)
        _, cost = ShortBench(reduce(case.text, False), "walk.shortest_slice=1", engines="walk", seed=seed - 3).run()
        assert cost is None or cost in case.models.values(), seed
        hits += cost == case.answer[1]
    assert hits >= 97


def test_it_finds_a_hidden_independent_set():
    """One of each 8 variables can be true at most, and one of each is left out of every other conflict."""
    rng, groups = random.Random(1), [range(first, first + 8) for first in range(0, 120, 8)]
    hidden = set(map(rng.choice, groups))
    conflicts = [
        pair
        for pair in combinations(range(120), 2)
        if pair[0] // 8 == pair[1] // 8 or (rng.random() < 0.25 and not hidden.issuperset(pair))
    ]
    text = "max: " + "".join(f"+1 x{one} " for one in range(120)) + ";\n"
    text += "".join(f"+1 x{one} +1 x{other} <= 1 ;\n" for one, other in conflicts)
    assert ShortBench(reduce(text, False), engines="walk").run()[1] == len(groups)


@pytest.mark.parametrize("scale", [1, 2**40, 10**400], ids=["small", "wide", "huge"])
def test_it_solves_equations_without_an_objective(scale):
    rng = random.Random(2)
    hidden, rows = [rng.random() < 0.5 for _ in range(40)], []
    for _ in range(6):
        terms = {one: rng.randint(1, 3) * scale + rng.randint(0, 1) for one in rng.sample(range(40), 12)}
        total = sum(coefficient * hidden[one] for one, coefficient in terms.items())
        rows.append("".join(f"+{coefficient} x{one} " for one, coefficient in terms.items()) + f"= {total} ;\n")
    bench = ShortBench(reduce("".join(rows), False), engines="walk")
    assert bench.run() == ("SATISFIABLE", None)
    assert [step.engine for step in bench.master.timeline.steps if step.side == "model"] == ["walk"]


def assignment():
    """No single flip leads from one of its solutions to another. Gives a solution, and the optimum."""
    rng, places = random.Random(3), range(7)
    costs = [[rng.randint(1, 50) for _ in places] for _ in places]
    text = "min: " + "".join(f"+{costs[a][b]} x{a}_{b} " for a in places for b in places) + ";\n"
    for one in places:
        text += "".join(f"+1 x{one}_{b} " for b in places) + "= 1 ;\n"
        text += "".join(f"+1 x{a}_{one} " for a in places) + "= 1 ;\n"
    optimum = min(sum(costs[a][own[a]] for a in places) for own in permutations(places))
    return reduce(text, False).program, as_values(a == b for a in places for b in places), optimum


def starts_of(program):
    return Starts(program, Landscape(program, Clock()), 200_000, random.Random(0), DEFAULT, Clock())


def solved_relaxation(program):
    fractional = Fractional(Landscape(program, Clock()), DEFAULT, Clock())
    while not fractional.is_solved:
        fractional.advance()
    return fractional


@pytest.mark.parametrize("way", ["annealing", "pairs", "prices"])
def test_each_way_that_keeps_equations_solves_an_assignment(way):
    program, start, optimum = assignment()
    landscape, below = Landscape(program, Clock()), program.objective.value(start)
    if way == "annealing":
        best = landscape.begin(Annealer, start, below, 0).run(IMPROVING["cold_annealing"].styles[0][:4], 0.2, 2_000_000)
    elif way == "pairs":
        best = landscape.begin(Walk, start, below, 0).run(PAIRING, 2_000_000)
    else:
        best = starts_of(program).priced()
    assert program.rows.hold(best)
    assert program.objective.value(best) == optimum


def soft_case(seed):
    """Clauses and longer rows with a cost each, which some other row may have too."""
    rng, scale = random.Random(seed), 10 ** (30 * (seed % 3 == 0))
    text = (
        "min: "
        + "".join(f"+{rng.randint(1, 9) * scale + 1} {name} " for name in ("r0", "~r1", "r2", "r3", "x0"))
        + ";\n"
    )
    for switch in ("r0", "~r1", "r2", "r3", rng.choice(["r3", "~r2", "x1"])):
        terms = "".join(f"+{rng.randint(1, 2)} {rng.choice(['', '~'])}x{one} " for one in rng.sample([0, 2, 3, 4], 3))
        text += f"{terms}+{rng.randint(1, 4)} {switch} >= {rng.randint(1, 3)} ;\n"
    return reduce(text, False).program


def test_soft_rows_keep_the_best_solution_for_each_point():
    softened = 0
    for seed in range(60):
        program = soft_case(seed)
        landscape, least = Landscape(program, Clock()), {}
        softened += program.variables - landscape.variables
        for solution in sorted(program_models(program), key=program.objective.value, reverse=True):
            least[tuple(landscape.point(solution))] = program.objective.value(solution)
        for point in (as_values(bits) for bits in product([False, True], repeat=landscape.variables)):
            assert program.rows.hold(landscape.values(point)) == (tuple(point) in least), seed
            assert landscape.cost(point) == least.get(tuple(point), landscape.cost(point)), seed
        walk = landscape.begin(Walk, np.zeros(program.variables + 1, dtype=bool), program.objective.largest + 1, seed)
        best = walk.run(PAIRING, 100_000)
        assert (None if best is None else landscape.cost(best)) == min(least.values(), default=None), seed
    assert softened > 60


def test_the_first_order_method_nears_the_optimum_of_the_relaxation():
    compared = 0
    for seed in range(120):
        program = reduce(random_cover(seed, 9).text, False).program
        objective, is_plain = program.objective, Landscape(program, Clock()).variables == program.variables
        if not is_plain or not len(objective) or max(objective.largest, program.rows.sums.totals.max()) > 10**6:
            continue
        if relaxation := highs.solved_relaxation(Matrix.of(program.variables, program.rows, objective)):
            point = solved_relaxation(program).solution()[0]
            exact = np.array([0, *relaxation.getSolution().col_value])
            signed = objective.weights * np.sign(objective.literals)
            assert abs(signed @ (point - exact)[np.abs(objective.literals)]) < 0.01 * objective.weights.max(), seed
            compared += 1
    assert compared >= 10


def test_propagation_starts_at_a_solution_that_all_false_is_far_from():
    chain = "".join(f"+1 x{one} +1 y{one} = 1 ;\n+1 ~x{one} +1 x{one + 1} >= 1 ;\n" for one in range(200))
    program = reduce(chain, False).program
    nothing, propagated = islice(starts_of(program).in_turn(lambda: None), 2)
    assert not program.rows.hold(nothing) and program.rows.hold(propagated)


def test_a_wish_drops_a_cost_and_keeps_what_it_should():
    granted = 0
    for seed in range(40):
        program, rng = reduce(random_cover(seed, 7).text, False).program, random.Random(seed)
        costly, solutions = program.objective.literals, program_models(program)
        if not (centres := [one for one in solutions if truth(costly, one).any()]):
            continue
        centre = rng.choice(centres)
        paid, kept = costly[truth(costly, centre)], -costly[~truth(costly, centre)][::2]
        found = Nearby(program, seed, DEFAULT, Clock()).wish(centre, kept, 1).found
        fitting = [truth(paid, one) for one in solutions if truth(kept, one).all()]
        if found is None:
            assert np.all(fitting, axis=0).any(), seed
        else:
            assert program.rows.hold(found) and truth(kept, found).all() and not truth(paid, found).all(), seed
            granted += 1
    assert granted > 10


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_of_neighbourhoods_finds_the_best_assignment_alone(solver):
    program, start, optimum = assignment()
    others = " ".join(f"without=neighbourhood.{name}" for name in SOLVERS if name != solver)
    port = LonePort(program, start, optimum)
    with pytest.raises(Finished):
        LnsEngine(program, EngineSpec("lns", tuning=tuned(others)), port).run()
    assert port.costs[-1] == optimum and port.costs == sorted(set(port.costs), reverse=True)


def test_a_neighbourhood_has_exactly_the_solutions_that_agree_with_what_it_fixes():
    sizes = Counter()
    for seed in range(30):
        program, rng = reduce(random_cover(seed, 7).text, False).program, random.Random(seed)
        if not (solutions := program_models(program)):
            continue
        centre, neighbourhoods = rng.choice(solutions), Neighbourhoods.of(program, rng, DEFAULT)
        neighbourhoods.guide, propagator = solved_relaxation(program), Nearby(program, 0, DEFAULT, Clock())
        for (fixable, _), (select, _) in product(FIXABLES.values(), (SELECTIONS | GUIDED).values()):
            fixed = Pool(neighbourhoods, fixable).fixed(select, 0.2, centre)
            renaming = Renaming.fixing(propagator.implied(fixed) != 0, centre)
            part = renaming.apply(program)
            found = {tuple(renaming.restore(one)): part.objective.value(one) for one in program_models(part)}
            assert found == {tuple(one): program.objective.value(one) for one in solutions if truth(fixed, one).all()}
            sizes[min(len(found), 3)] += 1
    assert sizes[0] == 0 and sizes[3] > 50


def test_the_way_that_gains_gets_most_of_the_time_and_the_others_some():
    bandit, turns = Bandit(dict.fromkeys("abcd", 1), DEFAULT.bandit), Counter()
    for _ in range(400):
        turns[arm := bandit.choose()] += 1
        bandit.charge(0.01, 10**400 * (arm == "c"))
    assert turns["c"] > 200 and min(turns[arm] for arm in "abd") > 10


def test_small_gains_yield_to_large_ones_and_hope_counts_while_none_gains():
    for gains, hopes in (({"a": 1, "b": 1000}, {"a": 2, "b": 1}), ({"a": 0, "b": 0}, {"a": 1, "b": 4})):
        bandit, turns = Bandit(hopes, DEFAULT.bandit), Counter()
        for _ in range(400):
            turns[arm := bandit.choose()] += 1
            bandit.charge(0.01, gains[arm])
        assert turns["b"] > 3 * turns["a"] > 0
