"""A model that is spoken to as PySAT's solvers are: a variable is a number, and a clause a list of signed numbers."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from mpbo.common.errors import UsageError
from mpbo.common.result import NamedValues, Result
from mpbo.formats.pysat_objects import LARGEST_VARIABLE, read_formula
from mpbo.modelling.builder import Model
from mpbo.modelling.expressions import Sum, weighted_sum
from mpbo.problem.draft import Draft

CARDINALITY_FIELDS = "atmosts", "atms"  # of `CNFPlus`, and of `WCNFPlus`


class Numbering:
    """The number 7 is the model's variable `x7`. A variable is made when it is first named."""

    def __init__(self, formula: Any) -> None:
        clauses, limits = copy.copy(formula), []
        for field in CARDINALITY_FIELDS:
            if hasattr(formula, field):
                limits += getattr(formula, field)
                setattr(clauses, field, [])
        self.model = Model._of(Draft.of(read_formula(clauses)))
        self._numbers = {name: int(name[1:]) for name in self.model}
        self._unused = NamedValues.fromkeys(range(1, formula.nv + 1), False)
        for literals, most, *weights in limits:
            factors = weights[0] if weights and weights[0] else [1] * len(literals)
            self.model.add(weighted_sum(list(factors), list(map(self.literal, literals))) <= most)

    def literal(self, given: Any) -> Any:
        """What is no number stays as it is, here and below."""
        if not _is_number(given):
            return given
        if not 0 < abs(given) <= LARGEST_VARIABLE:
            raise UsageError(f"{given} is no literal")
        if (name := f"x{abs(given)}") not in self.model:
            self.model.variable(name)
        self._numbers[name] = abs(int(given))
        return self.model[name] if given > 0 else ~self.model[name]

    def constraints(self, given: Any) -> Any:
        """A clause, or several."""
        if isinstance(given, Sum | Mapping | str) or not isinstance(given, Iterable):
            return given
        if all(map(_is_number, entries := list(given))):
            return weighted_sum([1] * len(entries), list(map(self.literal, entries))) >= 1
        return list(map(self.constraints, entries))

    def by_name(self, values: Any) -> Any:
        """Of a start, which may also be a list of literals."""
        values = values.model if isinstance(values, Result) else values
        if isinstance(values, list):
            values = {abs(literal): literal > 0 for literal in values}
        return {self.literal(key): value for key, value in values.items()} if isinstance(values, Mapping) else values

    def by_number(self, result: Result) -> Result:
        if result.model is None:
            return result
        values, numbers = NamedValues(self._unused), self._numbers
        values.update((numbers.get(name, name), value) for name, value in result.model.items())
        return replace(result, model=values)


def _is_number(given: object) -> bool:
    return type(given) is int or (isinstance(given, Integral) and not isinstance(given, bool))
