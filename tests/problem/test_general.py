"""Integer programs with decimals and missing bounds, against enumeration."""

import random
from fractions import Fraction
from itertools import product

import pytest
from harness import listed

from mpbo.conflicts import explain_problem
from mpbo.errors import InputError
from mpbo.formats.reader import Source
from mpbo.problem.general.binary import encode
from mpbo.problem.general.formulation import Domain, Formulation, Rank, Row
from mpbo.problem.general.variants import listable
from mpbo.problem.model import Relation

REACH = 14  # of enumeration, where a bound is missing
HOLDS = [lambda excess: excess >= 0, lambda excess: excess <= 0, lambda excess: excess == 0]


def random_program(seed):
    rng, stated = random.Random(seed), Formulation()
    for name in "xyz"[: rng.randint(1, 3)]:
        low = rng.choice([0, 0, -2, Fraction(1, 2), None])
        stated.domains[name] = Domain(low, rng.choice([None, None, 1, 3, Fraction(9, 2)]))

    def terms():
        return {name: rng.choice([-2, -1, 0, 1, 1, 3, Fraction(1, 2)]) for name in stated.domains if rng.random() < 0.8}

    for origin in range(rng.randint(1, 4)):
        stated.rows.append(
            Row(terms(), Relation(rng.choice([0, 0, 1, 1, 2])), Fraction(rng.randint(-4, 8), 2), origin=origin)
        )
    stated.ranks, stated.maximize = (Rank(terms(), Fraction(1, 4)),), rng.random() < 0.3
    return stated


def points(stated, rows, reach=REACH):
    def values(low, high, *_):
        return [
            one for one in range(-reach, reach + 1) if (low is None or one >= low) and (high is None or one <= high)
        ]

    for point in product(*(values(*domain) for domain in stated.domains.values())):
        named = dict(zip(stated.domains, point, strict=True))
        if all(
            HOLDS[row.relation](sum(2 * factor * named[name] for name, factor in row.terms.items()) - 2 * row.bound)
            for row in rows
        ):
            yield named


def programs(count):
    for seed in range(count):
        stated = random_program(seed)
        if sum(None in domain[:2] for domain in stated.domains.values()) < 3:
            try:
                yield seed, stated, encode(stated)
            except InputError as refusal:
                assert "bound, and the rows imply none" in str(refusal)


def test_the_best_solutions_survive_derived_bounds_and_caps():
    capped = 0
    for seed, stated, problem in programs(250):
        (terms, constant), sign = stated.ranks[0], problem.sign

        def cost(named, terms=terms, constant=constant):
            return constant + sum(factor * named[name] for name, factor in terms.items())

        found = listed(listable(problem, 3), 3)
        assert all(own == cost(named) and all(row.holds(named) for row in stated.rows) for own, named in found), seed
        known = {tuple(named.items()) for named in (*points(stated, stated.rows), *(named for _, named in found))}
        assert [sign * own for own, _ in found] == sorted(sign * cost(dict(one)) for one in known)[:3], seed
        capped += bool(problem.legend.capped)
    assert capped > 10


def test_a_conflict_does_not_lean_on_the_bounds_that_other_rows_gave():
    minimal = 0
    for seed, stated, problem in programs(250):
        found = explain_problem(problem, lambda: False)
        if found.status == "UNSATISFIABLE":
            rows = [row for row in stated.rows if row.origin in found.origins]
            assert not any(points(stated, rows)), seed
            for dropped in rows * found.is_minimal:
                assert any(points(stated, [row for row in rows if row is not dropped], 30)), seed
            minimal += found.is_minimal
    assert minimal > 30


@pytest.mark.parametrize(
    ("text", "cost", "model"),
    [
        ("min z\nst\n z - 0.5 x >= 1.25\n z + x >= 2\nbounds\n x <= 3\ngeneral\n x", "1.75", {"z": "1.75", "x": "1"}),
        ("max z\nst\n 2 z - 3 x = 0.5\nbounds\n z <= 5\n x <= 9\ngeneral\n x", "4.75", {"z": "4.75", "x": "3"}),
        ("min x + s\nst\n 2 x - s = 3\n s - t = 1\nbounds\n x <= 9\ngeneral\n x", "3", {"x": "2", "s": "1", "t": "0"}),
        ("min x + f\nst\n x + 2 f >= 2\nbounds\n f = 0.25\ngeneral\n x", "2.25", {"x": "2", "f": "0.25"}),
        ("min x\nst\n x >= 1\nbounds\n 3 <= x <= 7\ngeneral\n x\nsemi\n x", "3", {"x": "3"}),
        ("min x - 3 b\nst\n b = 1 -> x >= 2\nbounds\n x <= 7\ngeneral\n x\nbinary\n b", "-1", {"x": "2", "b": "1"}),
    ],
)
def test_variables_that_can_be_made_discrete(text, cost, model):
    ((own, named),) = listed(Source("test", f"{text}\nend\n").parse(), 1)
    assert (str(own), {name: str(value) for name, value in named.items()}) == (cost, model)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("min x + y\nst\n x + y >= 1.5\ngeneral\n x", "test:1: the variable 'y' is continuous"),
        ("min z\nst\n 3 z - x >= 1\ngeneral\n x", "test:1: the variable 'z' is continuous"),
        ("max x\nst\n x - y <= 1\ngeneral\n x y", "test:1: the variable 'x' has no upper bound"),
    ],
)
def test_variables_that_cannot(text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        Source("test", f"{text}\nend\n").parse()
    assert "continuous" in str(refusal.value)
