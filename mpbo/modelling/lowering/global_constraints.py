"""The rows of each global constraint on linear sums. They need hold only if all literals of `only_if` are true."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from mpbo.modelling.expressions import Conjunction, Sum, as_literal, as_sum
from mpbo.modelling.lowering.helpers import FEW_VALUES, Helpers, Literal, negated, total
from mpbo.problem.draft import Row
from mpbo.problem.integers import Number


def all_different(helpers: Helpers, sums: Sequence[Sum], only_if: Sequence[Literal]) -> Iterator[Row]:
    """Each value is taken at most once. Unlike `!=` for each pair, that lets cutting planes count the values."""
    if not all(_has_at_most(helpers, one, max(FEW_VALUES, 4 * len(sums))) for one in sums):
        for one, other in combinations(sums, 2):
            yield from helpers.rows(one != other, *only_if)
        return
    takers = defaultdict(list)
    for one in sums:
        for value, literal in helpers.values(one).items():
            takers[value].append(literal)
    for literals in takers.values():
        if len(takers) == len(sums):
            yield from helpers.rows(total(literals) == 1, *only_if)
        elif len(literals) > 1:
            yield from helpers.rows(total(literals) <= 1, *only_if)


def allowed(
    helpers: Helpers, sums: Sequence[Sum], tuples: Sequence[Sequence[Number]], only_if: Sequence[Literal]
) -> Iterator[Row]:
    """One tuple is picked. A value that no remaining tuple has is ruled out by propagation alone."""
    applies = helpers.all_of(only_if)
    picks = [
        helpers.dependent("tuple", Conjunction(as_literal(applies), *map(Sum.__eq__, sums, row))) for row in tuples
    ]
    yield from helpers.rows(total(picks) == as_sum(applies))
    for place, one in enumerate(sums):
        yield from _picked(helpers, one, [row[place] for row in tuples], picks, applies)


def automaton(
    helpers: Helpers,
    sums: Sequence[Sum],
    moves: Sequence[tuple[int, Number, int]],
    last: Sequence[int],
    only_if: Sequence[Literal],
) -> Iterator[Row]:
    """One unit flows through the states that lead to an end, layer by layer. Its relaxation is exact."""
    layers, applies = [set(last)], helpers.all_of(only_if)
    for _ in sums:
        layers.append({state for state, _, to in moves if to in layers[-1]})
    arriving = {0: as_sum(applies)}
    for one, useful in zip(sums, layers[-2::-1], strict=True):
        layer = [(state, value, to) for state, value, to in moves if state in arriving and to in useful]
        picks = [helpers.dependent("move", (arriving[state] >= 1) & (one == value)) for state, value, _ in layer]
        states, values, targets = ([move[part] for move in layer] for part in range(3))
        leaving = _grouped(states, picks)
        for state, flow in arriving.items():
            yield from helpers.rows(leaving.get(state, Sum()) == flow)
        yield from _picked(helpers, one, values, picks, applies)
        arriving = _grouped(targets, picks)
    if not sums and 0 not in last:
        yield from helpers.rows(as_sum(applies) == 0)


def _grouped(keys: Sequence[Any], picks: Sequence[Sum]) -> dict[Any, Sum]:
    groups = defaultdict(list)
    for key, pick in zip(keys, picks, strict=True):
        groups[key].append(pick)
    return {key: total(own) for key, own in groups.items()}


def _picked(
    helpers: Helpers, linear: Sum, values: Sequence[Number], picks: Sequence[Sum], applies: Literal
) -> Iterator[Row]:
    """The sum has the value of the one pick that is true."""
    if not _has_at_most(helpers, linear, FEW_VALUES):
        yield from helpers.rows(linear == Sum(zip(values, picks, strict=True)), applies)
        return
    literals, supports = helpers.values(linear), _grouped(values, picks)
    for value in literals | supports:
        yield from helpers.rows(supports.get(value, Sum()) == as_sum(literals.get(value, False)), applies)


def no_overlap(
    helpers: Helpers,
    starts: Sequence[Sum],
    lengths: Sequence[Sum],
    present: Sequence[Literal],
    only_if: Sequence[Literal],
) -> Iterator[Row]:
    """For each pair, a literal tells which comes first."""
    for i, j in combinations(range(len(starts)), 2):
        first, second = starts[i] + lengths[i] <= starts[j], starts[j] + lengths[j] <= starts[i]
        both = [*only_if, present[i], present[j]]
        if (condition := helpers.condition(both)) is None:
            continue
        if not condition and helpers.is_positive(lengths[i] + lengths[j]):  # so the two rows define the literal
            is_first: Literal = helpers.dependent("before", first)
            yield from helpers.rows(first, is_first)
        else:
            is_first = helpers.implying(first)
        yield from helpers.rows(second, negated(is_first), *both)


def _has_at_most(helpers: Helpers, linear: Sum, most: int) -> bool:
    return (count := helpers.count(linear)) is not None and count <= most
