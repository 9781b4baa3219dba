"""Turns what a caller gives, with its assumptions, into the source of a run."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mpbo.common.errors import UsageError
from mpbo.common.options import Options, by_name
from mpbo.farm.solving.preparation import Preparation
from mpbo.formats.pysat_objects import read_formula
from mpbo.formats.reader import Source, Stated
from mpbo.modelling.builder import Model
from mpbo.modelling.expressions import Sum, Variable, as_literal, signed_leaf
from mpbo.problem.decimals import amount, exact_number, rounded_from
from mpbo.problem.integers import exact_array
from mpbo.problem.problem import Constraints, Problem, Relation
from mpbo.problem.sums import Sums

Assume = Mapping[Any, Any] | Iterable[Sum] | Sum
Assumptions = list[tuple[Any, Any]]  # names and values


@dataclass(frozen=True, kw_only=True)
class _Built(Stated):
    model: Model

    @cached_property
    def identity(self) -> str:
        return self.model._identity(self.assumed)

    def completed(self, values: Mapping[Any, Any]) -> Mapping[Any, Any]:
        return self.model._completed(values)


def prepared(given: object, options: Options, assumed: Assumptions, loaded: Source | None = None) -> Preparation:
    """For a run on it, unless it is loaded already. A model's start gets the values of its helpers."""
    if isinstance(given, Model) and isinstance(options.start, dict):
        options = replace(options, start=given._completed(options.start))
    return Preparation(lambda: loaded or load(given, options, assumed), options)


def load(given: object, options: Options, assumed: Assumptions) -> Source:
    if isinstance(given, str | os.PathLike):
        source = Source.from_path(os.fsdecode(given), options.format)
    elif isinstance(given, Model):
        problem = given._problem(options.proof is not None, options.solutions is not None)
        source = _Built("<model>", "", problem=problem, origin=given._draft, model=given)
    else:
        problem = read_formula(given)
        source = Stated(problem.source, "", problem=problem, origin=given)
    if not assumed:
        return source
    problem = _assuming(source.parse(), assumed, isinstance(given, Model))
    if isinstance(source, Stated):
        return replace(source, problem=problem, origin=source, assumed=assumed)
    return Stated(source.name, "", problem=problem, origin=source, assumed=assumed)


def assumptions(assume: Assume, model: Model | None) -> tuple[list[Any], Assumptions]:
    """As the user gave them, and by name. One that is no variable gets a helper in the model."""
    if isinstance(assume, Mapping):
        values = without_floats(assume)
        for key, given in assume.items():
            if values[key] is not given and (meant := rounded_from(exact_number(given))) is not None:
                raise UsageError(f"assume gives {key} the float {given}, which seems to be rounded from {meant}")
        pairs = (pair for key, one in values.items() for pair in (by_name({key: one}, "assume") or {}).items())
        return list(assume.items()), list(pairs)
    literals, assumed = list(assume) if isinstance(assume, Iterable) else [assume], []
    for literal in literals:
        is_plain = type(literal) is Variable and literal._is_binary  # a loop of calls spends much of its time here
        leaf, value = (literal, True) if is_plain else signed_leaf(as_literal(literal))
        if isinstance(leaf, Variable):
            assumed.append((leaf.name, value))
        elif model is None:
            raise UsageError("without a Model, assume takes variables and their negations, or a dict of values")
        else:
            assumed.append(model._literal(literal))
    return literals, assumed


def without_floats(values: Mapping[Any, Any]) -> dict[Any, Any]:
    return {
        key: amount(exact_number(one)) if isinstance(one, float | np.floating) and math.isfinite(one) else one
        for key, one in values.items()
    }


def _assuming(problem: Problem, assumed: Assumptions, takes_any_number: bool) -> Problem:
    known = {name: column for column, name in enumerate(problem.names, 1)}
    if unknown := [name for name, _ in assumed if name not in known]:
        raise UsageError(f"assume names {unknown[0]!r}, which is no variable of the problem")
    if problem.is_boolean and not takes_any_number and (wrong := [pair for pair in assumed if pair[1] not in (0, 1)]):
        raise UsageError(f"assume must give {wrong[0][0]!r} a bool, 0 or 1, not {wrong[0][1]!r}")
    sides = exact_array([int(value) if value == int(value) else Fraction(value) for _, value in assumed])
    rows = Constraints.of(Sums.of([[(1, known[name])] for name, _ in assumed]), Relation.EQUAL, sides)
    return replace(problem, constraints=problem.constraints + rows)
