"""The rows for what a user adds to a model.

A *plain* sum has only variables and their products, and goes into a row as it is. In any other sum, each leaf is
replaced by helpers, from the inside out.
"""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np

from mpbo.common.errors import UsageError
from mpbo.modelling.algebra.functions import (
    AllDifferent,
    Allowed,
    Automaton,
    Cumulative,
    Global,
    NoOverlap,
    NoOverlap2d,
)
from mpbo.modelling.algebra.graph import flatten, inside_out
from mpbo.modelling.expressions import (
    Conjunction,
    Constraint,
    Equivalence,
    Function,
    Leaf,
    Sum,
    Variable,
    as_literal,
    as_sum,
    signed_leaf,
)
from mpbo.modelling.lowering import global_constraints, resources
from mpbo.modelling.lowering.functions import ENCODINGS
from mpbo.modelling.lowering.helpers import RELATIONS, Helpers, Literal, negated, total
from mpbo.problem.draft import Affine, Draft, Product, Row, Terms
from mpbo.problem.integer_program import Resource
from mpbo.problem.problem import HARD, Problem, Relation

Statement = Sum | bool | np.bool_
_quickly = tuple.__new__  # in half the time of a named tuple's own constructor


class Lowering(Helpers):
    def __init__(self, draft: Draft, origins: dict[str, bytes]) -> None:
        super().__init__(draft, origins)
        self._lowered: dict[Leaf, Literal] = {}
        self._resources: list[tuple[int, Resource]] = []  # each with the origin of its rows

    def copy(self, draft: Draft, origins: dict[str, bytes]) -> Self:
        """For a copy of the model."""
        twin = copy.copy(self)
        vars(twin).update({field: copy.copy(one) for field, one in vars(self).items()}, draft=draft, origins=origins)
        return twin

    def stated(
        self, statement: Statement, weight: int, condition: Product | None, label: str | None, origin: int
    ) -> list[Row]:
        """At most one of them is violated if it is soft, so each carries the whole weight."""
        meant = statement if type(statement) is Constraint else _as_comparison(statement)
        if meant is not None and condition is not None and (plain := self._plain(meant._sum)):
            terms, side = plain[0], meant._side - plain[1]
            row = _quickly(Row, (terms, RELATIONS[meant._relation], side, weight, condition, label, 0, origin))
            return (
                self.exact(row, meant._shift) if meant._shift or type(sum(terms.values(), side)) is not int else [row]
            )
        only_if: list[Literal] = [False] if condition is None else [self.variable(*factor) for factor in condition]
        if weight == HARD:
            parts = list(self._required(as_literal(statement), only_if))
            rows = [part for part in parts if isinstance(part, Row)]
            self._resources += [(origin, part) for part in parts if isinstance(part, Resource)]
        else:
            rows = self.rows(self._compared(as_literal(statement) >= 1 if meant is None else meant), *only_if)
        return [row._replace(weight=weight, label=label, origin=origin) for row in rows]

    def with_resources(self, problem: Problem) -> Problem:
        """Those whose rows it still has."""
        origins = set(problem.constraints.origins.tolist()) if self._resources else set()
        if not (kept := tuple(resource for origin, resource in self._resources if origin in origins)):
            return problem
        return replace(
            problem, resources=kept, decomposing=tuple(one for one in self.decomposing if one not in self.deciding)
        )

    def product(self, literals: Sequence[Statement], weight: int) -> Product | None:
        """The condition of a row with that weight. None if it is never true."""
        if (joint := Conjunction(*map(as_literal, literals)))._is_plain:
            return self._plain_product(joint, {})
        if weight != HARD:
            return self.condition(map(self.literal, joint._inner()))
        return self.condition(negated(self._implying(~one)) for one in joint._inner())

    def objective(self, expression: Sum) -> Affine:
        return Affine(*(self._plain(expression) or self.affine(self.linear(expression))))

    def linear(self, expression: Sum) -> Sum:
        coefficients, constant = flatten(expression)
        for leaf in inside_out(coefficients, self._lowered):
            self._lowered[leaf] = self._encoded(leaf)
        return Sum(((factor, as_sum(self._lowered.get(one, one))) for one, factor in coefficients.items()), constant)

    def literal(self, literal: Sum) -> Literal:
        leaf, value = signed_leaf(literal)
        self.linear(leaf)
        lowered = self._lowered.get(leaf, leaf)
        return lowered if value else negated(lowered)

    def signed_variable(self, literal: Sum) -> Sum:
        """Like `literal`, with a helper for a constant too."""
        if not isinstance(lowered := self.literal(literal), bool):
            self.condition([lowered])  # refuses a variable of another model
            return lowered
        if True not in self._literals:
            self._literals[True] = self.new("true", as_sum(1))
            self.define(self._literals[True] >= 1)
        return self._literals[True] if lowered else ~self._literals[True]

    def completed(self, values: Mapping[Any, Any]) -> dict[Any, Any]:
        """With each helper whose value follows from these."""
        known = dict.fromkeys(self.abandoned(), 0) | dict(values)
        for name, meaning in self.meanings.items():
            with suppress(KeyError):
                known.setdefault(name, meaning.value(known))
        return known

    def _encoded(self, leaf: Leaf) -> Literal:
        if isinstance(leaf, Constraint):
            return self.truth(self._compared(leaf))
        if isinstance(leaf, Conjunction):
            return self.all_of(map(self.literal, leaf._inner()))
        assert isinstance(leaf, Function)
        return ENCODINGS[leaf._name](self, list(map(self.linear, leaf._operands)))

    def _compared(self, constraint: Constraint) -> Constraint:
        """The same comparison, of a linear sum."""
        if isinstance(constraint, Equivalence) and constraint.was_tested:
            raise UsageError("an equivalence of constraints has been used as a truth value; write `a == b == c` as two")
        return Constraint(self.linear(constraint._sum), constraint._relation, constraint._side, constraint._shift)

    def _implying(self, literal: Sum) -> Literal:
        return self.implying(self._compared(literal)) if type(literal) is Constraint else self.literal(literal)

    def _required(self, literal: Sum, only_if: list[Literal]) -> Iterator[Row | Resource]:
        """What must hold needs no helper that tells whether it does."""
        leaf, value = signed_leaf(literal)
        if isinstance(literal, Global):
            yield from self._global(literal, only_if)
        elif isinstance(literal, Constraint):
            for one in self._distributed(literal):
                yield from self.rows(self._compared(one), *only_if)
        elif isinstance(literal, Conjunction):
            for factor in literal._inner():
                yield from self._required(factor, only_if)
        elif isinstance(leaf, Conjunction) and not leaf._is_plain:  # a clause: its last part holds if no other does
            *others, last = sorted((~one for one in leaf._inner()), key=lambda one: not signed_leaf(one)[0]._is_plain)
            yield from self._required(last, [*only_if, *(negated(self._implying(one)) for one in others)])
        elif isinstance(leaf, Conjunction):
            yield from self.rows(total(self.literal(~one) for one in leaf._inner()) >= 1, *only_if)
        elif isinstance(leaf, Function) and len(leaf._operands) == 2:  # of the functions, only xor is a literal
            first, second = map(self.linear, leaf._operands)
            yield from self.rows(first + second == 1 if value else first == second, *only_if)
        else:
            yield from self.rows(as_sum(self.literal(literal)) >= 1, *only_if)

    def _distributed(self, constraint: Constraint) -> list[Constraint]:
        """`max(x, y) <= z` is `x <= z` and `y <= z`, and likewise for `min` and `abs`."""
        coefficients, constant = flatten(constraint._sum)
        inner = [leaf for leaf in coefficients if not leaf._is_plain]
        if len(inner) != 1 or not isinstance(leaf := inner[0], Function) or leaf in self._lowered:
            return [constraint]
        factor, relation = coefficients.pop(leaf), constraint._relation
        if factor * {"max": 1, "abs": 1, "min": -1}.get(leaf._name, 0) * {"<=": 1, ">=": -1}.get(relation, 0) <= 0:
            return [constraint]
        rest = [(weight, one) for one, weight in coefficients.items()]
        operands = [*leaf._operands, -leaf._operands[0]] if leaf._name == "abs" else leaf._operands
        sums = (Sum([*rest, (factor, one)], constant) for one in operands)
        return [Constraint(one, relation, constraint._side, constraint._shift) for one in sums]

    def _global(self, constraint: Global, only_if: list[Literal]) -> Iterator[Row | Resource]:
        if isinstance(constraint, NoOverlap2d):
            return self._required(constraint._sum, only_if)
        sums = list(map(self.linear, constraint._arguments[0]))
        if isinstance(constraint, Automaton):
            return global_constraints.automaton(self, sums, *constraint._arguments[1:], only_if)
        if isinstance(constraint, AllDifferent):
            return global_constraints.all_different(self, sums, only_if)
        if isinstance(constraint, Allowed):
            return global_constraints.allowed(self, sums, constraint._arguments[1], only_if)
        _, lengths, *amounts, present = constraint._arguments
        lengths = list(map(self.linear, lengths))
        literals = [True] * len(sums) if present is None else list(map(self.literal, present))
        if isinstance(constraint, NoOverlap):
            return global_constraints.no_overlap(self, sums, lengths, literals, only_if)
        assert isinstance(constraint, Cumulative)
        demands, capacity = list(map(self.linear, amounts[0])), self.linear(amounts[1])
        return resources.cumulative(self, sums, lengths, demands, capacity, literals, only_if)

    def _plain(self, expression: Sum) -> tuple[Terms, Any] | None:
        """The terms and the constant, if it is plain."""
        terms: Terms = {}
        origins, items = self.origins, iter(expression._items[: expression._length])
        for factor, part in zip(items, items):  # noqa: B905 - most sums are flat, and a keyword slows each
            if type(part) is not Variable or origins.get(name := part.name) != part._origin:
                break
            terms[name] = terms.get(name, 0) + factor
        else:
            if terms:
                return terms, expression._constant
        (coefficients, constant), terms = flatten(expression), {}
        if not all(leaf._is_plain for leaf in coefficients):
            return None
        for leaf, coefficient in coefficients.items():
            key = self._plain_product(leaf, {}) if isinstance(leaf, Conjunction) else self.own_name(leaf)
            terms[key] = terms.get(key, 0) + coefficient  # pickle makes twins
        return terms, constant

    def _plain_product(self, conjunction: Conjunction, helpers: dict[Leaf, str]) -> Product:
        """A conjunction within it gets a helper."""
        factors = set()
        for leaf, value in conjunction.factors():
            if isinstance(leaf, Conjunction) and leaf not in helpers:
                inner, helpers[leaf] = self._plain_product(leaf, helpers), self.draft.add_helper("and")
                self.meanings[helpers[leaf]] = leaf
                self.draft.rows.append(Row({inner: 1, helpers[leaf]: -1}, Relation.EQUAL, 0))
            factors.add((self.own_name(leaf) if isinstance(leaf, Variable) else helpers[leaf], value))
        return tuple(sorted(factors))


def _as_comparison(statement: Statement) -> Constraint | None:
    """If it is one, or is plain."""
    literal = as_literal(statement)
    leaf, value = signed_leaf(literal)
    if isinstance(leaf, Constraint):
        return None if isinstance(leaf, Global) else leaf
    if not isinstance(leaf, Conjunction) or not leaf._is_plain:
        return literal >= 1 if leaf._is_plain else None
    literals = [one if value else ~one for one in leaf._inner()]
    return total(literals) >= (len(literals) if value else 1)
