"""Constraints as literals, the functions, the global constraints and fractions, against enumeration."""

import operator
import os
import pickle
import random
import shutil
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import combinations, product

import pytest
from harness import SAMPLES, listed

import mpbo
from mpbo.formats.reader import Source
from mpbo.formats.solution import Claim
from mpbo.modelling.lowering import global_constraints, helpers

SEEDS = int(os.environ.get("MPBO_SEEDS", "1"))
DOMAINS = {"a": range(2), "b": range(2), "x": range(-2, 2), "y": range(3), "z": range(1, 4)}
POINTS = [dict(zip(DOMAINS, values, strict=True)) for values in product(*DOMAINS.values())]
COMPARISONS = [operator.ge, operator.le, operator.gt, operator.lt, operator.eq, operator.ne]


def apart(starts, lengths, present):
    intervals = [
        (start, start + length) for start, length, counts in zip(starts, lengths, present, strict=True) if counts
    ]
    return all(one[1] <= other[0] or other[1] <= one[0] for one, other in combinations(intervals, 2))


class Maker:
    """Makes random expressions. Each comes with its value at every point, from plain Python."""

    def __init__(self, seed, factors=(1, 1, 1, -1, 2, -3, Fraction(1, 2), Fraction(-2, 3))):
        self.rng, self.model, self.factors = random.Random(seed), mpbo.Model(), factors
        self.variables = {name: self.model.integer(name, min(own), max(own)) for name, own in DOMAINS.items()}

    def variable(self, names):
        return self.variables[name := self.rng.choice(names)], [point[name] for point in POINTS]

    @staticmethod
    def applied(ours, plain, parts):
        return ours(*(built for built, _ in parts)), list(map(plain, *(values for _, values in parts)))

    def number(self, depth):
        rng, kind = self.rng, self.rng.choice("vvsssLMmaep" if depth else "vvvs")
        factor, constant = rng.choice(self.factors), rng.choice(self.factors) - 1
        if kind in "vL":
            return self.literal(depth - 1) if kind == "L" else self.variable("abxxyyzz")
        parts = [self.number(max(0, depth - 1)) if depth else self.variable("abxyz") for _ in range(3)]
        if kind == "s":
            return self.applied(*[lambda u, v: factor * u + (constant - 1 or v)] * 2, parts[:2])
        if kind in "Mm":
            ours, plain = (mpbo.maximum, max) if kind == "M" else (mpbo.minimum, min)
            more = [constant] * rng.randint(0, 1)
            return self.applied(
                lambda *own: ours(own, *more), lambda *own: plain(*own, *more), parts[rng.randint(0, 1) :]
            )
        if kind == "e":
            return self.applied(
                lambda i, u, v: mpbo.element([constant, u, v] if factor != 1 else [constant, 5, -1], 2 - i),
                lambda i, u, v: ([constant, u, v] if factor != 1 else [constant, 5, -1])[2 - i],
                [self.variable("ay"), *parts[:2]],
            )
        return self.applied(abs, abs, parts[:1]) if kind == "a" else self.applied(operator.mul, operator.mul, parts[:2])

    def literal(self, depth):
        rng, kind = self.rng, self.rng.choice("cccc~&||^=DTN" if depth > 0 else "vvc")
        if kind == "v":
            return self.variable("ab")
        if kind == "c":
            relation, side = rng.choice(COMPARISONS), rng.choice(self.factors) - rng.randint(0, 1)
            return self.applied(*[lambda u: relation(u, side)] * 2, [self.number(max(0, depth))])
        if kind == "~":
            return self.applied(operator.invert, operator.not_, [self.literal(depth)])
        if kind in "&|^=":
            join = {"&": operator.and_, "|": operator.or_, "^": operator.xor, "=": operator.eq}[kind]
            parts = [self.literal(depth - 1) for _ in range(2 if kind == "=" else rng.randint(2, 3))]
            return self.applied(*[lambda *own: reduce(join, own)] * 2, parts)
        parts = [self.number(depth - 1) for _ in range(3)]
        if kind == "D":
            return self.applied(mpbo.all_different, lambda *own: len(set(own)) == 3, parts)
        if kind == "T":
            rows = [(9, 0, 0), *rng.choices(list(zip(*(values for _, values in parts), strict=True)), k=5)]
            return self.applied(lambda *own: mpbo.allowed(own, rows), lambda *own: own in rows, parts)
        is_optional, length = rng.random() < 0.5, rng.randint(0, 2)
        return self.applied(
            lambda s, t, u, n, p: mpbo.no_overlap([s, t, u], [1, length, n], [True, p, True] if is_optional else None),
            lambda s, t, u, n, p: apart([s, t, u], [1, length, n], [True, p or not is_optional, True]),
            [*parts, self.variable("ayz"), self.literal(0)],
        )

    def filled(self):
        """The cost of each point that is a solution."""
        rng, (objective, costs) = self.rng, self.number(1)
        self.model.minimize(6**3 * objective)
        costs = {place: 6**3 * cost for place, cost in enumerate(costs)}
        for _ in range(rng.randint(1, 2)):
            (statement, holds), weight = self.literal(rng.randint(1, 2)), rng.choice([None, None, None, 7])
            conditions = [self.literal(rng.randint(0, 1)) for _ in range(rng.choice([0, 0, 1, 2]))]
            self.model.add(statement, weight, only_if=[built for built, _ in conditions])
            for place in rng.sample(range(len(POINTS)), 3):
                assert statement.value(POINTS[place]) == holds[place], statement
            for place in [place for place in costs if not holds[place] and all(own[place] for _, own in conditions)]:
                costs[place] += weight or 0
                if weight is None:
                    del costs[place]
        return {tuple(POINTS[place].values()): cost for place, cost in costs.items()}


