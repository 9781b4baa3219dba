"""A problem in flat arrays, and the exact check of a solution against it (soundness rule 2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import inf, lcm
from operator import add
from typing import Any, Literal

import numpy as np

from mpbo.problem.integer_program import Resource
from mpbo.problem.integers import Array, Number, Values, exact_array, is_whole, multiplied, renamed
from mpbo.problem.sums import EMPTY_SUM, NO_SUMS, Sums

Name = str | int  # OPB has identifiers, DIMACS has numbers
Format = Literal["opb", "wbo", "wcnf", "cnf", "mps", "lp"]
HARD = -1  # the weight of a constraint that must hold


class Relation(IntEnum):
    AT_LEAST = 0
    AT_MOST = 1
    EQUAL = 2
    DIFFERENT = 3


# For each relation, whether it holds below the bound, at it and above it.
_HOLDS = np.array([[0, 1, 1], [1, 1, 0], [0, 1, 0], [1, 0, 1]], dtype=bool)


class Kind(IntEnum):
    BOOLEAN = 0
    INTEGER = 1
    MULTIPLE = 2  # an integer that counts the steps of a continuous variable
    CONTINUOUS = 3


@dataclass(frozen=True, eq=False)
class Columns:
    """The variables, numbered from 1. Entry 0 of each array is unused. Only the last ones may lack a name."""

    names: Sequence[Name]
    kinds: Array
    low: Array  # None where a bound is missing
    high: Array
    lines: Array
    is_shown: Values  # false for a helper
    semis: tuple[int, ...] = ()  # the variables that may be 0, whatever their bounds
    implied: tuple[int, ...] = ()  # integers that were continuous, and are whole at each vertex once the others are

    @cached_property
    def are_all_shown(self) -> bool:
        return bool(self.is_shown.all())

    @staticmethod
    def booleans(names: Sequence[Name], helpers: int = 0) -> Columns:
        zeros, ones, true = (np.broadcast_to(one, 1 + len(names) + helpers) for one in (0, 1, True))
        return Columns(names, kinds=zeros, low=zeros, high=ones, lines=zeros, is_shown=true)

    def with_helpers(self, count: int) -> Columns:
        """They are 0-1, and have no names."""
        if not self.kinds.any():
            return Columns.booleans(self.names, len(self.kinds) - 1 - len(self.names) + count)
        added = {"kinds": Kind.BOOLEAN, "low": 0, "high": 1, "lines": 0, "is_shown": False}
        arrays: Any = {key: np.append(getattr(self, key), np.full(count, one)) for key, one in added.items()}
        return replace(self, **arrays)


@dataclass(frozen=True, eq=False)
class Constraints:
    sums: Sums
    relations: Array
    bounds: Array
    weights: Array
    conditions: Array  # the product under which a row must hold, or 0 for always
    lines: Array
    labels: Array  # None where there is none
    origins: Array  # rows with the same one are one constraint to the user; None for a helper's definition

    @staticmethod
    def of(sums: Sums, relations: Any, bounds: Any, weights: Any = HARD, **more: Any) -> Constraints:
        """One value may stand for all rows, and then takes no memory."""
        given = {"relations": relations, "bounds": bounds, "weights": weights}
        given |= {"conditions": 0, "lines": 0, "labels": None, "origins": None} | more
        return Constraints(sums, **{name: np.broadcast_to(one, len(sums)) for name, one in given.items()})

    def __len__(self) -> int:
        return len(self.sums)

    def __add__(self, other: Constraints) -> Constraints:
        both = Constraints(Sums.stack([self.sums, other.sums]), *map(np.append, self._arrays(), other._arrays()))
        return replace(both, bounds=exact_array(both.bounds), weights=exact_array(both.weights))

    def take(self, rows: Array) -> Constraints:
        return Constraints(self.sums.take(rows), *(array[rows] for array in self._arrays()))

    def select(self, rows: Values) -> Constraints:
        """Leaves out where they came from."""
        numbers = self.relations[rows], self.bounds[rows], self.weights[rows]
        return Constraints.of(self.sums.select(rows), *numbers, conditions=self.conditions[rows])

    def hold_at(self, totals: Array) -> Values:
        return _HOLDS.take(self._places + (totals > self.bounds) - (totals < self.bounds))

    @cached_property
    def _places(self) -> Array:
        """In `_HOLDS`, of each row at its bound."""
        return 3 * self.relations + 1

    @cached_property
    def soft(self) -> Values:
        return self.weights != HARD

    @cached_property
    def is_firm(self) -> Values:
        """Hard, and under no condition."""
        return ~self.soft & (self.conditions == 0)

    def _arrays(self) -> list[Array]:
        return [getattr(self, one.name) for one in fields(self)[1:]]


@dataclass(frozen=True)
class Verdict:
    violated_domains: Array  # variables
    violated_hard: Array  # indices of constraints
    violated_soft: Array
    costs: tuple[Number, ...]  # in each of the objectives
    reaches_top: bool

    @property
    def cost(self) -> Number:
        return self.costs[0]

    @property
    def feasible(self) -> bool:
        return not (len(self.violated_domains) or len(self.violated_hard) or self.reaches_top)


@dataclass(frozen=True, eq=False)
class Problem:
    """A term names a variable, or with the numbers past those one of the `products`, which are of 0-1 literals.

    Numbers are exact. Other sums have negated literals only if they were read as 0-1, or define a helper.
    """

    source: str  # for errors
    format: Format
    columns: Columns
    constraints: Constraints
    products: Sums = NO_SUMS
    objectives: Sums = EMPTY_SUM  # each only breaks the ties of those before it
    constants: tuple[Number, ...] = (0,)  # of the objectives
    optimizes: bool = False
    maximize: bool = False
    top: int | None = None  # the cost must stay below it
    declared: int = 0  # DIMACS: the answer lists variables 1..declared
    warnings: tuple[str, ...] = ()
    helper_rows: int = 0  # so many of the last rows were added with helper columns
    is_proved_as_opb: bool = False  # it has no file, so a proof refers to the one that is written for it
    turned: tuple[int, ...] = ()  # the places of objectives that are negated, since they have the other direction
    resources: tuple[Resource, ...] = ()  # as in `IntegerProgram`, by name; only the user's problem is asked for them
    decomposing: tuple[str, ...] = ()

    @property
    def names(self) -> Sequence[Name]:
        return self.columns.names

    @property
    def variables(self) -> int:
        return len(self.columns.kinds) - 1

    @property
    def sign(self) -> int:
        """The search minimizes sign * cost."""
        return -1 if self.maximize else 1

    @cached_property
    def is_boolean(self) -> bool:
        """Its solutions are arrays of bools, where those of any other problem hold numbers."""
        return not self.columns.kinds.any()

    def is_better(self, costs: tuple[Number, ...], others: tuple[Number, ...]) -> bool:
        """Each has a number for each objective."""
        return costs > others if self.maximize else costs < others

    def values_from(self, other: Problem, values: Array) -> Array:
        """Of a problem that has these variables, in any order."""
        if other is self:
            return values
        places = {name: place for place, name in enumerate(other.names, 1)}
        own = values[[0, *map(places.__getitem__, self.names)]]
        return own.astype(bool) if self.is_boolean else 0 + own.astype(object)

    def over_terms(self, by_variable: Array, for_products: object) -> Array:
        return np.concatenate([by_variable, np.full(len(self.products), for_products, dtype=by_variable.dtype)])

    def factors(self, conditions: Array) -> Sums:
        """Of each condition. The one that always holds has none."""
        return Sums.stack([EMPTY_SUM, self.products]).take(np.maximum(0, conditions - self.variables))

    def with_helpers(self, count: int, sums: Sums, bounds: Array, factors: Sums = NO_SUMS) -> Problem:
        """Adds 0-1 columns, which take the numbers of the first products in all terms, and the rows `sums >= bounds`.

        If there are `factors`, they are the conditions of those rows. Afterwards no row knows where it came from.
        """
        own, first = self.constraints, self.variables + count + len(self.products) + 1
        rows = Constraints.of(
            Sums.stack([own.sums, sums]) if len(sums) else own.sums,
            np.append(own.relations, np.full(len(sums), Relation.AT_LEAST, dtype=np.int8)),
            exact_array(np.append(own.bounds, bounds)),
            np.append(own.weights, np.full(len(sums), HARD)) if own.soft.any() else HARD,
        )
        if len(factors) or own.conditions.any():
            added = first + np.arange(len(sums)) if len(factors) else np.zeros(len(sums), dtype=np.int64)
            rows = replace(rows, conditions=np.append(own.conditions + count * (own.conditions != 0), added))
        columns, products = self.columns.with_helpers(count), Sums.stack([self.products, factors])
        helper_rows = self.helper_rows + len(sums)
        return replace(self, columns=columns, constraints=rows, products=products, helper_rows=helper_rows)

    def renumbered(self, images: Array, **changes: Any) -> Problem:
        """With the literal `images[k]` in place of each variable or product k."""
        own, changed = self.constraints, replace(self, **changes)
        sums = own.sums, changed.products, self.objectives
        rows, products, objectives = (replace(one, literals=renamed(one.literals, images)) for one in sums)
        constraints = replace(own, sums=rows, conditions=renamed(own.conditions, images))
        return replace(changed, constraints=constraints, products=products, objectives=objectives)

    def without_unused_products(self, first: Sequence[int] | Array = ()) -> Problem:
        """The others are numbered as they are met: in `first`, in the rows, and from the last objective back."""
        if not len(self.products):
            return self
        own, last_first = self.constraints, self.objectives.take(np.arange(len(self.objectives))[::-1])
        met = np.array(first, dtype=np.int64), own.sums.literals, last_first.literals, own.conditions
        terms = np.concatenate([literals[literals > self.variables] for literals in met])
        if not len(terms):
            return replace(self, products=NO_SUMS)
        used = np.array(list(dict.fromkeys(terms.tolist())), dtype=np.int64)
        images = np.arange(1 + self.variables + len(self.products))
        images[used] = self.variables + 1 + np.arange(len(used))
        return self.renumbered(images, products=self.products.take(used - self.variables - 1))

    def with_products(self, values: Array) -> Array:
        own = values[: self.variables + 1]
        return np.concatenate([own, self.products.are_true(own)]) if len(self.products) else own.copy()

    def check(self, values: Array) -> Verdict:
        """No reduction has a part in it."""
        values = values if values.dtype == bool else exact_array(values)
        values = self.with_products(values) if len(self.products) else values
        constraints, objectives, denominator = self._in_integers
        whole, common = (values, 1) if is_whole(values) else _over_common_denominator(values)
        if common > 1:
            constraints = replace(constraints, bounds=multiplied(constraints.bounds, exact_array([common])))
        violated = (~constraints.hold_at(constraints.sums.at(whole, common))).nonzero()[0]
        soft = hard = violated
        scaled, denominator = objectives.at(whole, common).tolist(), denominator * common
        totals = [Fraction(one, denominator) for one in scaled] if denominator > 1 else scaled
        cost, *others = map(add, totals, self.constants)
        if len(violated):
            conditions = constraints.conditions[violated]
            violated = violated[(conditions == 0) | (values[conditions] != 0)]
            soft, hard = violated[constraints.soft[violated]], violated[~constraints.soft[violated]]
            cost += self.sign * int(constraints.weights[soft].sum())
        return Verdict(self._outside(values), hard, soft, (cost, *others), self.top is not None and cost >= self.top)

    def is_ray(self, steps: Array) -> bool:
        """Whether the cost improves in this direction, and neither a bound nor a hard row ends it."""
        columns, own, steps = self.columns, self.constraints, self.over_terms(steps, 0)
        for column in np.flatnonzero(steps).tolist():
            end = (columns.high if steps[column] > 0 else columns.low)[column]
            if (
                end is not None
                or column in columns.semis
                or (steps[column] % 1 and columns.kinds[column] != Kind.CONTINUOUS)
            ):
                return False
        holds = replace(own, bounds=np.zeros(len(own), dtype=np.int64)).hold_at(own.sums.at(steps, 0))
        is_unlimited = (holds | own.soft | (own.relations == Relation.DIFFERENT)).all()
        return bool(is_unlimited and self.sign * self.objectives.at(steps, 0)[0] < 0)

    def without_costs(self) -> Problem:
        """Only asks for a solution."""
        hard = self.constraints.take(np.flatnonzero(~self.constraints.soft))
        blank = Problem(self.source, self.format, self.columns, hard, self.products, warnings=self.warnings)
        return replace(blank, is_proved_as_opb=self.is_proved_as_opb)

    def _outside(self, values: Array) -> Array:
        if values.dtype == bool and self.is_boolean:
            return np.zeros(0, dtype=np.int64)
        columns, own = self.columns, values[: self.variables + 1]
        low, high = (np.where(np.equal(one, None), far, one) for one, far in ((columns.low, -inf), (columns.high, inf)))  # type: ignore[call-overload]
        is_outside = (own < low) | (own > high) | ((own % 1 != 0) & (columns.kinds != Kind.CONTINUOUS))
        if semis := list(columns.semis):
            is_outside[semis] &= own[semis] != 0
        return np.flatnonzero(is_outside)

    @cached_property
    def _in_integers(self) -> tuple[Constraints, Sums, int]:
        """Each row times its common denominator, and the objectives times theirs, since fractions are slow."""
        own, costs, denominator = self.constraints, self.objectives.coefficients, 1
        if not (is_whole(own.sums.coefficients) and is_whole(own.bounds)):
            own = _whole_rows(own)
        if not is_whole(costs):
            costs, denominator = _over_common_denominator(costs)
        return own, self.objectives.weighted(costs), denominator


def _whole_rows(own: Constraints) -> Constraints:
    factors, terms, bounds = own.sums.coefficients.tolist(), list[int](), []
    for (start, end), bound in zip(pairwise(own.sums.starts.tolist()), own.bounds.tolist(), strict=True):
        common = lcm(bound.denominator, *(one.denominator for one in factors[start:end]))
        terms += (one.numerator * (common // one.denominator) for one in factors[start:end])
        bounds.append(bound.numerator * (common // bound.denominator))
    return replace(own, sums=own.sums.weighted(exact_array(terms)), bounds=exact_array(bounds))


def _over_common_denominator(numbers: Array) -> tuple[Array, int]:
    common = lcm(*{one.denominator for one in numbers.tolist()})
    return exact_array([one.numerator * (common // one.denominator) for one in numbers.tolist()]), common
