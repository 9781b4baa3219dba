"""The cutting-planes engine against enumeration: each mode alone, tasks, and its place in a real farm."""

import random
from dataclasses import replace
from functools import cache

import pytest
from harness import EAGER_SHARING, Bench, Finished, program_models, reduce
from reference import Case, random_case, random_cover, random_weights

import mpbo
from mpbo.common import messages as m
from mpbo.common.catalog import Preset
from mpbo.common.tuning import tuned
from mpbo.common.work import Clock
from mpbo.engines.cutting import engine
from mpbo.engines.cutting.branch_and_bound import BranchAndBound
from mpbo.engines.cutting.goal import Goal, Refutation
from mpbo.engines.cutting.modes import Cores, Descent, Probing
from mpbo.engines.cutting.search import Search
from mpbo.problem.binary_codes import coded_integers
from mpbo.problem.integers import unpack


@cache
def knapsacks(seed, size=10):
    """Rows with numbers around the limits of the machine widths, and a relaxation that is seldom integral."""
    rng = random.Random(seed)
    scale = rng.choice((40, 40, 2**31 // size, 2**31, 2**63, 2**127))
    hard = []
    for relation in rng.choices(("<=", "<=", ">=", "="), k=3):
        terms = [(rng.randint(1, scale), (rng.choice((1, 1, -1)) * one,)) for one in range(1, size + 1)]
        hard.append((terms, relation, sum(weight for weight, _ in rng.sample(terms, size // 2))))
    return Case(size, hard, [(-weight, (one,)) for one, weight in enumerate(random_weights(rng, size), 1)])


def cases(count):
    for seed in range(count):
        yield seed, (knapsacks, random_cover, knapsacks, random_case)[seed % 4](seed)


@pytest.mark.parametrize("mode", [Descent, Cores, BranchAndBound], ids=lambda mode: mode.__name__)
def test_each_mode_alone(mode, monkeypatch):
    monkeypatch.setattr(engine, "ALL_MODES", [Probing, mode])
    monkeypatch.setattr(mode, "suits", lambda goal: True)
    for seed, case in cases(48):
        assert Bench(reduce(case.text, False), engines="cutting", seed=seed % 3).run() == case.answer, seed


@pytest.mark.parametrize("scale", [1, 2**70 + 1, 10**60 + 1])
def test_the_root_relaxation_bounds_numbers_of_any_size(scale):
    """On a ring of 99 edges the relaxation gives 49.5 vertices, and a cut 50."""
    text = "min: " + " ".join(f"+{scale} x{one}" for one in range(99)) + " ;\n"
    program = reduce(text + "".join(f"+1 x{one} +1 x{(one + 1) % 99} >= 1 ;\n" for one in range(99)), False).program
    ring = Goal(program.variables, program.rows, program.objective.literals, program.objective.weights, 0)
    tree = BranchAndBound(ring)
    tree.resume()
    while tree.step() is None and not ring.solver.depth:
        pass
    assert 49.49 * scale < tree.least <= 50 * scale
    assert ring.solver.conflicts == 0


class Taskmaster:
    """Hands out random tasks and lemmas, whose bounds go up and down, and checks each answer."""

    def __init__(self, program, seed):
        self.program, self.rng, self.models = program, random.Random(seed), program_models(program)
        self.task, self.answers, self.clock = None, [], Clock()

    def receive(self, wait_for_one):
        if self.task:
            return []
        if len(self.answers) == 12:
            raise Finished
        self.task = m.Task(len(self.answers), self.bound(), self.cube())
        candidates = [(self.rng.choice((self.task.bound, self.bound())), self.cube()) for _ in range(30)]
        empty = [one for one in candidates if one[1] and not any(self.matches(model, *one) for model in self.models)]
        return [m.Lemmas(tuple(m.Lemma(bound, tuple(-one for one in cube)) for bound, cube in empty[:2])), self.task]

    def bound(self):
        return self.rng.randint(self.program.objective.offset, self.program.objective.largest + 1)

    def cube(self):
        variables = self.rng.sample(range(1, self.program.variables + 1), min(3, self.program.variables))
        return tuple(self.rng.choice((1, -1)) * one for one in variables[: self.rng.randint(0, 3)])

    def matches(self, values, bound, cube):
        return self.program.objective.value(values) < bound and all(values[abs(one)] == (one > 0) for one in cube)

    def send(self, report):
        if isinstance(report, m.Solution):
            values = unpack(report.values, self.program.variables)
            assert self.program.rows.hold(values) and self.matches(values, self.task.bound, ())
            assert any(self.matches(one, self.task.bound, self.task.cube) for one in self.models)
        elif isinstance(report, m.Refuted):
            assert report.bound >= self.task.bound and set(report.cube) <= set(self.task.cube)
            assert not any(self.matches(one, report.bound, report.cube) for one in self.models)
        else:
            return
        self.answers.append(type(report))
        self.task = None


@pytest.mark.parametrize("mode", [Descent, BranchAndBound], ids=lambda mode: mode.__name__)
def test_tasks_and_lemmas_in_any_order(mode, monkeypatch, imported):
    monkeypatch.setattr("mpbo.engines.cutting.search.WITHIN_BOUND", [mode])
    answers = set()
    for seed in range(12):
        program = reduce((knapsacks if seed % 2 else random_cover)(seed).text, False).program
        if program.variables and len(program.objective):
            port = Taskmaster(program, seed)
            with pytest.raises(Finished):
                engine.CuttingEngine(program, m.EngineSpec("cutting", takes_tasks=True), port).run()
            answers.update(port.answers)
    assert answers == {m.Solution, m.Refuted}
    assert imported["lemmas"] > 50


def pigeons(holes):
    """Only pairs exclude each other, so counting needs the at-most-one constraints to be found first."""
    text = "".join("".join(f"+1 p{one}h{hole} " for hole in range(holes)) + ">= 1 ;\n" for one in range(holes + 1))
    pairs = [(one, other) for one in range(holes + 1) for other in range(one)]
    return text + "".join(
        f"+1 p{one}h{hole} +1 p{other}h{hole} <= 1 ;\n" for one, other in pairs for hole in range(holes)
    )


def test_probing_lets_it_count():
    program = reduce(pigeons(14), thorough=False).program
    problem = Goal(program.variables, program.rows, program.objective.literals, program.objective.weights, 0)
    while not problem.solver.probe(problem.tuning.cutting.slice):
        pass
    assert isinstance(Search(problem, [Descent]).step(), Refutation)
    assert problem.solver.conflicts < 100


def test_a_long_task_gives_away_a_branch_and_hears_an_abort():
    program, reports, orders = reduce(pigeons(12), False).program, [], [m.Donate(), m.Task(1, 1, (1,))]

    class Port:
        send, clock = reports.append, Clock()

        def receive(self, wait_for_one):
            if wait_for_one:
                raise Finished
            return [orders.pop()] if orders else [m.Abort()] * isinstance(reports[-1], m.Donation)

    tuning = tuned("cutting.first_donation=0.0 cutting.slice=1000 cutting.shortest_turn=10")
    spec = m.EngineSpec("cutting", preset=Preset.LEARNING, takes_tasks=True, split_by="activity", tuning=tuning)
    with pytest.raises(Finished):
        engine.CuttingEngine(program, spec, Port()).run()
    assert reports[-1].cube[:-1] == (1,) and abs(reports[-1].cube[-1]) != 1


def test_weighted_rows_pass_between_its_own_kind(imported):
    rows = 0
    for seed in range(0, 48, 2):
        stack = reduce(knapsacks(seed).text, False)
        sender, receiver = (Bench(stack, EAGER_SHARING, engines="cutting", share="on", seed=one) for one in (0, 1))
        sender.run()
        shared = [one for one in sender.exported if not one.is_clause]
        for values in program_models(stack.program) if shared else ():
            for below, literals, coefficients, degree, *_ in shared:
                true = [
                    weight for one, weight in zip(literals, coefficients, strict=True) if values[abs(one)] == (one > 0)
                ]
                assert sum(true) >= degree or stack.program.objective.value(values) >= below, seed
        receiver.standing_orders.append(m.Lemmas(tuple(shared)))
        receiver.master.lemmas.take_batch = lambda *_: ()
        imported.clear()
        assert receiver.run() == knapsacks(seed).answer, seed
        rows += imported["lemmas"]
    assert rows > 10


def test_neighbourhoods_tell_apart_costs_that_floats_cannot(tmp_path):
    case = random_cover(5, 11)
    case = replace(case, objective=[(10**30 + 7 * one % 11, (one,)) for one in range(1, 12)])
    worst = max(case.models, key=case.models.get)
    (tmp_path / "case.opb").write_text(case.text)
    start = {f"x{one}": value for one, value in enumerate(worst, 1)}
    result = mpbo.solve(
        tmp_path / "case.opb",
        engines="lns",
        workers=1,
        start=start,
        time_limit=60,
        presolve="off",
        on_solution=lambda found: found.cost == case.answer[1],
    )
    assert result.cost == case.answer[1]


@pytest.mark.parametrize("workers", [1, 2, 5, 16])
def test_a_real_farm_of_them(tmp_path, workers):
    case = knapsacks(workers, 12)
    (tmp_path / "case.opb").write_text(case.text)
    result = mpbo.solve(tmp_path / "case.opb", engines="cutting", workers=workers, share="on", exact=True)
    assert (result.status, result.cost, result.warnings) == (*case.answer, ())


def test_it_recognizes_integers_from_either_end_and_under_bounds():
    def coded(name, places):
        return " ".join(f"+{2**place} {name}{place}" for place in places)

    up, down = coded("u", range(4)), coded("d", range(2, -1, -1))
    text = (
        f"min: {up} {down} +3 k +6 l ; {up} <= 12 ; {up} {down} +20 k >= 19 ; {up} {down.replace('+', '-')} +9 l >= 3 ;"
    )
    stack = reduce(text, thorough=False)
    found = coded_integers(stack.program.rows, stack.program.variables)
    assert {" ".join(stack.problem.names[bit - 1] for bit in bits) for bits in found} == {"u3 u2 u1 u0", "d2 d1 d0"}
