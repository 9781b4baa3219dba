"""An ablation leaves out the part that it names, and the engine is right without it."""

import random

import pytest
from harness import Bench, reduce
from reference import equations, random_cover

from mpbo.common.tuning import DEFAULT, tuned
from mpbo.engines.cutting import relaxation, search
from mpbo.engines.cutting.goal import Goal
from mpbo.engines.heuristics import menu, neighbourhoods, styles
from mpbo.engines.heuristics.trial import Fit
from mpbo.engines.lcg import neighbourhoods as lcg_neighbourhoods
from mpbo.engines.lcg import search as lcg_search


def test_no_two_parts_have_one_name():
    for tables in (
        (search.MODES, lcg_search.MODES, styles.WHOLE_COLUMNS, styles.SEEKING, styles.IMPROVING),
        (menu.NEIGHBOURHOODS, lcg_neighbourhoods.NEIGHBOURHOODS),
    ):
        names = [name for table in tables for name in table]
        assert len(names) == len(set(names))


@pytest.mark.parametrize(
    ("engine", "name"), [*(("cutting", one) for one in search.MODES), *(("lcg", one) for one in lcg_search.MODES)]
)
def test_an_engine_proves_the_optimum_without_a_mode(engine, name):
    case = equations(3, 12)
    assert Bench(reduce(case.text, False), f"without=mode.{name}", engines=engine).run() == case.answer


@pytest.mark.parametrize("name", neighbourhoods.FIXABLES)
def test_the_kinds_with_a_part_that_is_left_out_are_gone(name):
    program = reduce(random_cover(1, 9).text, False).program
    family = neighbourhoods.Neighbourhoods.of(program, random.Random(1), DEFAULT)

    def chosen(tuning):
        own = menu.Menu(family, [], program, tuning)
        for _ in range(200):
            yield (kind := own.choose()).pool.fixable
            own.learn(kind, Fit.RIGHT, 0.01, 0)

    usual, fewer = (
        set(chosen(tuned(f"without=neighbourhood.relaxed without={one}"))) for one in ("", f"neighbourhood.{name}")
    )
    assert usual - fewer == {neighbourhoods.FIXABLES[name][0]}


def test_an_odd_cycle_is_cut_unless_all_cuts_are_left_out():
    program = reduce("min: +1 a +1 b +1 c ; +1 a +1 b >= 1 ; +1 b +1 c >= 1 ; +1 a +1 c >= 1 ;", False).program
    terms = program.objective.literals, program.objective.weights
    for left_out, value in (((), 2), (relaxation.CUTS, 1.5)):
        tuning = tuned(" ".join(f"without=cut.{name}" for name in left_out))
        tree = search.BranchAndBound(goal := Goal(program.variables, program.rows, *terms, 0, tuning=tuning))
        tree.resume()
        tree.step()
        tree.step()
        assert goal.solver.figures().value == pytest.approx(value)
