"""Writes LP and free MPS. A linear integer program keeps its integers and decimals; any other is written over bits."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count

from mpbo.formats.mip.lp import SECTIONS
from mpbo.formats.words import as_comment
from mpbo.problem.general.decimals import format_amount
from mpbo.problem.general.formulation import Formulation, Number, Rank, Row, Terms, size
from mpbo.problem.general.lifting import linear_formulation
from mpbo.problem.model import Problem, Relation

TERMS_PER_LINE = 6
_NOT_IN_LP = re.compile(r"[^A-Za-z0-9_!#$%&(),.;?@'{}|~]")
_NO_LP_NAME = re.compile(rf"[0-9.;]|inf|nan|(?:free|subject|such|{'|'.join(SECTIONS.values())})$", re.IGNORECASE)
_NOT_IN_MPS = re.compile(r"[\s\"']")
_NO_MPS_NAME = re.compile(r"[*$]|(?:name|rhs|bnd|ranges|bounds|rows|columns|endata|objsense)$", re.IGNORECASE)


def lp_text(problem: Problem) -> Iterator[str]:
    given = _plain(problem)
    names, (goal, *labels) = (_legal(own, _NOT_IN_LP, _NO_LP_NAME) for own in (given.domains, _labels(given)))
    words = dict(zip(given.domains, names, strict=True))

    def spelled(terms: Terms) -> str:
        pieces = [f"{_signed(factor)} {words[str(name)]}" for name, factor in terms.items()] or [
            f"0 {''.join(names[:1])}"
        ]
        return "\n  ".join(" ".join(pieces[at : at + TERMS_PER_LINE]) for at in range(0, len(pieces), TERMS_PER_LINE))

    yield from (f"\\ {word} is {as_comment(name)}\n" for name, word in words.items() if name != word)
    terms, constant = given.ranks[0] if given.ranks else Rank({})
    yield f"{'Maximize' if given.maximize else 'Minimize'}\n"
    yield f" {goal}: {spelled(terms)}{f' {_signed(constant)}' if constant else ''}\nSubject To\n"
    for label, row in zip(labels, given.rows, strict=True):
        yield f" {label}: {spelled(row.terms)} {('>=', '<=', '=')[row.relation]} {format_amount(row.bound)}\n"
    yield "Bounds\n"
    for name, (low, high, *_) in given.domains.items():
        ends = ("-inf" if low is None else format_amount(low), "+inf" if high is None else format_amount(high))
        yield f" {ends[0]} <= {words[name]} <= {ends[1]}\n"
    yield "Generals\n"
    yield from (f" {words[name]}\n" for name, domain in given.domains.items() if domain.is_integer)
    yield "End\n"


def mps_text(problem: Problem) -> Iterator[str]:
    given = _plain(problem)
    names, labels = (_legal(own, _NOT_IN_MPS, _NO_MPS_NAME) for own in (given.domains, _labels(given)))
    yield from (
        f"* {word} is {as_comment(name)}\n" for name, word in zip(given.domains, names, strict=True) if name != word
    )
    terms, constant = given.ranks[0] if given.ranks else Rank({})
    rows = [Row(terms, Relation.EQUAL, -constant), *given.rows]
    yield "NAME          mpbo\n" + "OBJSENSE\n    MAX\n" * given.maximize + f"ROWS\n N  {labels[0]}\n"
    yield from (f" {'GLE'[row.relation]}  {label}\n" for label, row in zip(labels[1:], given.rows, strict=True))
    columns: dict[object, list[tuple[str, Number]]] = {name: [] for name in given.domains}
    for label, row in zip(labels, rows, strict=True):
        for key, factor in row.terms.items():
            columns[key].append((label, factor))
    yield "COLUMNS\n"
    is_marked = False
    for word, domain, entries in zip(names, given.domains.values(), columns.values(), strict=True):
        if is_marked != domain.is_integer:
            is_marked = domain.is_integer
            yield _marker(is_marked)
        yield from (_card("", word, label, factor) for label, factor in entries or [(labels[0], 0)])
    yield _marker(False) * is_marked + "RHS\n"
    yield from (_card("", "RHS", label, row.bound) for label, row in zip(labels, rows, strict=True) if row.bound)
    yield "BOUNDS\n"
    for word, (low, high, *_) in zip(names, given.domains.values(), strict=True):
        yield _card("MI" if low is None else "LO", "BND", word, low)
        yield _card("PL" if high is None else "UP", "BND", word, high)
    yield "ENDATA\n"


def _marker(begins: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if begins else 'INTEND'}'\n"


def _card(kind: str, first: str, second: str, number: Number | None) -> str:
    return f" {kind:2} {first:8}  {second:8}  {'' if number is None else format_amount(number)}".rstrip() + "\n"


def _plain(problem: Problem) -> Formulation:
    if (legend := problem.legend) is None:
        return linear_formulation(problem, Fraction(1))
    given = legend.formulation
    are_rows_plain = all(row.is_firm and row.relation is not Relation.DIFFERENT for row in given.rows)
    sums = [row.terms for row in given.rows] + [rank.terms for rank in given.ranks]
    has_products = any(isinstance(key, tuple) for terms in sums for key in terms)
    if are_rows_plain and not has_products and len(given.ranks) <= 1 and given.top is None:
        return given
    return linear_formulation(problem, Fraction(1, legend.scale))


def _labels(given: Formulation) -> list[str]:
    """The objective's first, under a name that no row has."""
    labels = [row.label or f"c{number}" for number, row in enumerate(given.rows, 1)]
    return [next(name for name in (f"obj{number or ''}" for number in count()) if name not in labels), *labels]


def _legal(names: Iterable[str], bad_letter: re.Pattern[str], bad_start: re.Pattern[str]) -> list[str]:
    """Each stays as it is if it can, and else as near as it can."""
    given, numbers = list(names), count(2)
    own, words = set(given), dict[str, None]()
    for name in given:
        word = stem = "_" * bool(bad_start.match(name)) + bad_letter.sub("_", name)
        while word in words or (word != name and word in own):
            word = f"{stem}_{next(numbers)}"
        words[word] = None
    return list(words)


def _signed(number: Number) -> str:
    return f"{'-' if number < 0 else '+'} {format_amount(size(number))}"
