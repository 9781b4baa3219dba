"""Variables, sums and constraints, as Python's operators build them. None of them ever changes."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self, SupportsIndex

import numpy as np

from mpbo.errors import UsageError
from mpbo.problem.integers import format_integer
from mpbo.result import Result

Integer = SupportsIndex | np.bool_


class Sum:
    """A weighted sum of variables, plus a constant. It is a graph until it is used, so `sum` takes linear time."""

    __slots__ = ("_constant", "_parts")
    __array_ufunc__ = None  # numpy's integers then leave the operators to us

    def __init__(self, parts: tuple[tuple[int, Sum], ...] = (), constant: int = 0) -> None:
        self._parts, self._constant = parts, constant

    def __add__(self, other: Sum | Integer) -> Sum:
        return Sum(((1, self), (1, as_sum(other))))

    def __sub__(self, other: Sum | Integer) -> Sum:
        return Sum(((1, self), (-1, as_sum(other))))

    def __rsub__(self, other: Integer) -> Sum:
        return as_sum(other) - self

    def __mul__(self, factor: Integer) -> Sum:
        return Sum(((as_integer(factor), self),))

    def __neg__(self) -> Sum:
        return self * -1

    def __pos__(self) -> Sum:
        return self

    __radd__, __rmul__ = __add__, __mul__

    def __ge__(self, other: Sum | Integer) -> Constraint:
        return Constraint(self - other, ">=")

    def __le__(self, other: Sum | Integer) -> Constraint:
        return Constraint(self - other, "<=")

    def __gt__(self, other: Sum | Integer) -> Constraint:
        return self - other >= 1

    def __lt__(self, other: Sum | Integer) -> Constraint:
        return self - other <= -1

    def __eq__(self, other: Sum | Integer) -> Constraint:  # type: ignore[override]
        return Constraint(self - other, "==")

    def __ne__(self, other: Sum | Integer) -> Constraint:  # type: ignore[override]
        return Constraint(self - other, "!=")

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        raise UsageError("a variable or a sum has no truth value; for its value in a model, use `value(result)`")

    def __str__(self) -> str:
        return _formula(*flatten(self))

    def __repr__(self) -> str:
        return f"Sum({self})"

    def __reduce__(self) -> tuple[Callable[..., Sum], tuple[Any, ...]]:
        """Flat, because pickle would recurse once for each term."""
        coefficients, constant = flatten(self)
        return Sum, (tuple((factor, variable) for variable, factor in coefficients.items()), constant)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def _name_in_model(self) -> str:
        raise UsageError("a model lists variables; for a sum or `~x`, use `value(result)`")

    def value(self, model: Result | Mapping[Any, bool] | None) -> int:
        values = model.model if isinstance(model, Result) else model
        if values is None:
            raise UsageError("the result has no model; look at its `status` first")
        coefficients, total = flatten(self)
        for variable, coefficient in coefficients.items():
            total += coefficient * as_integer(values[variable if variable in values else variable.name])
        return total


class Variable(Sum):
    """0 or 1. `Model.variable` makes one."""

    __slots__ = ("_origin", "name")

    def __init__(self, name: str, _origin: bytes = b"") -> None:
        super().__init__()
        self.name, self._origin = name, _origin

    def __invert__(self) -> Sum:
        return 1 - self

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Variable({self.name!r})"

    def __reduce__(self) -> tuple[Callable[..., Sum], tuple[Any, ...]]:
        return Variable, (self.name, self._origin)

    def _name_in_model(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """A comparison of sums, for `Model.add`."""

    _difference: Sum  # compared with 0
    _relation: str

    def __bool__(self) -> bool:
        """Any answer would let a chain such as `x == y == z` lose a half without a word."""
        if self._relation in ("==", "!="):
            raise UsageError(
                "a constraint has no truth value; to find a variable with `in`, keep them in a set or a dict, "
                "not a list; compare two with `is`; write `x == y == z` as two constraints"
            )
        raise UsageError(
            "a constraint has no truth value; write `a <= x <= b` as two; for `max(x, y)`, add a variable z with "
            "`z >= x`, `z >= y` and `z <= x + y`, and likewise for `min`; sort variables by their `name`"
        )

    def __str__(self) -> str:
        coefficients, constant = flatten(self._difference)
        return f"{_formula(coefficients, 0)} {self._relation} {format_integer(-constant)}"

    def __repr__(self) -> str:
        return f"Constraint({self})"


def flatten(root: Sum) -> tuple[dict[Variable, int], int]:
    """The coefficients, in the order of first mention, and the constant. A shared part is visited once."""
    uses: dict[Sum, int] = {}
    pending = [root]
    while pending:
        part = pending.pop()
        uses[part] = count = uses.get(part, 0) + 1
        if count == 1 and part._parts:
            pending += [child for _, child in reversed(part._parts)]
    factors = dict.fromkeys(uses, 0)
    factors[root], constant, ready = 1, 0, [root]
    while ready:  # a part is ready once all that use it have passed their factors down
        part = ready.pop()
        factor = factors[part]
        constant += factor * part._constant
        for inner, child in part._parts:
            factors[child] += factor * inner
            uses[child] -= 1
            if not uses[child]:
                ready.append(child)
    return {part: factor for part, factor in factors.items() if isinstance(part, Variable)}, constant


def as_integer(number: Integer) -> int:
    try:
        return int(number) if isinstance(number, np.bool_) else int(operator.index(number))
    except TypeError:
        raise UsageError(f"expected an integer, not {number!r}") from None


def as_sum(operand: Sum | Integer) -> Sum:
    return operand if isinstance(operand, Sum) else Sum(constant=as_integer(operand))


def _formula(coefficients: dict[Variable, int], constant: int) -> str:
    words = []
    for variable, factor in coefficients.items():
        if factor:
            name = variable.name if variable.name.isidentifier() else f'"{variable.name}"'
            words += ["+" if factor > 0 else "-", name if abs(factor) == 1 else f"{format_integer(abs(factor))}*{name}"]
    if constant or not words:
        words += ["+" if constant >= 0 else "-", format_integer(abs(constant))]
    return words[0].strip("+") + " ".join(words[1:])
