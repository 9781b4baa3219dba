"""`explain`, against enumeration."""

import json
import random
from dataclasses import replace
from itertools import count

from harness import CASES, run
from reference import random_case, random_constraint

import mpbo
from mpbo.conflicts import TOP_COST, explain_problem
from mpbo.formats.reader import Source


def overfull(seed):
    case, rng = random_case(seed, size=5), random.Random(seed)
    case.hard += [random_constraint(rng, 5, True, [rng.random() < 0.5 for _ in range(5)]) for _ in range(4)]
    return case


def has_model(case, origins):
    hard = [case.hard[origin] for origin in origins if origin != TOP_COST]
    return bool(replace(case, hard=hard, top=case.top if TOP_COST in origins else None).models)


def test_conflicts_are_minimal():
    sizes = set()
    for seed in range(150):
        case = overfull(seed)
        found = explain_problem(Source("case", case.text).parse(), lambda: False)
        assert found.status == ("SATISFIABLE" if case.models else "UNSATISFIABLE"), seed
        if not case.models:
            assert found.is_minimal and not has_model(case, found.origins), seed
            assert all(
                has_model(case, [one for one in found.origins if one != dropped]) for dropped in found.origins
            ), seed
            sizes.add(len(found.origins))
    assert sizes >= {1, 2, 3, 4}


def test_a_stopped_search_gives_a_conflict_or_nothing():
    case = next(
        case
        for case in map(overfull, count())
        if not case.models and all(has_model(case, [one]) for one in range(len(case.hard)))
    )
    problem, outcomes = Source("case", case.text).parse(), set()
    for steps in range(30):
        looks = count()
        found = explain_problem(problem, lambda looks=looks, steps=steps: next(looks) >= steps)
        assert found.status == "UNKNOWN" or not has_model(case, found.origins)
        outcomes.add((found.status, found.is_minimal))
    assert outcomes == {("UNKNOWN", False), ("UNSATISFIABLE", False), ("UNSATISFIABLE", True)}


def test_a_model_gets_its_own_constraints_back():
    model = mpbo.Model()
    n, flag = model.integer("n", 0, 10), model.variable("flag")
    low, high = n >= 7, 2 * n == 6
    model.add([n <= 9, n != 8])
    model.add(low, name="low")
    model.add(high, only_if=flag)
    model.add(n <= 1, weight=5)
    assert (mpbo.explain(model), mpbo.explain(model).status) == ([], "SATISFIABLE")
    model.add(flag, name="on")
    conflict = mpbo.explain(model)
    assert list(map(id, conflict)) == [id(low), id(high), id(flag)]
    assert (conflict.names, conflict.minimal) == (["low", None, "on"], True)


def test_the_command(tmp_path):
    (tmp_path / "a.opb").write_text("min: +1 x ;\nboth: +1 x +1 y >= 2 ;\n+1 x +1 z >= 1 ;\n+1 ~y >= 1 ;\n")
    assert run("explain", "a.opb", cwd=tmp_path).stdout.splitlines()[1:] == [
        "a.opb:2: both: +1 x +1 y >= 2",
        "a.opb:4: +1 ~y >= 1",
    ]
    (tmp_path / "a.lp").write_text("min x\nst\n few: x + y <= 3\n x >= 0\n many: 0.5 x >= 2.5\ngeneral\n x y\nend\n")
    assert json.loads(run("explain", tmp_path / "a.lp", "--json").stdout) == {
        "status": "UNSATISFIABLE",
        "conflict": [
            {"line": 3, "label": "few", "text": "x + y <= 3"},
            {"line": 5, "label": "many", "text": "0.5*x >= 2.5"},
        ],
        "minimal": True,
    }
    assert list(map(str, mpbo.explain(tmp_path / "a.lp"))) == ["x + y <= 3", "0.5*x >= 2.5"]
    assert "is feasible" in run("explain", CASES / "trivial.opb").stdout
