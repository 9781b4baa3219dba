"""States a problem in Python."""

import copy
import os
import re
from typing import Any, NamedTuple, Self

import numpy as np

from mpbo.errors import UsageError
from mpbo.expressions import Constraint, Integer, Sum, Variable, as_integer, as_sum, flatten
from mpbo.formats.packing import write_opb
from mpbo.formats.words import QUOTED, spell
from mpbo.problem.integers import exact_array, format_integer
from mpbo.problem.model import HARD, Constraints, Problem, Relation
from mpbo.problem.sums import Sums

Terms = dict[str, int]  # the coefficient of each name

_RELATIONS = {">=": Relation.AT_LEAST, "<=": Relation.AT_MOST, "==": Relation.EQUAL, "!=": Relation.DIFFERENT}
_OPB_SIGNS = {Relation.AT_LEAST: ">=", Relation.AT_MOST: "<=", Relation.EQUAL: "=", Relation.DIFFERENT: "!="}


class _Row(NamedTuple):
    terms: Terms
    relation: Relation
    bound: int
    weight: int


class _Objective(NamedTuple):
    terms: Terms
    constant: int
    maximize: bool


class Model:
    def __init__(self) -> None:
        # A variable carries the mark of the model that made it, so copies know it in any process.
        self._mark = os.urandom(16)
        self._origins: dict[str, bytes] = {}
        self._rows: list[_Row] = []
        self._objective: _Objective | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Every kind of copy comes through here. Rows never change, so they may be shared."""
        vars(self).update(state)
        self._mark, self._origins, self._rows = os.urandom(16), dict(self._origins), list(self._rows)

    def __repr__(self) -> str:
        goal = "no objective" if self._objective is None else "maximizes" if self._objective.maximize else "minimizes"
        return f"<Model: {len(self._origins)} variables, {len(self._rows)} constraints, {goal}>"

    def copy(self) -> Self:
        """An independent model, which accepts the variables made so far."""
        return copy.copy(self)

    def variable(self, name: str) -> Variable:
        if not isinstance(name, str) or not re.fullmatch(QUOTED, f'"{name}"'):
            raise UsageError(f"a name is text without double quotes and control characters, not {name!r}")
        name = str.__str__(name)  # the text alone, of a numpy string or a member of an enum
        if name in self._origins:
            raise UsageError(f"there is already a variable {name!r}")
        self._origins[name] = self._mark
        return Variable(name, self._mark)

    def add(self, constraint: Constraint | bool | np.bool_, weight: Integer | None = None) -> None:
        """With a weight the constraint is soft: a model may violate it, at that cost."""
        if isinstance(constraint, bool | np.bool_):  # what comparing an empty `sum` gives
            constraint = as_sum(constraint) >= 1
        if not isinstance(constraint, Constraint):
            raise UsageError("expected a comparison, such as `x + y >= 1`")
        if weight is not None and as_integer(weight) < 0:
            raise UsageError("a weight cannot be negative")
        terms, constant = self._own_terms(constraint._difference)
        cost = HARD if weight is None else as_integer(weight)
        self._rows.append(_Row(terms, _RELATIONS[constraint._relation], -constant, cost))

    def minimize(self, objective: Sum | Integer) -> None:
        """The weights of violated soft constraints are added to it."""
        self._set_objective(objective, maximize=False)

    def maximize(self, objective: Sum | Integer) -> None:
        """The weights of violated soft constraints are taken off it."""
        self._set_objective(objective, maximize=True)

    def to_opb(self) -> str:
        """OPB, or WBO if there are soft constraints. Only mpbo reads those beside an objective."""
        # A checkpoint knows its model by this text, so not a byte of it may change.
        lines = ["soft: ;\n"] * self._has_soft_rows()
        mentioned = {name for row in self._rows for name in row.terms}
        if goal := self._objective:
            constant = f"{_signed(goal.constant)} " if goal.constant else ""
            lines = [f"{'max' if goal.maximize else 'min'}: {_spell_terms(goal.terms)}{constant};\n"]
            mentioned.update(goal.terms)
        rows = self._rows
        unmentioned = {name: 0 for name in self._origins if name not in mentioned}
        if unmentioned or not (rows or lines):
            rows = [*rows, _Row(unmentioned, Relation.AT_LEAST, 0, HARD)]
        return "".join([f"* #variable= {len(self._origins)} #constraint= {len(rows)}\n", *lines, *map(_spell, rows)])

    def write(self, path: str | os.PathLike[str]) -> None:
        """Packed if the name ends in `.gz`, `.bz2` or `.xz`."""
        write_opb(os.fsdecode(path), [self.to_opb()])

    def _problem(self) -> Problem:
        names = sorted(sorted(self._origins), key=len)  # as the reader numbers them
        numbers = {name: number for number, name in enumerate(names, 1)}
        rows, goal, is_soft = self._rows, self._objective or _Objective({}, 0, False), self._has_soft_rows()
        constraints = Constraints(
            sums=_sums([row.terms for row in rows], numbers),
            relations=np.array([row.relation for row in rows], dtype=np.int64),
            bounds=exact_array([row.bound for row in rows]),
            weights=exact_array([row.weight for row in rows]),
            lines=np.arange(1, len(rows) + 1),
        )
        return Problem(
            format="wbo" if is_soft else "opb",
            names=[*names],
            products=Sums.of([]),
            constraints=constraints,
            objective=_sums([goal.terms], numbers),
            constant=goal.constant,
            optimizes=is_soft or self._objective is not None,
            maximize=goal.maximize,
        )

    def _has_soft_rows(self) -> bool:
        return any(row.weight != HARD for row in self._rows)

    def _set_objective(self, objective: Sum | Integer, maximize: bool) -> None:
        if self._objective:
            raise UsageError("the model already has an objective")
        self._objective = _Objective(*self._own_terms(as_sum(objective)), maximize)

    def _own_terms(self, expression: Sum) -> tuple[Terms, int]:
        coefficients, constant = flatten(expression)
        terms: Terms = {}
        for variable, coefficient in coefficients.items():
            if self._origins.get(variable.name) != variable._origin:
                raise UsageError(f"{variable!r} belongs to another model")
            terms[variable.name] = terms.get(variable.name, 0) + coefficient  # pickle makes twins
        return terms, constant


def _sums(rows: list[Terms], numbers: dict[str, int]) -> Sums:
    return Sums(
        np.array([len(terms) for terms in rows], dtype=np.int64),
        np.array([numbers[name] for terms in rows for name in terms], dtype=np.int64),
        exact_array([coefficient for terms in rows for coefficient in terms.values()]),
    )


def _spell(row: _Row) -> str:
    weight = "" if row.weight == HARD else f"[{format_integer(row.weight)}] "
    return f"{weight}{_spell_terms(row.terms)}{_OPB_SIGNS[row.relation]} {format_integer(row.bound)} ;\n"


def _spell_terms(terms: Terms) -> str:
    return "".join(f"{_signed(coefficient)} {spell(name)} " for name, coefficient in terms.items())


def _signed(number: int) -> str:
    return "+" * (number >= 0) + format_integer(number)
