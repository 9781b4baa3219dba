"""The functions of sums that Python has no operator for, and the constraints on many sums at once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from mpbo.common.errors import UsageError
from mpbo.modelling.algebra.graph import flatten, text
from mpbo.modelling.algebra.operands import Real, as_number
from mpbo.modelling.expressions import Conjunction, Constraint, Function, Reduced, Sum, as_literal, as_sum
from mpbo.problem.integers import Number

Operands = Iterable[Any] | Mapping[Any, Any]


def maximum(*operands: Sum | Real | Operands) -> Sum:
    """The largest of some sums and numbers, given one by one or in collections."""
    return Function("max", *_some(operands, "maximum"))


def minimum(*operands: Sum | Real | Operands) -> Sum:
    """The least of some sums and numbers, given one by one or in collections."""
    return Function("min", *_some(operands, "minimum"))


def element(entries: Iterable[Any], index: Sum | Real) -> Sum:
    """`entries[index]`, where the index is a sum whose bounds lie from 0 to the last place."""
    if isinstance(entries, Mapping) or np.ndim(entries if isinstance(entries, np.ndarray) else ()) > 1:
        raise UsageError("`element` takes a list, or an array with one axis")
    return Function("element", *_some([entries], "element"), as_sum(index))


def all_different(*operands: Sum | Real | Operands) -> Constraint:
    """No two of these sums have the same value."""
    return AllDifferent(_sums(operands))


def allowed(sums: Operands, tuples: Iterable[Iterable[Real]]) -> Constraint:
    """The values of these sums are one of the tuples."""
    own, listed = _sums([sums]), tuples.to_numpy() if hasattr(tuples, "to_numpy") else tuples
    rows = [tuple(map(as_number, row if isinstance(row, Iterable) else [row])) for row in listed]
    if wrong := [row for row in rows if len(row) != len(own)]:
        raise UsageError(f"`allowed` has {len(own)} sums, but a tuple of {len(wrong[0])} numbers")
    return Allowed(own, tuple(dict.fromkeys(rows)))


def no_overlap(starts: Operands, lengths: Operands | Sum | Real, present: Operands | None = None) -> Constraint:
    """Of any two intervals, one ends by the time that the other starts. One whose `present` is false does not count."""
    own = _sums([starts])
    literals = None if present is None else tuple(map(as_literal, _for_each(starts, own, present, "no_overlap")))
    return NoOverlap(own, tuple(map(as_sum, _for_each(starts, own, lengths, "no_overlap"))), literals)


def cumulative(
    starts: Operands,
    lengths: Operands | Sum | Real,
    demands: Operands | Sum | Real,
    capacity: Sum | Real,
    present: Operands | None = None,
) -> Constraint:
    """The demands of the running tasks never exceed the capacity. One whose `present` is false takes nothing."""
    own = _sums([starts])
    sizes = (tuple(map(as_sum, _for_each(starts, own, given, "cumulative"))) for given in (lengths, demands))
    literals = None if present is None else tuple(map(as_literal, _for_each(starts, own, present, "cumulative")))
    return Cumulative(own, *sizes, as_sum(capacity), literals)


def no_overlap_2d(lefts: Operands, widths: Any, bottoms: Operands, heights: Any) -> Constraint:
    """Of any two rectangles, one lies to the left of the other or below it."""
    own = _sums([lefts])
    others = (tuple(map(as_sum, _for_each(lefts, own, given, "no_overlap_2d"))) for given in (widths, bottoms, heights))
    return NoOverlap2d(own, *others)


def automaton(
    sums: Operands, first: Hashable, moves: Mapping[tuple[Any, Real], Any], last: Iterable[Any]
) -> Constraint:
    """The values lead from the first state to one of the last. `moves[state, value]` is the next state, if any is."""
    if not isinstance(moves, Mapping) or not all(isinstance(key, tuple) and len(key) == 2 for key in moves):
        raise UsageError("the moves of an `automaton` are a dict from a state and a value to the next state")
    states = {state: number for number, state in enumerate(dict.fromkeys([first, *moves.values()]))}
    table = [(states[state], as_number(value), states[to]) for (state, value), to in moves.items() if state in states]
    return Automaton(_sums([sums]), tuple(table), tuple(sorted({states[state] for state in last if state in states})))


class Global(Constraint):
    """A constraint with an encoding of its own. As a literal, and for its value, it counts as its `_decomposed`."""

    _name: str
    _relation, _side, _shift = ">=", 1, 0

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    @cached_property
    def _sum(self) -> Sum:  # type: ignore[override]
        return self._decomposed()

    def _decomposed(self) -> Sum:
        raise NotImplementedError

    __invert__ = Sum.__invert__

    def __str__(self) -> str:
        return f"{self._name}({', '.join(_listed(one) for one in self._arguments if one is not None)})"

    def _as_term(self) -> str:
        return str(self)

    def __reduce__(self) -> Reduced:
        return type(self), self._arguments


class AllDifferent(Global):
    _name = "all_different"
    _arguments: tuple[tuple[Sum, ...]]

    def _decomposed(self) -> Sum:
        return Conjunction(*(Sum.__ne__(*pair) for pair in combinations(self._arguments[0], 2)))


class Allowed(Global):
    _name = "allowed"
    _arguments: tuple[tuple[Sum, ...], tuple[tuple[Number, ...], ...]]

    def _decomposed(self) -> Sum:
        sums, tuples = self._arguments
        return ~Conjunction(*(~Conjunction(*map(Sum.__eq__, sums, row)) for row in tuples))


class NoOverlap(Global):
    _name = "no_overlap"
    _arguments: tuple[tuple[Sum, ...], tuple[Sum, ...], tuple[Sum, ...] | None]

    def _decomposed(self) -> Sum:
        starts, lengths, present = self._arguments
        clauses = []
        for i, j in combinations(range(len(starts)), 2):
            overlap = starts[i] + lengths[i] > starts[j], starts[j] + lengths[j] > starts[i]
            clauses.append(~Conjunction(*overlap, *((present[i], present[j]) if present else ())))
        return Conjunction(*clauses)


class NoOverlap2d(Global):
    _name = "no_overlap_2d"
    _arguments: tuple[tuple[Sum, ...], ...]

    def _decomposed(self) -> Sum:
        axes = self._arguments[:2], self._arguments[2:]

        def overlap(i: int, j: int) -> Sum:
            pairs = (i, j), (j, i)
            return Conjunction(
                *(starts[one] + sizes[one] > starts[other] for starts, sizes in axes for one, other in pairs)
            )

        return Conjunction(*(~overlap(*pair) for pair in combinations(range(len(self._arguments[0])), 2)))


class Automaton(Global):
    """Its first state is 0, and a move is a state, a value and the next state."""

    _name = "automaton"
    _arguments: tuple[tuple[Sum, ...], tuple[tuple[int, Number, int], ...], tuple[int, ...]]

    def _decomposed(self) -> Sum:
        (sums, moves, last), reached = self._arguments, {0: as_literal(True)}
        for one in sums:
            ways = defaultdict[int, list[Sum]](list)
            for state, value, to in moves:
                ways[to] += [reached[state] & (one == value)] if state in reached else []
            reached = {state: Sum((1, way) for way in own) >= 1 for state, own in ways.items() if own}
        return Sum((1, reached[state]) for state in last if state in reached) >= 1


class Cumulative(Global):
    _name = "cumulative"
    _arguments: tuple[tuple[Sum, ...], tuple[Sum, ...], tuple[Sum, ...], Sum, tuple[Sum, ...] | None]

    def _decomposed(self) -> Sum:
        starts, lengths, demands, capacity, present = self._arguments

        def taken(task: int, moment: Sum) -> Sum:
            runs = starts[task] <= moment, starts[task] + lengths[task] > moment
            return Conjunction(*runs, *([present[task]] if present else [])) * demands[task]

        loads = (Sum((1, taken(task, moment)) for task in range(len(starts))) for moment in starts)
        return Conjunction(capacity >= 0, *(load <= capacity for load in loads))


def _for_each(starts: Any, own: tuple[Sum, ...], given: Any, function: str) -> list[Any]:
    """An entry for each start: by its key, by its place, or the same for all."""
    if hasattr(starts, "keys") and hasattr(given, "keys"):
        if missing := [key for key in starts.keys() if key not in given]:  # noqa: SIM118
            raise UsageError(f"`{function}` has only a start for {missing[0]!r}")
        return [given[key] for key in starts.keys()]  # noqa: SIM118
    entries = _entries(given) if _is_collection(given) else [given] * len(own)
    if len(entries) != len(own):
        raise UsageError(f"`{function}` has {len(own)} starts, but {len(entries)} entries in another argument")
    return entries


def _is_collection(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes) and getattr(given, "ndim", 1) > 0


def _entries(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return list(given.values())
    return np.asarray(given).ravel().tolist() if hasattr(given, "ndim") else list(given)


def _sums(operands: Iterable[Any]) -> tuple[Sum, ...]:
    return tuple(as_sum(one) for given in operands for one in (_entries(given) if _is_collection(given) else [given]))


def _some(operands: Iterable[Any], function: str) -> tuple[Sum, ...]:
    if not (sums := _sums(operands)):
        raise UsageError(f"`{function}` needs at least one sum or number")
    return sums


def _listed(entry: Any) -> str:
    if isinstance(entry, tuple):
        return f"[{', '.join(map(_listed, entry))}]"
    return text(*flatten(as_sum(entry)))
