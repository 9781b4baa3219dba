"""Reads the LP format of CPLEX."""

import re
from collections.abc import Iterator
from itertools import islice
from math import inf
from typing import NamedTuple

from mpbo.formats.mip.reading import INFINITE_BOUND, INFINITE_SIDE, Reading
from mpbo.formats.words import quote
from mpbo.problem.general.formulation import Domain, Number, Product, Rank, Row, Terms, between
from mpbo.problem.model import Relation

SECTIONS = {
    "min": r"min(?:imi[sz]e|imum)?",
    "max": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.?|st\.?|lazy\s+constraints|user\s+cuts",
    "bounds": r"bounds?",
    "integers": r"gen(?:erals?)?|integers?",
    "binaries": r"bin(?:ary|aries)?",
    "semis": r"semi-continuous|semis?",
    "sos": r"sos[12]?",
    "end": r"end",
}
_HEADS = "|".join(f"(?P<{name}>{pattern})" for name, pattern in SECTIONS.items())
# A word is a section's head at the start of a line, unless it goes on as a row or a bound would.
_HEAD = re.compile(rf"\s*(?:{_HEADS})(?![^\s:])(?!\s*(?:[<>=]|free\b))", re.IGNORECASE).match
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<arrow>->)|(?P<sign>[-+])"
    r"|(?P<relation>[<>]=?|=[<>=]?)|(?P<colon>:)|(?P<other>[\[\]*^])|(?P<name>[^\s<>=:+*^-]+)"
).finditer
_SIDES = {"<": (False, True), "<=": (False, True), "=<": (False, True), "=": (True, True), "==": (True, True)}


class _Token(NamedTuple):
    kind: str
    word: str
    line: int


def read_lp(name: str, text: str) -> Reading:
    return _Reader(name, text).read()


def _tokens(text: str) -> Iterator[_Token]:
    number, is_listing, has_begun = 1, False, False
    for number, whole in enumerate(text.removesuffix("\n").split("\n"), 1):
        line, start = whole.partition("\\")[0], 0
        if head := _HEAD(line):
            kind, rest = head.lastgroup or "", line[head.end() :].lstrip()
            # Indented in a list of variables, or before a colon, it may well be a name. So may `max` once more.
            is_name = (is_listing and line[0].isspace() and kind != "end" and len(head[0].strip()) <= 3) or (
                has_begun and kind in ("min", "max")
            )
            if not is_name and not (rest.startswith(":") and has_begun and (rest != ":" or kind != "rows")):
                start, has_begun, is_listing = head.end() + rest.startswith(":"), True, kind in ("integers", "binaries")
                yield _Token("head", kind, number)
        for found in _TOKEN(line, start):
            yield _Token(found.lastgroup or "", found[0], number)
    while True:
        yield _Token("eof", "", number)


