"""Rows for linear sums, and the helper variables that stand for comparisons of those.

A helper is hidden from the user. Its *definition* is rows without an origin. They can hold whatever the values of the
older variables are, so they are never the cause of a conflict, and over integers they leave the helper one value, so
that no solution is listed twice.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from math import ceil, floor, lcm
from typing import Any

from mpbo.common.errors import UsageError
from mpbo.modelling.algebra.doubts import warn_of_doubt
from mpbo.modelling.algebra.graph import flatten
from mpbo.modelling.algebra.operands import common_step, simplest
from mpbo.modelling.expressions import Conjunction, Constraint, Sum, Variable, as_sum, signed_leaf
from mpbo.problem.draft import Affine, Domain, Draft, Product, Row, Terms
from mpbo.problem.integers import Number
from mpbo.problem.problem import Relation
from mpbo.problem.rationals import quotient

Literal = Sum | bool  # a 0-1 variable, its negation, or a constant
Base = tuple[tuple[str, int], ...]  # coprime terms in the order of their names, the first one positive

RELATIONS = {">=": Relation.AT_LEAST, "<=": Relation.AT_MOST, "==": Relation.EQUAL, "!=": Relation.DIFFERENT}
FEW_VALUES = 128  # a literal for each of so many costs less than reasoning on their bits does


class Known(Variable):
    """A variable of the draft, which needs no check that it is."""

    __slots__ = ()


def negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal


def total(parts: Iterable[Sum | int]) -> Sum:
    return Sum((1, as_sum(one)) for one in parts)


class Helpers:
    """Every sum that it is given is linear."""

    def __init__(self, draft: Draft, origins: dict[str, bytes]) -> None:
        self.draft, self.origins = draft, origins
        self.meanings: dict[str, Sum] = {}  # of each helper, in older variables
        self.shared: dict[object, str] = {}  # helpers that several constraints may need, by what they say
        self.decomposing: list[str] = []  # those that an engine with whole resources can do without
        self.deciding: set[str] = set()  # but for these, on which it should branch
        self._literals: dict[object, Sum] = {}  # by what they say
        self._values: dict[Base, dict[int, Literal]] = {}
        self._choices: dict[str, tuple[Base, int]] = {}  # for the literal of a value: of what, and of how many
        self._dependents: list[str] = []
        self._has_warned = False

    def own_name(self, variable: Variable) -> str:
        if self.origins.get(variable.name) != variable._origin and type(variable) is not Known:
            raise UsageError(f"{variable!r} belongs to another model")
        return variable.name

    def affine(self, linear: Sum) -> Affine:
        coefficients, constant = flatten(linear)
        terms: Terms = {}
        for variable, factor in coefficients.items():
            name = self.own_name(variable)
            terms[name] = terms.get(name, 0) + factor
        return Affine({name: factor for name, factor in terms.items() if factor}, constant)

    def condition(self, literals: Iterable[Literal]) -> Product | None:
        """None if it is never true."""
        literals = [one for one in literals if one is not True]
        signed = [signed_leaf(one) for one in literals if isinstance(one, Sum)]
        factors = {(self.own_name(leaf), value) for leaf, value in signed}  # type: ignore[arg-type]
        return tuple(sorted(factors)) if len(signed) == len(literals) and len(dict(factors)) == len(factors) else None

    def rows(self, constraint: Constraint, *only_if: Literal) -> list[Row]:
        (terms, constant), condition = self.affine(constraint._sum), self.condition(only_if)
        if condition is None:
            return []
        row = Row(terms, RELATIONS[constraint._relation], constraint._side - constant, condition=condition)
        return self.exact(row, constraint._shift)

    def exact(self, row: Row, shift: int) -> list[Row]:
        """If `>` or `<` has added `shift` to the side, the right amount takes its place."""
        numbers = [row.bound - shift, *row.terms.values()]
        if type(sum(numbers)) is not int:
            numbers = list(map(simplest, numbers))
            row = row._replace(terms=dict(zip(row.terms, numbers[1:], strict=True)), bound=numbers[0])
            self._has_warned = self._has_warned or warn_of_doubt([row], self.draft.domains)
        if not shift:
            return [row]
        if self._are_integers(row.terms):
            step = quotient(shift, lcm(*{one.denominator for one in numbers}))
            return [row._replace(bound=simplest(numbers[0] + step))]
        row = row._replace(bound=numbers[0])  # a continuous variable may pass the side by any amount
        return [row, row._replace(relation=Relation.DIFFERENT)]

    def define(self, constraint: Constraint, *only_if: Literal) -> None:
        self.draft.rows += self.rows(constraint, *only_if)

    def new(self, stem: str, meaning: Sum, low: int = 0, high: int = 1, is_integer: bool = True) -> Sum:
        """The caller defines it."""
        name = self.draft.add_helper(stem, Domain(low, high, is_integer))
        self.meanings[name] = meaning
        return self.variable(name)

    def dependent(self, stem: str, meaning: Sum) -> Sum:
        """A 0-1 helper without a definition, since the rows of the one constraint that has it leave it one value."""
        self._dependents.append(str(helper := self.new(stem, meaning)))
        return helper

    def abandoned(self) -> list[str]:
        """The dependent helpers whose constraint has been taken back. They count as 0, or solutions would repeat."""
        rows = self.draft.rows if self._dependents else ()
        used = {key for row in rows for key in chain(row.terms, dict(row.condition))}
        return [name for name in self._dependents if name not in used]

    def variable(self, name: str, value: bool = True) -> Sum:
        domain = self.draft.domains[name]
        variable = Known(name, b"", domain[:3] == (0, 1, True), domain.is_integer)
        return variable if value else ~variable

    def is_discrete(self, linear: Sum) -> bool:
        return self._are_integers(self.affine(linear).terms)

    def is_positive(self, linear: Sum) -> bool:
        terms, constant = self.affine(linear)
        return (low := self._ends(terms.items())[0]) is not None and low + constant > 0

    def span(self, linear: Sum) -> tuple[Number, Number]:
        """Its least and largest value within the bounds of its variables."""
        terms, constant = self.affine(linear)
        for name in terms:
            if None in self.draft.domains[str(name)][:2]:
                raise UsageError(f"{name!r} needs both bounds to be in a function, such as a maximum, or in a resource")
        low, high = self._ends(terms.items())
        assert low is not None and high is not None
        return constant + low, constant + high

    def count(self, linear: Sum) -> int | None:
        """How many entries `values` would give. None if it has no such list."""
        base, _ = _normal(terms := self.affine(linear).terms)
        low, high = self._ends(base)
        return None if low is None or high is None or not self._are_integers(terms) else int(high - low) + 1

    def values(self, linear: Sum) -> dict[Number, Literal]:
        """A literal for each value that it may take, of which exactly one is true."""
        terms, constant = self.affine(linear)
        base, step = _normal(terms)
        return {step * value + constant: literal for value, literal in self._value_literals(base).items()}

    def all_of(self, literals: Iterable[Literal]) -> Literal:
        if not (product := self.condition(literals)):
            return product is not None
        factors = [self.variable(name, value) for name, value in product]
        if len(factors) > 1 and product not in self._literals:
            joint = self._literals[product] = self.new("and", Conjunction(*factors))
            for one in factors:
                self.define(one - joint >= 0)
            self.define(total(factors) - joint < len(factors))
        return self._literals.get(product, factors[0])

    def truth(self, constraint: Constraint) -> Literal:
        """True exactly where the constraint holds."""
        terms, relation, side, *_ = self.rows(constraint)[0]
        if not self._are_integers(terms):
            holds = self.implying(constraint)
            self.define(constraint.__invert__(), negated(holds))  # type: ignore[arg-type]
            return holds
        base, step = _normal(terms)
        target = Fraction(side, step)
        if relation in (Relation.EQUAL, Relation.DIFFERENT):
            equals = target.denominator == 1 and self._equals(base, int(target))
            return equals if relation == Relation.EQUAL else negated(equals)
        if (relation == Relation.AT_LEAST) == (step > 0):
            return self._at_least(base, ceil(target))
        return negated(self._at_least(base, floor(target) + 1))

    def implying(self, constraint: Constraint) -> Literal:
        """It can be true exactly where the constraint holds. Over continuous variables that spares a strict row."""
        if self.is_discrete(constraint._sum):
            return self.truth(constraint)
        holds = self.new("holds", constraint)
        self.define(constraint, holds)
        return holds

    def _at_least(self, base: Base, side: int) -> Literal:
        low, high = self._ends(base)
        if low is not None and low >= side:
            return True
        if high is not None and high < side:
            return False
        if len(base) == 1 and self.draft.domains[base[0][0]][:2] == (0, 1):
            return self.variable(base[0][0])
        if (base, side) not in self._literals:
            linear = self._sum(base)
            holds = self._literals[base, side] = self.new("holds", linear >= side)
            self.define(linear >= side, holds)
            self.define(linear < side, ~holds)
        return self._literals[base, side]

    def _equals(self, base: Base, side: int) -> Literal:
        low, high = self._ends(base)
        is_inner = low is not None and high is not None and low < side < high < low + FEW_VALUES
        if base in self._values or (is_inner and len(base) == 1):
            return self._value_literals(base).get(side, False)
        return self.all_of([self._at_least(base, side), negated(self._at_least(base, side + 1))])

    def _value_literals(self, base: Base) -> dict[int, Literal]:
        if base not in self._values:
            linear = self._sum(base)
            low, high = map(int, self.span(linear))
            literals: dict[int, Literal] = {}
            if high - low < 2:
                literals = {value: self._equals(base, value) for value in range(low, high + 1)}
            else:
                literals = {value: self.new("equals", linear == value) for value in range(low, high + 1)}
                self._choices |= dict.fromkeys(map(str, literals.values()), (base, len(literals)))
                self.define(total(literals.values()) == 1)
                self.define(linear - total((value - low) * one for value, one in literals.items()) == low)
            self._values[base] = literals
        return self._values[base]

    def _sum(self, base: Base) -> Sum:
        return Sum((factor, self.variable(name)) for name, factor in base)

    def _are_integers(self, terms: Terms) -> bool:
        return all(self.draft.domains[key].is_integer for key in terms if isinstance(key, str))

    def _ends(self, terms: Iterable[tuple[Any, Number]]) -> tuple[Number | None, Number | None]:
        """None where a bound is missing. Of the literals for the values of one sum, only one counts."""
        ends: list[tuple[Any, Any]] = [(0, 0)]
        choices = defaultdict(list)
        for name, factor in terms:
            if name in self._choices:
                choices[self._choices[name]].append(factor)
                continue
            low, high, is_integer, *_ = self.draft.domains[name]
            if name in self.draft.semis:
                low, high = low and min(low, 0), high and max(high, 0)
            if is_integer:
                low, high = low and ceil(low), high and floor(high)
            low, high = low and factor * low, high and factor * high
            ends.append((low, high) if factor > 0 else (high, low))
        for (_, count), factors in choices.items():
            factors += [0] * (len(factors) < count)
            ends.append((min(factors), max(factors)))
        least, most = (None if None in own else sum(own) for own in zip(*ends, strict=True))
        return least, most


def _normal(terms: Terms) -> tuple[Base, Number]:
    """The terms are the base times the number, so that all multiples of a sum share their helpers."""
    ordered = sorted((str(name), factor) for name, factor in terms.items())
    step = common_step(terms.values()) * (-1 if ordered and ordered[0][1] < 0 else 1)
    return tuple((name, factor // step) for name, factor in ordered), step