@pytest.mark.parametrize("has_few_values", [True, False])
def test_each_solution_comes_once_with_its_cost(monkeypatch, has_few_values):
    if not has_few_values:
        monkeypatch.setattr(helpers, "FEW_VALUES", 0)
        monkeypatch.setattr(global_constraints, "_has_at_most", lambda *_: False)
    for seed in range(has_few_values * 10**6, has_few_values * 10**6 + (15 + 20 * has_few_values) * SEEDS):
        costs = (maker := Maker(seed)).filled()
        model = pickle.loads(pickle.dumps(maker.model)) if seed % 2 else maker.model
        problem = model._problem()
        found = [(tuple(named.values()), cost) for cost, named in listed(problem)]
        assert sorted(found) == sorted(costs.items()), seed
        for point in list(costs)[:2]:
            claim = Claim.of(problem, model._completed(dict(zip(DOMAINS, point, strict=True))))
            assert claim.given.all() and problem.check(claim.values).feasible, seed


# Each takes two arguments, and comes with its meaning in plain Python.
OF_TWO = {
    "all_different": (mpbo.all_different, operator.ne),
    "all_different of three": (lambda u, v: mpbo.all_different(u, v, 2), lambda u, v: len({u, v, 2}) == 3),
    "allowed": (lambda *own: mpbo.allowed(own, [(0, 1), (1, 1), (2, 0)]), lambda *own: own in [(0, 1), (1, 1), (2, 0)]),
    "starts": (lambda *own: mpbo.no_overlap(own, 1), lambda *own: apart(own, [1, 1], [True, True])),
    "lengths": (lambda *own: mpbo.no_overlap([0, 0], own), lambda *own: apart([0, 0], own, [True, True])),
    "present": (lambda u, v: mpbo.no_overlap([0, u], 2, [u > 0, v > 0]), lambda u, v: not (u == 1 and v > 0)),
    "rectangles": (lambda u, v: mpbo.no_overlap_2d([u, 1], [1, v], [v, 0], 2), lambda u, v: u < 1 or u > v or v > 1),
    "cumulative": (lambda u, v: mpbo.cumulative([u, 1], 1, [v, 1], 2), lambda u, v: u != 1 or v < 2),
    "automaton": (
        lambda *own: mpbo.automaton(own, "a", {("a", 0): "b", ("a", 1): "a", ("b", 1): "c", ("a", 2): "d"}, "bc"),
        lambda *own: own in [(0, 1), (1, 0)],
    ),
    "quotient": (lambda u, v: (u - 2 * v) // 3 == -1,) * 2,
    "remainder": (lambda u, v: (u - 2 * v) % 3 > v % 2,) * 2,
    "maximum": (lambda *own: mpbo.maximum(own) == 1, lambda *own: max(own) == 1),
    "minimum": (lambda *own: mpbo.minimum(own) >= 1, lambda *own: min(own) >= 1),
    "abs": (lambda u, v: abs(u) <= abs(v - 1), lambda u, v: abs(u) <= abs(v - 1)),
    "product": (lambda u, v: u * v != 1, lambda u, v: u * v != 1),
    "element": (lambda u, v: mpbo.element([v, 1, u], u) > 0, lambda u, v: [v, 1, u][u] > 0),
}
# Of x and y, with values from 0 to 2.
ARGUMENTS = [
    (lambda x, y: x > 0,) * 2,
    (lambda x, y: x != y,) * 2,
    (lambda x, y: x >= -5,) * 2,
    (lambda x, y: (x > 0) == (y > 1),) * 2,
    (lambda x, y: (x == 1) & (y < 2),) * 2,
    (lambda x, y: (x < 0) | (y == 1),) * 2,
    (lambda x, y: (x < 0) ^ (y > 0),) * 2,
    (lambda x, y: abs(x),) * 2,
    (lambda x, y: mpbo.maximum(x, y), max),
    (mpbo.all_different, operator.ne),
    (lambda x, y: ~mpbo.allowed([x, y], [(0, 0), (1, 2)]), lambda *own: own not in [(0, 0), (1, 2)]),
]
# Each adds a statement, and gives the cost from whether that holds and from the switch. None is for no solution.
USES = [
    (lambda model, one, on: model.add(one), lambda holds, on: 0 if holds else None),
    (lambda model, one, on: model.add(~one), lambda holds, on: None if holds else 0),
    (lambda model, one, on: model.add(one, 3), lambda holds, on: 3 * (not holds)),
    (lambda model, one, on: model.add(~one, 3, only_if=on), lambda holds, on: 3 * (holds and on)),
    (lambda model, one, on: model.add(one, only_if=on), lambda holds, on: 0 if holds or not on else None),
    (lambda model, one, on: model.add(on, only_if=one), lambda holds, on: 0 if on or not holds else None),
    (lambda model, one, on: model.add(on, 3, only_if=~one), lambda holds, on: 3 * (not holds and not on)),
    (lambda model, one, on: model.minimize(one + on), operator.add),
]


@pytest.mark.parametrize("function", OF_TWO)
def test_comparisons_logic_and_functions_are_arguments_of_each_function(function):
    rng, (ours, plain) = random.Random(function), OF_TWO[function]
    for use, cost_of in USES:
        for arguments in [ARGUMENTS[:2], *(rng.choices(ARGUMENTS, k=2) for _ in range(SEEDS))]:
            model = mpbo.Model()
            x, y, on = model.integer("x", -2, 2), model.integer("y", 0, 2), model.variable("on")
            use(model, statement := ours(*(built(x, y) for built, _ in arguments)), on)
            expected = {}
            for point in product(range(-2, 3), range(3), range(2)):
                holds = plain(*(int(meant(*point[:2])) for _, meant in arguments))
                if (cost := cost_of(holds, point[2])) is not None:
                    expected[point] = cost
            found = [((named["x"], named["y"], named["on"]), cost or 0) for cost, named in listed(model._problem())]
            assert sorted(found) == sorted(expected.items()), str(statement)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_files_keep_the_integers(tmp_path, suffix):
    import pyscipopt

    for seed in range(15 * SEEDS):
        costs, path = (maker := Maker(f"{suffix} {seed}")).filled(), str(tmp_path / f"out.{suffix}")
        maker.model.write(path)
        found = listed(Source.from_path(path).parse(), 1)
        assert [cost for cost, _ in found] == sorted(costs.values())[:1], seed
        assert all(costs[tuple(named[name] for name in DOMAINS)] == cost for cost, named in found), seed
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(path)
        scip.optimize()
        optima = [scip.getObjVal()] if scip.getNSols() else []
        assert optima == pytest.approx([float(cost) for cost, _ in found]), seed


def test_a_condition_is_written_as_an_indicator(tmp_path):
    model = mpbo.Model()
    model.add(model.integer("load", 0, 9) <= 2.5, only_if=~model.variable("large"), name="small")
    model.write(tmp_path / "out.lp")
    assert " small: large = 0 -> + 1 load <= 2.5\n" in (tmp_path / "out.lp").read_text()


def test_a_model_that_has_no_grid_can_be_written(tmp_path):
    model = mpbo.Model()
    u, v = model.variables("x", 2, continuous=True)
    model.add([u + 2 * v >= 1, 3 * u + v >= 2])
    with pytest.raises(mpbo.InputError, match="is continuous"):
        model.to_opb()
    model.write(tmp_path / "out.mps")
    assert [row.terms for row in mpbo.read(tmp_path / "out.mps")._draft.rows] == [
        row.terms for row in model._draft.rows
    ]


def test_explain_gives_each_constraint_once():
    model = mpbo.Model()
    x = model.variables("x", 5, high=4)
    model.add(abs(x[0] - x[1]) >= 2, name="far")
    model.add(different := mpbo.all_different(x), name="different")
    model.add(low := mpbo.maximum(x) <= 3, name="low")
    conflict = mpbo.explain(model)
    assert (conflict, conflict.names, conflict.minimal) == ([different, low], ["different", "low"], True)
    assert low in conflict and (x[0] >= 1) not in conflict and low != different


def test_they_print_as_what_they_are():
    model = mpbo.Model()
    a, b, x, y = *map(model.variable, "ab"), model.integer("x", 0, 9), model.continuous("y", 0, 9)
    shown = {
        "(x >= 3) | (y < 2) | ~a": (x >= 3) | (y < 2) | ~a,
        "a & (x != 1)": a & ~(x == 1),
        "a ^ ~b ^ (x <= 4)": a ^ ~b ^ (x < 5),
        "max(x, y + 1, 3) - 2*abs(x - y) <= 0.5": mpbo.maximum(x, y + 1, 3) - 2 * abs(x - y) <= 0.5,
        "element([4, y], a) + min(x, y) + a*(x + 1)": mpbo.element([4, y], a) + mpbo.minimum([x, y]) + a * (x + 1),
        "(x + 1.5*y)/3 > 2/3": x / 3 + Decimal("0.5") * y > Fraction(2, 3),
        "~all_different([x, 2*a])": ~mpbo.all_different(x, 2 * a),
        "allowed([a, x], [[0, 1], [1, 7]])": mpbo.allowed([a, x], [(0, 1), (1, 7)]),
        "no_overlap([x, y], [2, 2], [a, b])": mpbo.no_overlap([x, y], 2, present=[a, b]),
    }
    assert list(map(str, shown.values())) == list(shown)


def test_a_recurrence_may_be_deep():
    model, end = mpbo.Model(), 0
    starts = model.variables("start", 400, high=5000)
    for start in starts:
        end = mpbo.maximum(end, start) + 2
    model.add(end != 9)
    assert list(pickle.loads(pickle.dumps(model))) == list(model)
    assert end.value({one.name: 7 for one in starts}) == 807


def test_the_bounds_of_a_function_are_tight_enough_for_an_index():
    model = mpbo.Model()
    i, j = model.variables("i", 2, high=2)
    model.add(mpbo.element([5, 6, 7], mpbo.element([2, 1, 2], i)) + mpbo.element(range(5), i * j) == 8)
    assert sorted(tuple(named.values()) for _, named in listed(model._problem())) == [(1, 2)]


def test_a_constraint_that_is_taken_back_leaves_no_helper_free():
    solver = mpbo.Solver()
    x = solver.model.variables("x", 2, high=2)
    solver.remove(solver.add([mpbo.no_overlap(x, 1), mpbo.allowed(x, [(0, 1), (2, 0)])]))
    assert len(listed(problem := solver.model._problem())) == 9
    assert problem.check(Claim.of(problem, solver.model._completed({"x[0]": 0, "x[1]": 1})).values).feasible


def test_a_copy_has_helpers_of_its_own():
    model = mpbo.Model()
    x = model.integer("x", -2, 2)
    twin, size = model.copy(), abs(x)
    for one in (twin, model):
        one.add((size == 1) | (x >= 2))
        assert sorted(named["x"] for _, named in listed(one._problem())) == [-1, 1, 2]


@pytest.mark.parametrize("kind", [float, Decimal, Fraction])
def test_decimals_are_exact(kind):
    model = mpbo.Model()
    a, b, c = model.variables("x", 3)
    model.add(kind("0.1") * a + kind("0.2") * b + kind("0.05") * c <= kind("0.3"))
    model.maximize(worth := kind("1.1") * 100 * a + kind("0.7") * b + c / 4)
    ((cost, named),) = listed(model._problem(), 1)
    assert cost == worth.value(named) == Decimal("110.7")


def test_a_rounded_float_brings_a_warning():
    model = mpbo.Model()
    with pytest.warns(UserWarning, match="0.333333 in third literally, not as 1/3") as seen:
        model.add(model.integer("x", 0, 9) * 0.333333 == 1, name="third")
    assert seen[0].filename == __file__


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda model, x, y: model.add((x >= 1) == (y >= 1) == (x >= 2)), "as two"),
        (lambda model, x, y: model.add((x >= 1) != (y >= 1)), r"write `\^`"),
        (lambda model, x, y: model.add((x >= 1) or (y >= 1)), r"write `&`, `\|`"),
        (lambda model, x, y: model.add(x | y), "0-1 variable"),
        (lambda model, x, y: model.add(mpbo.element([1, 2], x) >= y), "from 0 to 3, but there are 2"),
        (lambda model, x, y: model.add(mpbo.element([1, 2], x / 3) >= y), "must be an integer"),
        (lambda model, x, y: model.minimize(abs(x - model.continuous("z"))), "'z' needs both bounds"),
        (lambda model, x, y: model.add(mpbo.all_different(x, mpbo.Model().variable("y"))), "another model"),
        (lambda model, x, y: model.add(x * float("nan") >= 1), "finite"),
        (lambda model, x, y: mpbo.maximum([]), "at least one"),
        (lambda model, x, y: mpbo.allowed([x, y], [(1, 2, 3)]), "tuple of 3"),
        (lambda model, x, y: mpbo.no_overlap([x, y], [1]), "2 starts, but 1"),
    ],
)
def test_misuse_is_refused_with_advice(misuse, advice):
    model = mpbo.Model()
    with pytest.raises(mpbo.UsageError, match=advice):
        misuse(model, *model.variables("v", 2, high=3))


