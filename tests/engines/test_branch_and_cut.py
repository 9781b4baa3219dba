"""Branch and cut on integer columns. The kernel's tests hold each row against enumeration, also with a lying LP."""

import math
from itertools import product

import numpy as np
import pytest
from harness import Bench
from programs import FAMILIES, lots, transport

from benchmarks.false_claims import least_by_tree
from benchmarks.mixed import random_problem, reference
from mpbo.common.errors import InputError
from mpbo.common.tuning import tuned
from mpbo.engines.cutting.aims import Aims
from mpbo.engines.cutting.branch_and_bound import BranchAndBound
from mpbo.engines.cutting.goal import Goal
from mpbo.formats.reader import Source
from mpbo.reduce.integer_form import with_integers
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Keeps, Needs


def stack_of(text, keeps=Keeps.AN_OPTIMUM):
    return with_integers(reduced(Source("test", text).parse(), Needs(keeps)))


def tree_on(stack, settings=""):
    program, terms = stack.program, (stack.program.objective.literals, stack.program.objective.weights)
    tree = BranchAndBound(
        Goal(program.variables, program.rows, *terms, 0, tuning=tuned(settings), folding=program.folding)
    )
    tree.resume()
    return tree


def root_bound(stack, **choices):
    tree = tree_on(stack, **choices)
    while tree.step() is None and not tree.solver.figures().nodes:
        pass
    return stack.shown(stack.program.objective.offset + tree.least)


@pytest.mark.parametrize("family", FAMILIES)
def test_it_agrees_with_the_search_on_bounds(family):
    for seed in range(12):
        cost = Bench(stack_of(family(seed)), engines="lcg").run()[1]
        assert least_by_tree(stack_of(family(seed))) == (math.inf if cost is None else cost), seed


def test_it_agrees_with_elimination_in_fractions():
    folded = 0
    for seed in (seed for seed in range(250) if seed % 5 < 2):
        draft = random_problem(seed)
        try:
            stack = with_integers(reduced(draft.problem(), Needs(Keeps.AN_OPTIMUM)))
        except InputError:
            continue
        found, folded = least_by_tree(stack), folded + (stack.program.folding is not None)
        assert (found if found == math.inf or not draft.maximize else -found) == reference(draft), seed
    assert folded > 20


@pytest.mark.parametrize("seed", range(8))
def test_the_folded_rows_hold_in_every_solution(seed):
    program = stack_of(FAMILIES[2](seed, 3).replace("<= 4", "<= 1"), Keeps.ALL_SOLUTIONS).program
    if (folding := program.folding) is None or program.variables > 15:
        pytest.skip("presolve has left nothing to fold, or too much to enumerate")
    rows, totals = folding.rows, np.append(np.ones(program.variables + 1, dtype=np.int64), folding.codes.totals)
    columns = np.abs(rows.sums.literals)
    for bits in product([False, True], repeat=program.variables):
        values = np.array([False, *bits])
        if program.rows.hold(values):
            own = np.append(values, folding.codes.evaluate(values))[columns]
            terms = rows.sums.coefficients * np.where(rows.sums.literals > 0, own, totals[columns] - own)
            reached = rows.sums.per_row(terms)
            assert (rows.low <= reached).all() and (reached <= rows.high).all()


@pytest.mark.parametrize("family", [lots, transport])
def test_cuts_on_flows_close_most_of_the_gap(family):
    without = " ".join(f"without=cut.{name}" for name in ("rounding", "gomory", "zero_half", "cover", "learnt"))
    stacks = [stack_of(family(seed)) for seed in range(1, 7)]
    stacks = [stack for stack in stacks if least_by_tree(stack) < math.inf]
    best, uncut = (
        sum(map(figure, stacks)) for figure in (least_by_tree, lambda one: root_bound(one, settings=without))
    )
    assert uncut < best
    assert 0 <= best - sum(map(root_bound, stacks)) < (best - uncut) / 4


def test_a_search_that_is_interrupted_goes_on_where_it_was():
    def nodes(interrupts):
        tree = tree_on(stack_of(transport(2, 12)), "cutting.slice=1000000 relaxation.first_nodes=1000000000")
        while (answer := tree.step()) is None or isinstance(answer, np.ndarray):
            if answer is not None:
                tree.goal.tighten(tree.goal.value(answer) - 1)
            if answer is not None or (interrupts and tree.solver.depth > 3):
                tree.resume()
        return tree.solver.figures().nodes

    assert 100 < nodes(False) > nodes(True) / 3


def test_aims_grow_while_they_are_cheap_and_end_near_the_incumbent():
    aims, least, seen = Aims(tuned("").relaxation), 10_000, []
    while (aim := aims.choose(least, 11_000, 1, 0)) is not None:
        aims.refuted(0)
        seen.append(aim + 1 - least)
        least = aim + 1
    assert seen == sorted(set(seen)) and len(seen) > 1
    assert least + 2 * seen[-1] * aims._tuning.most_stretch > 11_000 > least
