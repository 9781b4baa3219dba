"""Faults to plant, each of which the simulation must find."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from math import ceil
from typing import Any
from unittest.mock import patch

from mpbo.engines.cutting.engine import CuttingEngine
from mpbo.engines.cutting.goal import Goal
from mpbo.engines.heuristics.integer_walk import ColumnWalk
from mpbo.engines.lcg.model import Model as LcgModel
from mpbo.engines.lcg.search import Search as LcgSearch
from mpbo.engines.rounds import Rounds
from mpbo.engines.sat import engine as sat_engine
from mpbo.engines.sat.cores import CoreEngine
from mpbo.engines.sat.exporter import Exporter
from mpbo.engines.sat.record import CoreRecord
from mpbo.farm.files import checkpoint
from mpbo.master.knowledge.cores import CoreLine
from mpbo.master.master import Master
from mpbo.master.splitting.splitter import Splitter
from mpbo.master.splitting.tree import Tree
from mpbo.problem.integer_program import IntegerProgram, IntegerRows
from mpbo.reduce.integer.bits import Bits

Patch = AbstractContextManager[Any]


def _wrapped(owner: object, name: str, wrapper: Callable[..., Any]) -> Patch:
    """The wrapper gets the real function first."""
    real = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: wrapper(real, *arguments))


def lemma_before_its_task() -> Patch:
    """`cutting` takes in what holds under a new task's bound before its kernel has a selector, and so for good."""

    def work_on(real: Any, engine: Any, task: Any) -> None:
        inbox = engine._sharing._inbox
        for place, lemma in enumerate(list(inbox)):
            inbox[place] = lemma._replace(below=engine.upper) if lemma.below >= task.bound else lemma
        real(engine, task)

    return _wrapped(CuttingEngine, "_work_on", work_on)


def selector_for_any_bound() -> Patch:
    """A SAT engine guards a lemma with its selector, also if that stands for a looser bound."""

    def guarded(real: Any, lemma: Any, upper: int, selector: Any) -> Any:
        return real(lemma, upper, selector and selector._replace(below=lemma.below))

    return _wrapped(sat_engine, "guarded", guarded)


def condition_lost_in_export() -> Patch:
    """A clause that was learnt under a task's bound goes out as if it needed only the incumbent's."""
    return _wrapped(
        Exporter, "collect", lambda real, own, last, upper, known: real(own, last, upper, dict.fromkeys(known, upper))
    )


def hardening_too_early() -> Patch:
    """A core-guided engine forbids a cost that is one below the gap."""

    def harden(real: Any, engine: Any) -> None:
        engine.lower += 1
        real(engine)
        engine.lower -= 1

    return _wrapped(CoreEngine, "_harden", harden)


def bound_closes_leaf() -> Patch:
    """Any bound on a cube is taken for its refutation."""
    return _wrapped(Splitter, "prove", lambda real, own, by, cube, _, now: real(own, by, cube, own.tree.upper, now))


def refutation_closes_sibling() -> Patch:
    """The tree overlooks the last literal of a long refuted cube."""
    return _wrapped(Tree, "prove", lambda real, tree, cube, bound: real(tree, cube[: max(2, len(cube) - 1)], bound))


def donor_keeps_the_wrong_half() -> Patch:
    """`cutting` gives away the branch that it goes on with."""
    return _wrapped(Goal, "narrow_task", lambda real, goal: (literal := real(goal)) and -literal)


def counts_named_too_high() -> Patch:
    """In the cores that go to other engines, a counter's output stands for one member more."""
    return _wrapped(CoreRecord, "name", lambda real, record, one, first, count: real(record, one, first, count + 1))


def union_forgets_a_cube() -> Patch:
    """The team's core has only the members that the last of its cubes has needed."""

    def unite(real: Any, line: Any, found: Any) -> Any:
        line._union = None
        return real(line, found)

    return _wrapped(CoreLine, "unite", unite)


def round_loses_its_condition() -> Patch:
    """What `cutting` has learnt goes out as if it held for all solutions."""
    return _wrapped(Rounds, "collect", lambda real, rounds, export, below: real(rounds, export, 2 * abs(below) + 9))


def lcg_keeps_bound_of_cube() -> Patch:
    """`lcg` takes a bound that it has proved within one cube into the next."""

    def begin(real: Any, search: Any, cube: Any) -> None:
        real(search, cube)
        search._cube = ()

    return _wrapped(LcgSearch, "begin", begin)


def lcg_skips_a_value() -> Patch:
    """`lcg` looks only for solutions that gain two units or more."""
    return _wrapped(LcgModel, "most_below", lambda real, model, bound: real(model, bound - model.unit))


def cube_narrows_column_too_far() -> Patch:
    """In the integer form, a cube that lowers a column's upper bound takes one more value off it."""

    def bounds_within(real: Any, integers: Any, cube: Any) -> Any:
        low, high = real(integers, cube)
        return low, high - ((high < real(integers, ())[1]) & (low < high))

    return _wrapped(IntegerProgram, "bounds_within", bounds_within)


def columns_lose_conditions() -> Patch:
    """In the integer form, a row holds also where its condition is false."""
    return _wrapped(
        IntegerRows, "of", lambda real, sums, sides, equal, conditions: real(sums, sides, equal, 0 * conditions)
    )


def walk_relaxes_equations() -> Patch:
    """Local search on columns takes each equation for `>=`."""

    def begin(real: Any, walk: Any, integers: Any, *others: Any) -> None:
        rows = replace(integers.rows, is_equation=integers.rows.is_equation & False)
        real(walk, replace(integers, rows=rows), *others)

    return _wrapped(ColumnWalk, "__init__", begin)


def bits_lose_largest_value() -> Patch:
    """All engines agree on a program that lacks some of the user's solutions."""
    return _wrapped(Bits, "_limits", lambda real, *given: real(*given[:-1], given[-1] - (given[-1] > 1)))


def checkpoint_rounds_bound_up() -> Patch:
    """A bound that is no whole number comes back as the next one."""
    return _wrapped(checkpoint, "_bound", lambda real, stored: tuple(map(ceil, real(stored))))


def checkpoint_loses_signs() -> Patch:
    """The literals of its clauses and cubes come back positive."""
    return _wrapped(checkpoint, "_literals", lambda real, stored: tuple(map(abs, real(stored))))


def checkpoint_fits_any_program() -> Patch:
    """Its clauses and trees carry over to other reductions."""
    return patch.object(Master, "_digest", "")


FAULTS = {
    plant.__name__: plant
    for plant in (
        *(lemma_before_its_task, selector_for_any_bound, condition_lost_in_export, hardening_too_early),
        *(bound_closes_leaf, refutation_closes_sibling, donor_keeps_the_wrong_half, counts_named_too_high),
        *(union_forgets_a_cube, round_loses_its_condition),
        *(lcg_keeps_bound_of_cube, lcg_skips_a_value, cube_narrows_column_too_far, columns_lose_conditions),
        *(walk_relaxes_equations, bits_lose_largest_value),
        *(checkpoint_rounds_bound_up, checkpoint_loses_signs, checkpoint_fits_any_program),
    )
}
