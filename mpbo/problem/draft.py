"""Collects variables and rows by name, for those who state a problem piece by piece, and lays them out in arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from mpbo.problem.integers import Array, Number, exact_array
from mpbo.problem.problem import HARD, Columns, Constraints, Format, Kind, Problem, Relation
from mpbo.problem.sums import Sums

Product = tuple[tuple[str, bool], ...]  # true if each of these 0-1 variables has that value
Terms = dict[str | Product, Number]


class Domain(NamedTuple):
    low: Number | None = 0
    high: Number | None = None
    is_integer: bool = True
    line: int | None = None
    shown_as: type | None = int  # or bool, or None for a helper


BOOLEAN = Domain(0, 1, shown_as=bool)


class Row(NamedTuple):
    """The fields are those of `Constraints`."""

    terms: Terms
    relation: Relation
    bound: Number
    weight: int = HARD
    condition: Product = ()
    label: str | None = None
    line: int = 0
    origin: object = None

    def sides(self) -> Iterator[int]:
        """The signs s for which it says `s * terms >= s * bound`."""
        yield from {Relation.AT_LEAST: (1,), Relation.AT_MOST: (-1,), Relation.EQUAL: (1, -1)}.get(self.relation, ())


class Affine(NamedTuple):
    terms: Terms
    constant: Number = 0


@dataclass
class Draft:
    source: str = "<model>"  # for errors
    domains: dict[str, Domain] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    objectives: tuple[Affine, ...] = ()
    maximize: bool = False
    top: int | None = None
    semis: tuple[str, ...] = ()
    turned: tuple[int, ...] = ()

    @staticmethod
    def of(problem: Problem) -> Draft:
        """To extend a problem, or to show its rows. DIMACS variables are named `x1`, `x2` and so on."""
        names, own = [f"x{name}" if isinstance(name, int) else name for name in problem.names], problem.constraints
        factors = map(problem.products.terms, range(len(problem.products)))
        keys: list[Any] = [(), *names, *(tuple((names[abs(one) - 1], one > 0) for _, one in all) for all in factors)]
        draft = Draft(problem.source, dict(zip(names, domains_of(problem), strict=True)), [], (), problem.maximize)
        arrays = own.relations, own.bounds, own.weights, own.conditions, own.labels, own.lines, own.origins
        entries = zip(*map(np.ndarray.tolist, arrays), strict=True)
        for row, (relation, bound, weight, condition, *rest) in enumerate(entries):
            terms, constant = affine(own.sums.terms(row), keys)
            draft.rows.append(Row(terms, Relation(relation), bound - constant, weight, keys[condition], *rest))
        sums = [affine(problem.objectives.terms(row), keys, one) for row, one in enumerate(problem.constants)]
        is_stated = problem.maximize or any(map(any, sums)) or (problem.optimizes and not own.soft.any())
        draft.objectives, draft.top = tuple(sums) if is_stated and problem.top is None else (), problem.top
        draft.semis = tuple(names[column - 1] for column in problem.columns.semis)
        draft.turned = problem.turned
        return draft

    def add_helper(self, stem: str, domain: Domain = BOOLEAN) -> str:
        name = f"{stem}#{len(self.domains) + len(self.semis)}"
        while name in self.domains:
            name += "#"
        self.domains[name] = domain._replace(shown_as=None)
        return name

    def count_terms(self) -> int:
        return sum(len(row.terms) for row in self.rows)

    def mentioned(self) -> list[str]:
        """The variables in its rows and objectives."""
        sums = chain((row.terms for row in self.rows), (objective.terms for objective in self.objectives))
        keys = dict.fromkeys(chain(chain.from_iterable(sums), (row.condition for row in self.rows)))
        names = (name for key in keys for name in ([key] if isinstance(key, str) else dict(key)))
        return list(dict.fromkeys(names))

    def by_name(self) -> Draft:
        """With its variables in the order in which the OPB reader numbers them."""
        return replace(self, domains={name: self.domains[name] for name in sorted(sorted(self.domains), key=len)})

    def problem(self, format: Format = "opb") -> Problem:
        numbers, objectives = _Numbers(self.domains), self.objectives or (Affine({}),)
        low, high, is_integer, lines, shown = _by_field([BOOLEAN, *self.domains.values()], Domain)
        is_boolean = (shown != int) & (low == 0) & (high == 1)  # noqa: E721
        kinds = np.where(is_integer, np.where(is_boolean, Kind.BOOLEAN, Kind.INTEGER), Kind.CONTINUOUS)
        semis = tuple(numbers[name] for name in self.semis)
        lines = np.where(lines, lines, 0).astype(np.int64)
        columns = Columns(list(self.domains), kinds, low, high, lines, shown.astype(bool), semis)
        terms, relations, bounds, weights, conditions, labels, lines, origins = _by_field(self.rows, Row)
        sums, costs = numbers.sums(list(terms)), numbers.sums([one.terms for one in objectives])
        conditions = np.array([numbers[one] if one else 0 for one in conditions], dtype=np.int64)
        numerical = relations.astype(np.int8), exact_array(bounds), exact_array(weights), conditions
        constraints = Constraints(sums, *numerical, lines.astype(np.int64), labels, origins)
        is_soft = bool(constraints.soft.any())
        format, constants = "wbo" if is_soft and format == "opb" else format, tuple(one.constant for one in objectives)
        goal = costs, constants, is_soft or bool(self.objectives) or self.top is not None, self.maximize, self.top
        return Problem(self.source, format, columns, constraints, Sums.of(numbers.products), *goal, turned=self.turned)


def domains_of(problem: Problem) -> list[Domain]:
    columns = problem.columns
    arrays = (one[1:].tolist() for one in (columns.low, columns.high, columns.kinds, columns.lines, columns.is_shown))
    return [
        Domain(low, high, kind != Kind.CONTINUOUS, line or None, (int if kind else bool) if is_shown else None)
        for low, high, kind, line, is_shown in zip(*arrays, strict=True)
    ]


def affine(pairs: list[tuple[int, int]], keys: list[Any], constant: Number = 0) -> Affine:
    """Of (coefficient, literal), without negated literals. `keys` is indexed by variable."""
    terms: Terms = {}
    for factor, literal in pairs:
        key = keys[abs(literal)]
        terms[key] = terms.get(key, 0) + (factor if literal > 0 else -factor)
        constant += factor * (literal < 0)
    return Affine(terms, constant)


def total(terms: Terms, values: Mapping[Any, Number]) -> Number:
    """Of terms without products."""
    return sum(coefficient * values[name] for name, coefficient in terms.items())


def between(terms: Terms, low: Number | None, high: Number | None, **fields: Any) -> list[Row]:
    """No, one or two rows."""
    sides = [(Relation.EQUAL, low)] if low == high else [(Relation.AT_LEAST, low), (Relation.AT_MOST, high)]
    return [Row(terms, relation, side, **fields) for relation, side in sides if side is not None]


def _by_field(tuples: list[Any], kind: type[Row | Domain]) -> list[Array]:
    width = len(kind._fields)
    table = np.fromiter(chain.from_iterable(tuples), object, width * len(tuples)).reshape(-1, width)
    return [field.copy() for field in table.T]


class _Numbers(dict[str | Product, int]):
    """Of the variables, and of each product when it is first met."""

    def __init__(self, names: dict[str, Domain]) -> None:
        super().__init__(zip(names, count(1)))
        self.products: list[list[tuple[int, int]]] = []

    def __missing__(self, product: Product) -> int:
        self.products.append([(1, self[name] if value else -self[name]) for name, value in product])
        return self.setdefault(product, len(self) + 1)

    def sums(self, rows: list[Terms]) -> Sums:
        return Sums(
            np.array([len(terms) for terms in rows], dtype=np.int64),
            np.array([self[key] for terms in rows for key in terms], dtype=np.int64),
            exact_array([factor for terms in rows for factor in terms.values()]),
        )
