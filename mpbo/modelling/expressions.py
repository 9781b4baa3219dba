"""Variables, sums and constraints, as Python's operators build them. None of them ever changes."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from math import prod
from typing import Any, Self

import numpy as np

from mpbo.common.errors import UsageError
from mpbo.common.result import NamedValues, Result
from mpbo.modelling.algebra.graph import Node, evaluate, flatten, text
from mpbo.modelling.algebra.operands import Real, across, as_number, is_array, simplest
from mpbo.problem.decimals import amount
from mpbo.problem.integers import Number
from mpbo.problem.notation import spell_name

Reduced = tuple[Callable[..., "Sum"], tuple[Any, ...]]
_NO_ITEMS, _new = list[Any](), object.__new__


class Sum(Node):
    """A weighted sum of variables, plus a constant. It is a graph until it is used, so `sum` takes linear time.

    `a + b` appends to the list of `a` if nothing else has, so a long sum is one flat list.
    """

    __slots__ = ()
    __array_ufunc__ = None  # numpy's numbers then leave the operators to us

    def __init__(self, parts: Iterable[tuple[Number, Sum]] = (), constant: Number = 0) -> None:
        self._items = [item for part in parts for item in part]
        self._length, self._constant = len(self._items), constant

    def __add__(self, other: Sum | Real) -> Sum:
        items, length, constant = self._items, self._length, self._constant
        if not isinstance(other, Sum):
            if type(other) is int and not other:  # with which `sum` begins
                return self
            if is_array(other):
                return across(operator.add, self, other)
            number = as_number(other)
            return _made(items, length, constant + number) if length else _made([1, self], 2, number)
        if length != len(items) or not length:
            items, length, constant = [1, self], 2, 0
        if other._length == 2:
            factor, part, constant = other._items[0], other._items[1], constant + other._constant
        else:
            factor, part = 1, other
        items += factor, part
        if len(items) > length + 2:  # another thread has appended too
            return _made([1, self, 1, other], 4, 0)
        total = _new(Sum)
        total._items, total._length, total._constant = items, length + 2, constant
        return total

    def __sub__(self, other: Sum | Real) -> Sum:
        if isinstance(other, Sum):
            return self + other * -1
        return across(operator.sub, self, other) if is_array(other) else self + -as_number(other)

    def __rsub__(self, other: Real) -> Sum:
        return self * -1 + other

    def __mul__(self, factor: Sum | Real) -> Sum:
        if type(factor) is not int:
            if isinstance(factor, Sum):
                return _product(self, factor)
            if is_array(factor):
                return across(operator.mul, self, factor)
            factor = as_number(factor)
        total = _new(Sum)
        total._items, total._length, total._constant = [factor, self], 2, 0
        return total

    def __truediv__(self, divisor: Real) -> Sum:
        if is_array(divisor):
            return across(operator.truediv, self, divisor)
        if isinstance(divisor, Sum) or not as_number(divisor):
            raise UsageError(f"a sum can be divided only by a number other than 0, not by {divisor!r}")
        return _made([simplest(Fraction(1, as_number(divisor))), self], 2, 0)

    def __floordiv__(self, divisor: Real) -> Sum:
        return across(operator.floordiv, self, divisor) if is_array(divisor) else _divided("quotient", self, divisor)

    def __mod__(self, divisor: Real) -> Sum:
        return across(operator.mod, self, divisor) if is_array(divisor) else _divided("remainder", self, divisor)

    def __neg__(self) -> Sum:
        return self * -1

    def __pos__(self) -> Sum:
        return self

    def __abs__(self) -> Sum:
        return Function("abs", self)

    def _compared(self, relation: Callable[[Any, Any], Any], other: Any, sign: str, shift: int = 0) -> Constraint:
        if type(other) is int:
            return Constraint(self, sign, other + shift, shift)
        if is_array(other):
            return across(relation, self, other)
        return Constraint(self - other, sign, shift, shift)

    def __ge__(self, other: Sum | Real) -> Constraint:
        return self._compared(operator.ge, other, ">=")

    def __le__(self, other: Sum | Real) -> Constraint:
        return self._compared(operator.le, other, "<=")

    def __gt__(self, other: Sum | Real) -> Constraint:
        return self._compared(operator.gt, other, ">=", +1)

    def __lt__(self, other: Sum | Real) -> Constraint:
        return self._compared(operator.lt, other, "<=", -1)

    def __eq__(self, other: Sum | Real) -> Constraint:  # type: ignore[override]
        return self._compared(operator.eq, other, "==")

    def __ne__(self, other: Sum | Real) -> Constraint:  # type: ignore[override]
        return self._compared(operator.ne, other, "!=")

    def __bool__(self) -> bool:
        raise UsageError("a variable or a sum has no truth value; for its value in a solution, use `value(result)`")

    def __invert__(self) -> Sum:
        return _Negation(as_literal(self))

    def __and__(self, other: Sum | bool) -> Sum:
        if is_array(other):
            return across(operator.and_, self, other)
        return Conjunction(as_literal(self), as_literal(other))

    def __or__(self, other: Sum | bool) -> Sum:
        return across(operator.or_, self, other) if is_array(other) else ~(~as_literal(self) & ~as_literal(other))

    def __xor__(self, other: Sum | bool) -> Sum:
        if is_array(other):
            return across(operator.xor, self, other)
        return Function("xor", as_literal(self), as_literal(other))

    __radd__, __rmul__, __rand__, __ror__, __rxor__ = __add__, __mul__, __and__, __or__, __xor__
    __hash__ = object.__hash__

    def __str__(self) -> str:
        return text(*flatten(self))

    def __repr__(self) -> str:
        return f"Sum({self})"

    def __reduce__(self) -> Reduced:
        """Flat, because pickle would recurse once for each term."""
        coefficients, constant = flatten(self)
        return Sum, (tuple((factor, variable) for variable, factor in coefficients.items()), constant)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def _name_in_model(self) -> str:
        raise UsageError("a model lists variables; for a sum or `~x`, use `value(result)`")

    def value(self, model: Result | Mapping[Any, Any] | None) -> Any:
        """An `int` if it is whole, else a `Decimal`, or a `Fraction` if its places never end."""
        values = model.model if isinstance(model, Result) else model
        if values is None:
            raise UsageError("the result has no model; look at its `status` first")

        def value_of(variable: Variable) -> Number:
            is_by_name = type(values) is NamedValues or variable not in values
            given = values[variable.name if is_by_name else variable]
            return int(given) if isinstance(given, int) else as_number(given)

        return amount(evaluate(self, value_of))


class Leaf(Sum):
    """A term of the sums that have it."""

    __slots__ = ()
    _is_leaf = True
    _is_binary = _is_whole = True
    _is_plain = False  # a row can have it as it is: a variable, or a product of variables

    def _inner(self) -> Iterable[Sum] | None:
        """Its operands. A variable has none."""
        return None

    def _as_term(self) -> str:
        return str(self)


class Variable(Leaf):
    """0 or 1, an integer, or continuous. The methods of `Model` make one."""

    __slots__ = ("_is_binary", "_is_whole", "_origin", "name")
    _is_plain = True

    def __init__(self, name: str, _origin: bytes = b"", _is_binary: bool = True, _is_whole: bool = True) -> None:
        self._items, self._length, self._constant = _NO_ITEMS, 0, 0
        self.name, self._origin, self._is_binary, self._is_whole = name, _origin, _is_binary, _is_whole

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Variable({self.name!r})"

    def __reduce__(self) -> Reduced:
        return type(self), (self.name, self._origin, self._is_binary, self._is_whole)

    def _name_in_model(self) -> str:
        return self.name

    def _as_term(self) -> str:
        return spell_name(self.name)


class Conjunction(Leaf):
    """1 if all its operands are."""

    __slots__ = ("_is_plain", "_operands")
    _items, _length, _constant = _NO_ITEMS, 0, 0

    def __init__(self, *operands: Sum) -> None:
        self._operands, self._is_plain = operands, True
        for one in operands:
            self._is_plain &= signed_leaf(one)[0]._is_plain

    def factors(self) -> list[tuple[Leaf, bool]]:
        """Each with the value that it must have. A conjunction among them must be false."""
        found: dict[tuple[int, bool], Leaf] = {}
        pending, seen = list(reversed(self._operands)), set()
        while pending:
            leaf, value = signed_leaf(pending.pop())
            if not isinstance(leaf, Conjunction) or not value:
                found[id(leaf), value] = leaf
            elif leaf not in seen:
                seen.add(leaf)
                pending += reversed(leaf._operands)
        return [(leaf, value) for (_, value), leaf in found.items()]

    def _inner(self) -> list[Sum]:
        return [leaf if value else ~leaf for leaf, value in self.factors()]

    def _value(self, value_of: Callable[[Sum], Number]) -> bool:
        return all(map(value_of, self._inner()))

    def __str__(self) -> str:
        return ("*" if self._is_plain else " & ").join(map(_as_operand, self._inner()))

    def _as_term(self) -> str:
        return str(self) if self._is_plain else f"({self})"

    def __reduce__(self) -> Reduced:
        return Conjunction, tuple(self._inner())


class _Negation(Sum):
    __slots__ = ()

    def __init__(self, literal: Sum) -> None:
        self._items, self._length, self._constant = [-1, literal], 2, 1

    def __invert__(self) -> Sum:
        return self._items[1]

    def __str__(self) -> str:
        if (leaf := self._items[1])._is_plain:
            return super().__str__()
        is_clause = isinstance(leaf, Conjunction)
        return " | ".join(_as_operand(~one) for one in leaf._inner()) if is_clause else _as_operand(self)

    def __reduce__(self) -> Reduced:
        return _Negation, (self._items[1],)


class Function(Leaf):
    """One of `MEANINGS`, of some sums."""

    __slots__ = ("_is_binary", "_name", "_operands")
    _items, _length, _constant, _is_whole = _NO_ITEMS, 0, 0, False
    _name: str
    _operands: tuple[Sum, ...]
    MEANINGS: Mapping[str, Callable[[list[Any]], Any]] = {
        "max": max,
        "min": min,
        "abs": lambda values: abs(values[0]),
        "xor": lambda values: sum(values) % 2,
        "product": prod,
        "quotient": lambda values: values[0] // values[1],
        "remainder": lambda values: values[0] % values[1],
        "element": lambda values: dict(enumerate(values[:-1]))[values[-1]],
    }

    def __init__(self, name: str, *operands: Sum) -> None:
        if name in ("max", "min", "xor"):  # so that a chain is one function
            groups = (one._operands if isinstance(one, Function) and one._name == name else (one,) for one in operands)
            operands = tuple(chain.from_iterable(groups))
        self._name, self._operands, self._is_binary = name, operands, name == "xor"

    def _inner(self) -> tuple[Sum, ...]:
        return self._operands

    def _value(self, value_of: Callable[[Sum], Number]) -> Number:
        return self.MEANINGS[self._name](list(map(value_of, self._operands)))

    def __str__(self) -> str:
        if self._name in ("xor", "product"):
            return (" ^ " if self._is_binary else "*").join(map(_as_operand, self._operands))
        *entries, last = (text(*flatten(one)) for one in self._operands)
        entries = [f"[{', '.join(entries)}]"] if self._name == "element" else entries
        return f"{self._name}({', '.join([*entries, last])})"

    def _as_term(self) -> str:
        return f"({self})" if self._is_binary else str(self)

    def __reduce__(self) -> Reduced:
        return Function, (self._name, *self._operands)


class Constraint(Leaf):
    """A comparison of sums, for `Model.add`. In a sum it is 1 where it holds, and else 0."""

    __slots__ = ("_relation", "_shift", "_side", "_sum")
    _items, _length, _constant = _NO_ITEMS, 0, 0

    def __init__(self, _sum: Sum, _relation: str, _side: int = 0, _shift: int = 0) -> None:
        self._sum, self._relation, self._side = _sum, _relation, _side
        self._shift = _shift  # what `>` or `<` has added to the side

    def __bool__(self) -> bool:
        """Any answer would let a chain such as `x == y == z` lose a half without a word."""
        if self._relation in ("==", "!="):
            raise UsageError(
                "a constraint has no truth value; to find a variable with `in`, keep them in a set or a dict, "
                "not a list; compare two with `is`; write `x == y == z` as two constraints"
            )
        raise UsageError(
            "a constraint has no truth value; write `a <= x <= b` as two; for `and`, `or`, `not`, `max` and `min`, "
            "write `&`, `|`, `~`, `mpbo.maximum` and `mpbo.minimum`; sort variables by their `name`"
        )

    def __invert__(self) -> Sum:
        sign, side = self._written()
        return _OPPOSITES[sign](self._sum, side)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if isinstance(other, Constraint):
            return Equivalence(self, other)
        return super().__eq__(other) if isinstance(other, _COMPARABLE) else NotImplemented

    def __ne__(self, other: Any) -> Any:
        if isinstance(other, Constraint):
            return _Distinctness(self is not other)
        return super().__ne__(other) if isinstance(other, _COMPARABLE) else NotImplemented

    __hash__ = object.__hash__

    def _written(self) -> tuple[str, int]:
        """The relation and the side, without the shift."""
        return self._relation[0] if self._shift else self._relation, self._side - self._shift

    def _inner(self) -> tuple[Sum]:
        return (self._sum,)

    def _value(self, value_of: Callable[[Sum], Number]) -> bool:
        sign, side = self._written()
        return not _OPPOSITES[sign](value_of(self._sum), side)

    def __str__(self) -> str:
        coefficients, constant = flatten(self._sum)
        is_whole = all(leaf._is_whole and factor.denominator == 1 for leaf, factor in coefficients.items())
        sign, side = (self._relation, self._side) if is_whole and constant.denominator == 1 else self._written()
        return f"{text(coefficients, 0)} {sign} {text({}, side - constant)}"

    def __repr__(self) -> str:
        return f"Constraint({self})"

    def _as_term(self) -> str:
        return f"({self})"

    def __reduce__(self) -> Reduced:
        return Constraint, (self._sum, self._relation, self._side, self._shift)


_COMPARABLE: Any = Sum, int, float, Decimal, Fraction, np.number, np.bool_, np.ndarray
_OPPOSITES = {">=": operator.lt, "<=": operator.gt, ">": operator.le, "<": operator.ge}
_OPPOSITES |= {"==": operator.ne, "!=": operator.eq}


class Equivalence(Constraint):
    """`==` of two constraints. Its truth value says if they are one object, so that `in` finds one in a list."""

    __slots__ = ("_is_identity", "was_tested")

    def __init__(self, left: Constraint, right: Constraint) -> None:
        super().__init__(left - right, "==")
        self._is_identity, self.was_tested = left is right, False

    def __bool__(self) -> bool:
        self.was_tested = True  # so it may be all that is left of a chain, and a model refuses it
        return self._is_identity


class _Distinctness:
    """`!=` of two constraints. It has a truth value only, since as a constraint it would vanish from a chain."""

    def __init__(self, are_distinct: bool) -> None:
        self._are_distinct = are_distinct

    def __bool__(self) -> bool:
        return self._are_distinct

    def __repr__(self) -> str:
        return "`!=` between two constraints, for which you write `^`"


def weighted_sum(factors: list[Any], parts: list[Sum]) -> Sum:
    items: list[Any] = [None] * (2 * len(parts))
    items[::2], items[1::2] = factors, parts
    return _made(items, len(items), 0)


def as_sum(operand: Sum | Real) -> Sum:
    return operand if isinstance(operand, Sum) else Sum(constant=as_number(operand))


def is_literal(operand: object) -> bool:
    return operand._is_binary if isinstance(operand, Leaf) else isinstance(operand, _Negation)


def as_literal(operand: Any) -> Sum:
    if is_literal(operand):
        return operand
    if isinstance(operand, bool | np.bool_):  # what comparing an empty `sum` gives
        return as_sum(operand) >= 1
    raise UsageError(f"expected a 0-1 variable, a constraint, or `~`, `&`, `|` or `^` of some, not {operand!r}")


def signed_leaf(literal: Sum) -> tuple[Leaf, bool]:
    return (literal, True) if isinstance(literal, Leaf) else (literal._items[1], False)


def _made(items: list[Any], length: int, constant: Number) -> Sum:
    total = _new(Sum)
    total._items, total._length, total._constant = items, length, constant
    return total


def _divided(name: str, dividend: Sum, divisor: Real) -> Sum:
    if isinstance(divisor, Sum) or as_number(divisor) <= 0:
        raise UsageError(f"`//` and `%` take a number above 0 on their right, not {divisor!r}")
    return Function(name, dividend, as_sum(divisor))


def _product(left: Sum, right: Sum) -> Sum:
    if is_literal(left) and is_literal(right):
        return left & right
    (ones, one_constant), (others, other_constant) = flatten(left), flatten(right)
    if not (ones and others) or all(map(is_literal, [*ones, *others])):
        pairs = [
            (a * b, one if one is other else one & other) for one, a in ones.items() for other, b in others.items()
        ]
        return Sum((*pairs, (other_constant, left), (one_constant, right)), -one_constant * other_constant)
    for gates, constant, side, other in ((ones, one_constant, left, right), (others, other_constant, right, left)):
        if not is_literal(side) and all(map(is_literal, gates)):
            return Sum([(constant, other), *((a, Function("product", one, other)) for one, a in gates.items())])
    return Function("product", left, right)


def _as_operand(operand: Sum) -> str:
    """In parentheses, unless it is one word or a call."""
    if isinstance(operand, _Negation) and (
        (leaf := signed_leaf(operand)[0])._is_plain or type(leaf) is not Conjunction
    ):
        return f"~{_as_operand(leaf)}"
    return operand._as_term() if isinstance(operand, Leaf) and not isinstance(operand, Conjunction) else f"({operand})"
