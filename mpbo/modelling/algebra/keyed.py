"""Variables by key, with arithmetic that matches keys as pandas does, and that needs no pandas."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NoReturn

from mpbo.common.errors import UsageError
from mpbo.modelling.algebra.operands import is_labelled
from mpbo.modelling.expressions import Constraint, Sum, as_sum

Names = tuple[Hashable, ...]  # of the parts of a key, with None for a part that has no name


def _operator(operation: Callable[[Any, Any], Any]) -> Any:
    return lambda keyed, other: keyed._combined(operation, other)


class Keyed(dict[Any, Any]):
    """A dict of sums or constraints."""

    __array_ufunc__, __pandas_priority__ = None, 5000  # numpy and pandas then leave the operators to us

    def __init__(self, entries: Iterable[tuple[Any, Any]] = (), _names: Names = (None,), _is_pandas: bool = False):
        super().__init__(entries)
        self._names, self._is_pandas = _names, _is_pandas

    @staticmethod
    def _over(axes: Sequence[Any], keys: list[Any]) -> Keyed:
        """With each key as its own value."""
        is_pandas = any(hasattr(axis, "nlevels") for axis in axes)
        names = tuple(axis.name if hasattr(axis, "nlevels") else None for axis in axes)
        if len(axes) == 1 and len(lengths := {len(key) if isinstance(key, tuple) else 0 for key in keys}) == 1:
            names = tuple(getattr(axes[0], "names", [None] * min(lengths))) if min(lengths) > 1 else names
        return Keyed(zip(keys, keys, strict=True), names, is_pandas)

    __add__ = __radd__ = _operator(operator.add)
    __mul__ = __rmul__ = _operator(operator.mul)
    __floordiv__, __mod__ = map(_operator, (operator.floordiv, operator.mod))
    __sub__, __rsub__, __truediv__ = map(_operator, (operator.sub, lambda a, b: b - a, operator.truediv))
    __lt__, __le__, __eq__ = map(_operator, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_operator, (operator.gt, operator.ge, operator.ne))

    def __neg__(self) -> Keyed:
        return self._with(map(operator.neg, self.values()))

    def __invert__(self) -> Keyed:
        return self._with(map(operator.invert, self.values()))

    def __abs__(self) -> Keyed:
        return self._with(map(abs, self.values()))

    def __bool__(self) -> bool:
        first = next(iter(self.values()), None)
        if isinstance(first, Constraint):
            raise UsageError("constraints have no truth value; write `a <= x <= b` as two")
        return len(self) > 0

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise UsageError("an array would lose the keys of these variables; for `costs @ x`, write `(costs * x).sum()`")

    def sum(self, axis: Hashable = None) -> Any:
        """Of all entries, or over one part of the keys, which is given by its name or its place."""
        if axis is not None and axis not in self._names and axis not in range(len(self._names)):
            raise UsageError(f"the keys have no part {axis!r}")
        if axis is None or len(self._names) == 1:
            return sum(self.values(), Sum())
        place: Any = self._names.index(axis) if axis in self._names else axis
        others = [other for other in range(len(self._names)) if other != place]
        totals, rest_of = defaultdict[Any, Sum](Sum), operator.itemgetter(*others)
        for key, one in self.items():
            totals[rest_of(key)] += one
        return Keyed(totals.items(), tuple(self._names[other] for other in others), self._is_pandas)

    def value(self, model: Any) -> Any:
        """A dict, or a `Series` if an axis came from pandas."""
        values = {key: as_sum(one).value(model) for key, one in self.items()}
        if not self._is_pandas:
            return values
        import pandas

        series = pandas.Series(values)
        return series.rename_axis(list(self._names)) if series.index.nlevels == len(self._names) else series

    def _with(self, values: Iterable[Any]) -> Keyed:
        return Keyed(zip(self, values, strict=True), self._names, self._is_pandas)

    def _combined(self, operation: Callable[[Any, Any], Any], other: Any) -> Keyed:
        if isinstance(other, Keyed) and len(other._names) > len(self._names):
            return other._with(map(operation, other._aligned(self), other.values()))
        if isinstance(other, Keyed) and len(other._names) == len(self._names) and len(other) > len(self):
            other._aligned(self)  # names the key that would be lost
        return self._with(map(operation, self.values(), self._aligned(other)))

    def _aligned(self, other: Any) -> list[Any]:
        """Its entry for each of our keys. If its axes have some of our names, only those parts of a key count."""
        if not isinstance(other, Mapping) and not is_labelled(other):
            if isinstance(other, Iterable) and getattr(other, "ndim", None) != 0:
                raise UsageError("beside variables with keys, give a number, a sum, a dict, a Series or a DataFrame")
            return [other] * len(self)
        entries, names = _by_key(other)
        keys: Iterable[Any] = self
        if len(self._names) > 1 and all(name is not None and self._names.count(name) == 1 for name in names):
            keys = map(operator.itemgetter(*map(self._names.index, names)), self)
        try:
            return [entries[key] for key in keys]
        except KeyError as error:
            raise UsageError(f"only one side has the key {error.args[0]!r}") from None


def _by_key(table: Any) -> tuple[Mapping[Any, Any], Names]:
    if isinstance(table, Mapping):
        return table, table._names if isinstance(table, Keyed) else (None,)
    if not hasattr(table, "axes") or not all(axis.is_unique for axis in table.axes):
        raise UsageError("beside variables with keys, give a Series or DataFrame that has each label once")
    if table.ndim == 1:
        return dict(zip(table.index, table.to_numpy(), strict=True)), tuple(table.index.names)
    cells = {(row, label): one for label, column in table.items() for row, one in _by_key(column)[0].items()}
    return cells, (table.index.name, table.columns.name)