class _Reader(Reading):
    def __init__(self, name: str, text: str) -> None:
        super().__init__(name)
        self._tokens = _tokens(text)
        self._next, self._after, self._third = islice(self._tokens, 3)
        self._binaries: list[str] = []
        self._may_be_zero: dict[str, None] = {}

    def read(self) -> Reading:
        statements = {"rows": self._row, "bounds": self._bound, "integers": self._integer, "binaries": self._binary}
        statements |= {"semis": lambda: self._may_be_zero.setdefault(self._variable()), "sos": self._sos}
        if self._next[:2] not in (("head", "min"), ("head", "max"), ("head", "rows")):
            self._take("", "Minimize or Maximize")
        while (section := self._take("head", "a section such as Subject To, or End")) != "end":
            if section in ("min", "max"):
                self._label()
                self.formulation.ranks, self.formulation.maximize = (Rank(*self._sum(is_row=False)),), section == "max"
            while section in statements and self._next.kind not in ("head", "eof"):
                statements[section]()
        for name in self._binaries:
            low, high = self.formulation.domains[name][:2]
            self.change(name, low=max(0, low or 0), high=1 if high is None else min(1, high), is_integer=True)
        for name in self._may_be_zero:
            self.formulation.allow_zero(name, name)
        return self

    def _advance(self) -> str:
        _, word, self.line = self._next
        self._next, self._after, self._third = self._after, self._third, next(self._tokens)
        return word

    def _take(self, kind: str, wanted: str) -> str:
        found, word = self._next.kind, self._advance()
        if found == kind:
            return word
        if found == "eof":
            raise self.refusal(f"expected {wanted}, but the file ends; is it cut short?")
        if word == "[":
            raise self.refusal("quadratic terms are not read from LP; OPB has products")
        raise self.refusal(f"expected {wanted}, not {'a new section' if found == 'head' else quote(word)}")

    def _label(self) -> str | None:
        if self._after.kind != "colon" or self._next.kind not in ("name", "number"):
            return None
        label = self.name(self._advance())
        self._advance()
        return label

    def _variable(self) -> str:
        name = self._take("name", "a variable")
        if name not in self.formulation.domains:
            self.formulation.domains[self.name(name)] = Domain(is_integer=False, line=self.line)
        return name

    def _signs(self) -> str:
        is_negative = False
        while self._next.kind == "sign":
            is_negative ^= self._advance() == "-"
        return "-" * is_negative

    def _sum(self, is_row: bool) -> tuple[Terms, Number]:
        terms: Terms = {}
        constant: Number = 0
        goes_on = self._next.kind in ("sign", "number", "name", "other")
        while goes_on:
            sign, has_number = self._signs(), self._next.kind == "number"
            factor = (self.in_row if is_row else self.number)(sign + (self._advance() if has_number else "1"))
            if has_number and self._next.word == "*":
                self._advance()
            if has_number and self._next.kind != "name":
                constant += factor
            else:
                name = self._variable()
                terms[name] = terms.get(name, 0) + factor
            goes_on = self._next.kind == "sign"
        return terms, constant

    def _is_infinity(self, token: _Token) -> bool:
        return token.kind == "name" and token.word.lower() in ("inf", "infinity")

    def _limit(self, infinite: int) -> Number | float:
        sign = self._signs()
        return self.limit(
            sign + (self._advance() if self._is_infinity(self._next) else self._take("number", "a number")), infinite
        )

    def _relation(self) -> tuple[bool, bool]:
        """Whether it bounds its left side from below, and from above."""
        return _SIDES.get(self._take("relation", "a relation such as <="), (True, False))

    def _leading_side(self) -> Number | float | None:
        """Of a range, as in `-2 <= x + y <= 5`."""
        ahead = [self._next, self._after, self._third]
        value, relation = ahead[ahead[0].kind == "sign" :][:2]
        is_side = relation.kind == "relation" and (value.kind == "number" or self._is_infinity(value))
        return self._limit(INFINITE_SIDE) if is_side else None

    def _row(self) -> None:
        line, label = self._next.line, self._label()
        condition: Product = ()
        limits: list[Number | float] = [-inf, inf]
        if (first := self._leading_side()) is not None:
            _restrict(limits, self._relation()[::-1], first)
        terms, constant = self._sum(is_row=True)
        has_side = first is None or self._next.kind == "relation"
        relation, side = (self._relation(), self._limit(INFINITE_SIDE)) if has_side else ((False, False), 0)
        if self._next.kind == "arrow":
            if list(terms.values()) != [1] or not all(relation) or constant or side not in (0, 1):
                raise self.refusal("before '->', expected a variable, '=', and 0 or 1")
            self._advance()
            condition = ((str(next(iter(terms))), side == 1),)
            (terms, constant), relation, side = self._sum(is_row=True), self._relation(), self._limit(INFINITE_SIDE)
        if self._next.line == self.line and self._next.kind in ("sign", "name") and self._after.kind != "colon":
            raise self.refusal("the right side must be one number")
        _restrict(limits, relation, side)
        low, high = (None if end is None else end - constant for end in map(self.finite, limits, (-1, 1)))
        like = Row(
            {}, Relation.EQUAL, 0, condition=condition, label=label, line=line, origin=len(self.formulation.rows)
        )
        self.formulation.rows += between(terms, low, high, like)

    def _bound(self) -> None:
        limits: list[Number | float | None] = [None, None]
        if self._next.kind != "name" or self._is_infinity(self._next):
            side = self._limit(INFINITE_BOUND)
            limits = [side if applies else None for applies in self._relation()[::-1]]
        name = self._variable()
        if self._next.word.lower() == "free":
            limits, _ = [-inf, inf], self._advance()
        elif self._next.kind == "relation" or limits == [None, None]:
            relation, side = self._relation(), self._limit(INFINITE_BOUND)
            limits = [side if applies else old for applies, old in zip(relation, limits, strict=True)]
        for field, limit, end in zip(("low", "high"), limits, (-1, 1), strict=True):
            if limit is not None:
                self.change(name, **{field: self.finite(limit, end)})

    def _integer(self) -> None:
        self.change(self._variable(), is_integer=True)

    def _binary(self) -> None:
        self._binaries.append(self._variable())

    def _sos(self) -> None:
        self._advance()
        raise self.refusal("special ordered sets are not read; state them as rows")


def _restrict(limits: list[Number | float], relation: tuple[bool, bool], side: Number | float) -> None:
    limits[0] = max(limits[0], side) if relation[0] else limits[0]
    limits[1] = min(limits[1], side) if relation[1] else limits[1]
