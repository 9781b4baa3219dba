"""Takes the continuous variables that can be made discrete without any loss, and refuses the others."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from mpbo.errors import InputError
from mpbo.problem.general.decimals import places_of
from mpbo.problem.general.formulation import Formulation, Number, Rank, Row, Terms, between
from mpbo.problem.model import Relation


class Discrete(NamedTuple):
    formulation: Formulation  # without the variables that are defined
    steps: dict[str, Fraction]  # of those whose values lie closer than the integers
    definitions: dict[str, Rank]
    thinned: list[str]  # of whose values only those are left that an optimum needs


def discretize(given: Formulation) -> Discrete:
    rows_of: defaultdict[str, list[int]] = defaultdict(list)
    first_rank = given.ranks[0].terms if given.ranks else {}
    carrier = next(iter(paid)) if len(paid := [key for key, factor in first_rank.items() if factor]) == 1 else None
    open_names = {name for name, domain in given.domains.items() if not domain.is_integer}
    for number, row in enumerate(given.rows if open_names or carrier else ()):
        for name in row.terms:
            if isinstance(name, str) and row.terms[name] and (name in open_names or name == carrier):
                rows_of[name].append(number)
    found = Discrete(given, {}, {}, [])
    for name in [name for name in open_names if _is_fixed(given, name)]:
        open_names.remove(name)
        found.steps[name] = Fraction(1, (given.domains[name].low or 0).denominator)
    _take_forced(found, open_names, rows_of)
    if isinstance(carrier, str) and len(rows_of[carrier]) == 1:
        found = _substitute(found, carrier, rows_of[carrier][0], open_names)
    for name in [name for name in given.domains if name in open_names]:
        rows = [given.rows[number] for number in rows_of[name]]
        step = _grid(found, name, rows, open_names) if name == carrier or not rows else None
        if step is None:
            cause = "and mpbo takes only those that the rows force to be integral or that only carry the objective"
            raise InputError(given.source, given.domains[name].line, f"the variable {name!r} is continuous, {cause}")
        found.steps[name] = step
        found.thinned.append(name)
    return found


def _is_fixed(given: Formulation, name: str) -> bool:
    return given.domains[name].low is not None and given.domains[name].low == given.domains[name].high


def _spacing(found: Discrete, name: str, row: Row) -> int:
    """Where the row is tight, the variable is a multiple of 1 over this."""
    others = (factor * found.steps.get(key, 1) for key, factor in row.terms.items() if key != name)  # type: ignore[arg-type]
    return lcm(*(Fraction(number, row.terms[name]).denominator for number in (row.bound, *others)))


def _take_forced(found: Discrete, open_names: set[str], rows_of: dict[str, list[int]]) -> None:
    """An equation in which all else is integral may force the last variable, and that one the next."""
    rows = found.formulation.rows
    waiting: defaultdict[int, set[str]] = defaultdict(set)
    for name in open_names:
        for number in rows_of[name]:
            if rows[number].is_firm and rows[number].relation is Relation.EQUAL:
                waiting[number].add(name)
    ready = [number for number, names in waiting.items() if len(names) == 1]
    while ready:
        names = waiting[number := ready.pop()]
        if names and _spacing(found, name := min(names), rows[number]) == 1:
            open_names.remove(name)
            for other in rows_of[name]:
                waiting[other].discard(name)
                ready += [other] * (len(waiting[other]) == 1)


def _substitute(found: Discrete, name: str, number: int, open_names: set[str]) -> Discrete:
    """In `min z` with `z = sum`, the engines should see the sum itself."""
    given, row = found.formulation, found.formulation.rows[number]
    others = {key: factor for key, factor in row.terms.items() if key != name and factor}
    if not row.is_firm or row.relation is not Relation.EQUAL or not open_names.isdisjoint(others):
        return found
    spacing, domain = _spacing(found, name, row), given.domains[name]
    if (
        places_of(spacing) is None
        or (domain.is_integer and spacing > 1)
        or any(name in one.terms for one in given.ranks[1:])
    ):
        return found
    if any(name == own for one in given.rows for own, _ in one.condition) or domain[:2] == (0, 1):
        return found  # it may be a factor too
    terms: Terms = {key: Fraction(-factor, row.terms[name]) for key, factor in others.items()}
    constant, (paid, paid_constant) = Fraction(row.bound, row.terms[name]), given.ranks[0]
    low, high = (None if side is None else side - constant for side in domain[:2])
    rank = Rank({key: paid[name] * factor for key, factor in terms.items()}, paid_constant + paid[name] * constant)
    open_names.discard(name)
    found.definitions[name] = Rank(terms, constant)
    rows = [*given.rows[:number], *between(terms, low, high, row), *given.rows[number + 1 :]]
    domains = given.domains | {name: domain._replace(low=0, high=0)}  # it may still be named with a factor of 0
    return found._replace(formulation=replace(given, domains=domains, rows=rows, ranks=(rank, *given.ranks[1:])))


def _grid(found: Discrete, name: str, rows: list[Row], open_names: set[str]) -> Fraction | None:
    """With all else fixed, its values are an interval. An end of that is optimal, and makes a row or a bound tight."""
    is_alone = all(key == name or key not in open_names for row in rows for key in row.terms if row.terms[key])
    if not is_alone or any(row.relation is Relation.DIFFERENT for row in rows):
        return None
    bounds: list[Number] = [side for side in found.formulation.domains[name][:2] if side is not None]
    spacing = lcm(*(side.denominator for side in bounds), *(_spacing(found, name, row) for row in rows))
    return None if places_of(spacing) is None else Fraction(1, spacing)