def best(model):
    """Without a list of solutions, which a continuous variable rules out."""
    return listed(model._problem(), 1)[0]


def test_continuous_start_times():
    model = mpbo.Model()
    starts, lengths = model.variables("start", 3, high=20, continuous=True), [1.5, 2.25, 1]
    model.add([mpbo.no_overlap(starts, lengths), starts[0] >= 0.1, (starts[2] >= 4) | (starts[2] + 3 <= starts[0])])
    model.minimize(mpbo.maximum(starts + lengths))
    cost, named = best(model)
    assert (cost, list(named)) == (Decimal("4.75"), ["start[0]", "start[1]", "start[2]"])


def test_continuous_flows_under_conditions():
    model = mpbo.Model()
    made, bought, is_open = model.continuous("made", 0, 6.5), model.continuous("bought"), model.variable("open")
    model.add(made + bought >= 7.25)
    model.add(is_open, only_if=made > 0)
    model.minimize(made + 3 * bought + 10 * is_open)
    assert best(model) == (Decimal("18.75"), {"made": Decimal("6.5"), "bought": Decimal("0.75"), "open": True})
    model.minimize(abs(made - 2.1) + is_open * made)
    assert best(model)[0] == Decimal("2.1")


def sampled_model():
    """`checkpoint-1-functions.json` was saved for this."""
    model = mpbo.Model()
    x, on = model.variables("x", 4, high=5), model.variable("on")
    model.add([mpbo.all_different(x), mpbo.no_overlap(x[:2], 2), mpbo.allowed(x[2:], [(1, 2), (4, 5), (3, 0)])])
    model.add(on ^ (x[0] + x[1] >= 5) ^ (x[2] == 3))
    model.minimize(0.5 * mpbo.maximum(x) - on * x[2] + abs(x[0] - x[3]) + mpbo.element([4, x[1]], on) * x[0])
    return model


def sampled_model_without_opb():
    """Likewise for `checkpoint-1-chosen-grid.json`."""
    model = mpbo.Model()
    u, v = model.variables("x", 2, high=9, continuous=True)
    model.add([u + 2 * v >= 1, 3 * u + v >= 1.95])
    model.minimize(u + v)
    return model


@pytest.mark.parametrize(
    ("name", "source", "options"),
    [("functions", sampled_model, {}), ("chosen-grid", sampled_model_without_opb, {"grid": 0.1})],
)
def test_a_released_checkpoint_resumes(tmp_path, name, source, options):
    saved = shutil.copy(SAMPLES / f"checkpoint-1-{name}.json", tmp_path)
    assert mpbo.solve(source(), workers=1, checkpoint=saved, **options).proved_by == "checkpoint"


def test_a_start_needs_no_values_of_helpers():
    model, costs = sampled_model(), []
    start = {"x[0]": 3, "x[1]": 0, "x[2]": 4, "x[3]": 5, "on": True}
    result = mpbo.solve(model, workers=1, start=start, on_solution=lambda found: costs.append(found.cost))
    assert (costs[0], result.warnings) == (Decimal("0.5"), ())
