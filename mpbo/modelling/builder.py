"""States a problem in Python."""

import copy
import os
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any, Self, overload

import numpy as np

from mpbo.common.errors import UsageError
from mpbo.engines.cutting.incremental.session import can_stay_open
from mpbo.formats.words import QUOTED
from mpbo.formats.writers.choice import write_problem
from mpbo.formats.writers.opb import opb_text
from mpbo.modelling.algebra.keyed import Keyed
from mpbo.modelling.algebra.operands import Integer, Real, as_bound, as_integer, simplest
from mpbo.modelling.expressions import Conjunction, Sum, Variable, as_literal, as_sum, signed_leaf
from mpbo.modelling.grids import Grid
from mpbo.modelling.identity import Words
from mpbo.modelling.lowering.statements import Lowering, Statement
from mpbo.modelling.objectives.goals import Goal, Tolerance
from mpbo.problem.digest import digest, problem_digest
from mpbo.problem.draft import BOOLEAN, Affine, Domain, Draft, Product, Row
from mpbo.problem.problem import HARD, Problem, Relation
from mpbo.reduce.stack import Stack, to_bits

Objective = Sum | Real | Goal

MOST_OPEN_ORDERS = 300  # helpers of resources; with more, only a farm with `lcg` gets far
_IS_QUOTED = re.compile(QUOTED).fullmatch


