"""Gives each variable the bounds that it lacks: those that the rows imply, and else some within which an optimum is."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from mpbo.errors import InputError
from mpbo.problem.general.formulation import Formulation, Number, Product, Row
from mpbo.problem.model import Relation

MOST_CAPPING_STEPS = 3_000_000  # terms visited, beside a few rounds
LEAST_ROUNDS = 3

End = tuple[str, int]  # a variable, and 1 for its upper bound or -1 for its lower one


class Box:
    """`margin` widens each bound that is not the user's own by so many steps."""

    def __init__(self, formulation: Formulation, steps: dict[str, Fraction], margin: int) -> None:
        self._formulation, self._steps, self._margin = formulation, steps, margin
        self._ends: dict[End, Number] = {}
        self.supports: defaultdict[str, set[int]] = defaultdict(set)  # the rows from which a bound is derived
        self.capped: list[str] = []
        self._missing: set[End] = set()
        for name, domain in formulation.domains.items():
            for side, bound in ((-1, domain.low), (1, domain.high)):
                if bound is None:
                    self._missing.add((name, side))
                else:
                    self._ends[name, side] = self._inward(name, side, bound)
        self._derived = frozenset(self._missing)
        if self._missing:
            self._complete()

    def __getitem__(self, name: str) -> tuple[Number, Number]:
        return self._ends[name, -1], self._ends[name, 1]

    def _inward(self, name: str, side: int, bound: Number) -> Number:
        step = self._steps.get(name, 1)
        return side * (side * bound // step) * step

    def _complete(self) -> None:
        rows = self._formulation.rows
        names = {name for name, _ in self._missing}
        involved = [number for number, row in enumerate(rows) if not names.isdisjoint(row.terms)]
        size = 1 + len(names) + sum(len(rows[number].terms) for number in involved)
        for _ in range(LEAST_ROUNDS + MOST_CAPPING_STEPS // size):
            self._derive(
                [(number, sign) for number in involved if rows[number].is_firm for sign in rows[number].sides()]
            )
            if not self._missing or not self._cap(involved):
                break
        for name, domain in self._formulation.domains.items():
            if (side := next((side for side in (1, -1) if (name, side) in self._missing), None)) is not None:
                cause = f"has no {'upper' if side > 0 else 'lower'} bound, and the rows imply none; give it one"
                advice = "mpbo needs bounds on integer and continuous variables"
                raise InputError(self._formulation.source, domain.line, f"the variable {name!r} {cause} ({advice})")

    def _extremes(self, row: Row, sign: int) -> Iterator[tuple[str | Product, Number, Number | None]]:
        """Each term of `sign * row`, with its factor and its largest value."""
        for key, given in row.terms.items():
            if factor := sign * given:
                end = self._ends.get((key, 1 if factor > 0 else -1)) if isinstance(key, str) else factor > 0
                yield key, factor, None if end is None else factor * end

    def _derive(self, sides: list[tuple[int, int]]) -> None:
        """A side is looked at when at most one of its terms is unbounded, so twice at most."""
        rows, waiting, unbounded = self._formulation.rows, defaultdict(list), {}
        for side in sides:
            terms = self._extremes(rows[side[0]], side[1])
            ends = [(key, 1 if factor > 0 else -1) for key, factor, largest in terms if largest is None]
            unbounded[side] = len(ends)
            for end in ends:
                waiting[end].append(side)
        ready = [side for side in sides if unbounded[side] <= 1]
        for number, sign in ready:
            for end in self._derive_from(number, sign):
                for side in waiting.pop(end, ()):
                    unbounded[side] -= 1
                    ready += [side] * (unbounded[side] <= 1)

    def _derive_from(self, number: int, sign: int) -> Iterator[End]:
        row = self._formulation.rows[number]
        terms = list(self._extremes(row, sign))
        slack = sum(largest or 0 for _, _, largest in terms) - sign * row.bound
        for name, factor, largest in [term for term in terms if term[2] is None] or terms:
            side = -1 if factor > 0 else 1
            if isinstance(name, str) and (name, side) in self._derived:
                bound = self._inward(name, side, Fraction((largest or 0) - slack, factor))
                if self._set(name, side, bound):
                    self.supports[name].add(number)
                    yield name, side

    def _set(self, name: str, side: int, bound: Number) -> bool:
        """Where it would cross the other bound it stops there, and the rows show that there is no model."""
        bound = side * max(side * bound, side * self._ends.get((name, -side), bound))
        bound += side * self._margin * self._steps.get(name, 1)
        if is_news := (name, side) in self._missing or side * bound < side * self._ends[name, side]:
            self._ends[name, side] = bound
            self._missing.discard((name, side))
        return is_news

    def _cap(self, involved: list[int]) -> bool:
        """Past the value that satisfies each row that it helps, whatever the others are, a variable gains nothing."""
        formulation, gain = self._formulation, 1 if self._formulation.maximize else -1
        enough: dict[End, list[Number]] = {end: [] for end in sorted(self._missing)}
        for rank in formulation.ranks:
            for name, factor in rank.terms.items():
                if factor:
                    enough.pop((name, gain if factor > 0 else -gain), None)  # type: ignore[arg-type]
        for row in (formulation.rows[number] for number in involved):
            for sign in (1, -1) if row.relation is Relation.DIFFERENT else row.sides():
                terms = list(self._extremes(row, -sign))
                unbounded, lack = sum(one[2] is None for one in terms), sum(one[2] or 0 for one in terms)
                lack += sign * row.bound + (row.relation is Relation.DIFFERENT)
                for name, factor, largest in terms:
                    if isinstance(name, str) and (end := (name, -1 if factor > 0 else 1)) in enough:
                        if unbounded > (largest is None):
                            del enough[end]
                        else:
                            enough[end].append(Fraction(lack - (largest or 0), -factor))
        for (name, side), values in enough.items():
            furthest = side * max((side * value for value in values), default=side * self._ends.get((name, -side), 0))
            self._set(name, side, self._inward(name, -side, furthest))
            self.capped.append(name)
        return bool(enough)