class Model:
    def __init__(self) -> None:
        # A variable carries the mark of the model that made it, so copies know it in any process.
        self._mark = os.urandom(16)
        self._origins: dict[str, bytes] = {}
        self._draft = Draft()
        # Pickle meets nested functions here first, from the inside out, and so does not recurse.
        self._lowering = Lowering(self._draft, self._origins)
        self._added: list[Statement] = []  # the origin of each one's rows is the complement of its place
        self._qualifiers: dict[int, tuple[int, Sum]] = {}  # by place: its weight and its condition, if it has either
        self._objectives: tuple[Sum, ...] = ()  # as they were stated, or negated where they have the other direction
        self._tolerances: tuple[Tolerance, ...] = ()  # of each, unless none yields to another
        self._read = Draft()  # what it began with

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Every kind of copy comes through here. Rows never change, so they may be shared."""
        draft = state["_draft"]
        self._mark, self._origins = os.urandom(16), dict(state["_origins"])
        self._draft = replace(draft, domains=dict(draft.domains), rows=list(draft.rows))
        self._lowering = state["_lowering"].copy(self._draft, self._origins)
        self._added, self._qualifiers = list(state["_added"]), dict(state["_qualifiers"])
        self._objectives, self._read = state["_objectives"], state["_read"]
        self._tolerances = state["_tolerances"]

    def __repr__(self) -> str:
        goal = "no objective" if not self._draft.objectives else "maximizes" if self._draft.maximize else "minimizes"
        count = len({row.origin for row in self._draft.rows} - {None})
        return f"<Model: {len(self._origins)} variables, {count} constraints, {goal}>"

    def __getitem__(self, name: str) -> Variable:
        """The variable with that name, as for a model that was read."""
        domain = self._draft.domains[name]
        return Variable(name, self._origins[name], domain[:3] == BOOLEAN[:3], domain.is_integer)

    def __contains__(self, name: object) -> bool:
        return name in self._origins

    def __iter__(self) -> Any:
        return iter(self._origins)

    def copy(self) -> Self:
        """An independent model, which accepts the variables made so far."""
        return copy.copy(self)

    def variable(self, name: str) -> Variable:
        return self._declare(name, BOOLEAN)

    def integer(self, name: str, low: Real | None, high: Real | None) -> Variable:
        """From `low` to `high`, both included. None stands for a missing bound."""
        return self._declare(name, _domain(low, high, is_integer=True))

    def continuous(self, name: str, low: Real | None = 0, high: Real | None = None) -> Variable:
        """Solving takes it where a grid of values is shown to lose nothing, or with the option `grid`."""
        return self._declare(name, _domain(low, high, is_integer=False))

    @overload
    def variables(
        self,
        name: str,
        size: Integer | tuple[int, ...],
        /,
        *sizes: Integer,
        low: Any = None,
        high: Any = None,
        continuous: bool = False,
    ) -> Grid: ...
    @overload
    def variables(
        self, name: str, keys: Iterable[Any], /, *more: Any, low: Any = None, high: Any = None, continuous: bool = False
    ) -> Keyed: ...
    def variables(
        self, name: str, first: Any, /, *more: Any, low: Any = None, high: Any = None, continuous: bool = False
    ) -> Any:
        """Sizes give an array, and collections of keys a dict. With `high`, the variables are integers.

        A bound is one number, or has a number for each variable.
        """
        if low is not None and high is None and not continuous:
            raise UsageError("integer variables need `high` too, which may be `math.inf`")
        is_shape = isinstance(first, tuple) and not more and all(isinstance(size, int) for size in first)
        axes = first if is_shape else (first, *more)
        sizes = [as_integer(axis) for axis in axes if not isinstance(axis, Iterable)]
        if not isinstance(name, str) or min(sizes, default=0) < 0 or any(isinstance(axis, str) for axis in axes):
            raise UsageError("`variables` takes a name, and then sizes or collections of keys")
        places = product(*(axis if isinstance(axis, Iterable) else range(as_integer(axis)) for axis in axes))
        keys = [place if len(axes) > 1 else place[0] for place in places]
        keyed, ends = Keyed._over(axes, keys) if len(sizes) < len(axes) else None, (0 if low is None else low, high)
        if keyed is not None and len(keyed) < len(keys):
            raise UsageError(f"the keys of {name!r} are not all different")
        if any(isinstance(end, Iterable) for end in ends):
            lows, highs = (_broadcast(end, sizes) if keyed is None else keyed._aligned(end) for end in ends)
            domains = [_domain(*pair, is_integer=not continuous) for pair in zip(lows, highs, strict=True)]
        else:
            domains = [BOOLEAN if high is None and not continuous else _domain(*ends, not continuous)] * len(keys)
        made = [self._declare(f"{name}[{_index(key)}]", one) for key, one in zip(keys, domains, strict=True)]
        if keyed is not None:
            return keyed._with(made)
        return np.fromiter(made, dtype=object, count=len(made)).reshape(sizes).view(Grid)

    def add(
        self,
        constraint: Statement | Iterable[Any],
        weight: Integer | None = None,
        *,
        name: str | None = None,
        only_if: Statement | Iterable[Statement] = (),
    ) -> None:
        """With a weight the constraint is soft: a solution may violate it, at that cost. Of several, each is."""
        if weight is not None and as_integer(weight) < 0:
            raise UsageError("a weight cannot be negative")
        cost, label = HARD if weight is None else as_integer(weight), None if name is None else _checked(name)
        literals = only_if if type(only_if) is tuple else [one for _, one in _statements(only_if, ())]
        condition: Product | None = self._lowering.product(literals, cost) if literals else ()
        first = len(self._added)
        if isinstance(constraint, Sum):
            rows = self._lowering.stated(constraint, cost, condition, label, ~first)
            self._added.append(constraint)
        else:
            rows = []  # all or none
            for place, one in _statements(constraint, ()):
                own_label = f"{label}[{_index(place)}]" if label and place else label
                rows += self._lowering.stated(one, cost, condition, own_label, ~len(self._added))
                self._added.append(one)
        self._draft.rows += rows
        if literals or cost != HARD:
            qualifier = cost, Conjunction(*map(as_literal, literals))
            self._qualifiers |= dict.fromkeys(range(first, len(self._added)), qualifier)

    def minimize(self, objective: Objective, *tie_breakers: Objective) -> None:
        """Replaces any objective. The weights of violated soft constraints are added to the first."""
        self._set_objective((objective, *tie_breakers), maximize=False)

    def maximize(self, objective: Objective, *tie_breakers: Objective) -> None:
        """Replaces any objective. The weights of violated soft constraints are taken off the first."""
        self._set_objective((objective, *tie_breakers), maximize=True)

    def to_opb(self) -> str:
        """OPB, or WBO if there are soft constraints. Only mpbo reads those beside an objective."""
        return "".join(self._opb_text(to_bits(self._written())))

    def write(self, path: str | os.PathLike[str]) -> None:
        """OPB, unless the name ends in `.lp`, `.mps` or `.wcnf`. Packed if `.gz`, `.bz2` or `.xz` follows."""
        write_problem(os.fsdecode(path), self._written(), self._opb_text)

    @classmethod
    def _of(cls, draft: Draft) -> Self:
        model = cls()
        model._draft, model._read = draft, replace(draft, domains=dict(draft.domains), rows=list(draft.rows))
        model._origins = {name: model._mark for name, domain in draft.domains.items() if domain.shown_as}
        model._lowering = Lowering(draft, model._origins)
        return model

    @property
    def _can_stay_open(self) -> bool:
        """Whether a `Solver` does well to keep one search for it."""
        is_one_run = not self._tolerances and len(self._lowering.decomposing) <= MOST_OPEN_ORDERS
        return is_one_run and can_stay_open(self._draft)

    def _written(self) -> Problem:
        if self._tolerances:
            raise UsageError("no file can hold an objective with a tolerance")
        return self._draft.problem()

    def _opb_text(self, bits: Stack) -> Iterable[str]:
        return opb_text(bits.binary, bool(self._draft.objectives))

    def _identity(self, assumed: Iterable[tuple[str, Any]]) -> str:
        """A digest of what the user has stated. Its rows and helpers would change with the encodings."""
        draft, words, present = self._draft, Words(self._lowering.meanings), {row.origin for row in self._draft.rows}
        domains = [(self[name], *draft.domains[name][:3]) for name in self]
        added = [(one, self._qualifiers.get(place)) for place, one in enumerate(self._added) if ~place in present]
        goal = draft.maximize, len(draft.objectives), self._objectives if draft.objectives else ()
        fixed = [(Variable(name), value) for name, value in assumed]
        sets = words.of_set(domains), words.of_set(added), words.of_set(fixed)
        return digest([problem_digest(self._read.problem()), words.of(goal), *sets, *map(words.of, self._tolerances)])

    def _problem(self, is_proved: bool = False, is_listed: bool = True) -> Problem:
        draft = self._draft
        if is_proved:
            return replace(self._lowering.with_resources(draft.problem()), is_proved_as_opb=True)
        if is_listed and (abandoned := self._lowering.abandoned()):
            draft = replace(draft, rows=[*draft.rows, Row(dict.fromkeys(abandoned, 1), Relation.EQUAL, 0)])
        return self._lowering.with_resources(draft.by_name().problem())

    def _literal(self, literal: Statement) -> tuple[str, bool]:
        """The 0-1 variable that has this value exactly where the literal is true. It may be a new helper."""
        leaf, value = signed_leaf(self._lowering.signed_variable(as_literal(literal)))
        return leaf._name_in_model(), value

    def _completed(self, values: Mapping[Any, Any]) -> dict[Any, Any]:
        """Values by name, with those of the helpers that follow from them. A start needs those too."""
        return self._lowering.completed(values)

    def _declare(self, name: str, domain: Domain) -> Variable:
        if (name := _checked(name)) in self._draft.domains:
            raise UsageError(f"there is already a variable {name!r}")
        self._origins[name], self._draft.domains[name] = self._mark, domain
        return Variable(name, self._mark, domain is BOOLEAN or domain[:3] == BOOLEAN[:3], domain.is_integer)

    def _set_objective(self, objectives: tuple[Objective, ...], maximize: bool) -> None:
        if self._draft.top is not None:
            raise UsageError("a model with a top cost takes no objective")
        goals = [one if isinstance(one, Goal) else Goal(as_sum(one), maximize) for one in objectives]
        maximize = goals[0].maximize
        stated = tuple(goal.total if goal.maximize == maximize else -goal.total for goal in goals)
        self._draft.objectives = tuple(_simplified(self._lowering.objective(one)) for one in stated)
        self._draft.maximize, self._objectives = maximize, stated
        self._draft.turned = tuple(place for place, goal in enumerate(goals) if goal.maximize != maximize)
        yields = any(any(goal.tolerance) for goal in goals[:-1])
        self._tolerances = tuple(goal.tolerance for goal in goals) if yields else ()


def _checked(name: str) -> str:
    if not isinstance(name, str) or not _IS_QUOTED(f'"{name}"'):
        raise UsageError(f"a name is text without double quotes and control characters, not {name!r}")
    return str.__str__(name)  # the text alone, of a numpy string or a member of an enum


def _domain(low: Real | None, high: Real | None, is_integer: bool) -> Domain:
    least, most = as_bound(low, -1), as_bound(high, +1)
    for end, given in ((least, low), (most, high)):
        if is_integer and end is not None and end.denominator > 1:
            raise UsageError(f"expected an integer, not {given!r}")
    if least is not None and most is not None and least > most:
        raise UsageError(f"the lower bound {low} is above the upper bound {high}")
    return Domain(least, most, is_integer)


def _broadcast(bounds: Any, sizes: list[int]) -> list[Any]:
    try:
        entries = bounds if isinstance(bounds, np.ndarray) else np.array(bounds, dtype=object)
        return list(np.broadcast_to(entries, sizes).flat)
    except ValueError:
        raise UsageError(f"the bounds do not fit the shape {tuple(sizes)}") from None


def _simplified(objective: Affine) -> Affine:
    terms, constant = objective
    if type(sum(terms.values(), constant)) is int:
        return objective
    return Affine({key: simplest(factor) for key, factor in terms.items()}, simplest(constant))


def _index(key: Hashable) -> str:
    return ",".join(map(_index, key)) if isinstance(key, tuple) else str(key)


def _statements(given: Any, place: tuple[Hashable, ...]) -> Iterable[tuple[tuple[Hashable, ...], Statement]]:
    if isinstance(given, Statement):
        yield place, given
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        for key, one in given.items() if hasattr(given, "items") else enumerate(given):
            yield from _statements(one, (*place, key))
    else:
        raise UsageError(f"expected a comparison such as `x + y >= 1`, a literal, or several of those, not {given!r}")
