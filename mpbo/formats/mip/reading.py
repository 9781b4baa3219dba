"""What the readers of MPS and LP share: numbers, names and warnings."""

import re
from fractions import Fraction
from math import inf

from mpbo.errors import InputError
from mpbo.formats.words import MOST_DIGITS, QUOTED, quote
from mpbo.problem.general.decimals import LEAST_ROUNDED_PLACES, format_amount, rounded_from
from mpbo.problem.general.formulation import Domain, Formulation, Number, size
from mpbo.problem.integers import parse_integer

MOST_PLACES = 400  # also of an exponent; a double has no more
INFINITE_BOUND, INFINITE_SIDE = 10**20, 10**30

_NUMBER = re.compile(r"([-+]?)([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([-+]?[0-9]+))?").fullmatch
_INFINITY = re.compile(r"([-+]?)inf(?:inity)?", re.IGNORECASE).fullmatch
_IS_NAME = re.compile(QUOTED).fullmatch


class Reading:
    def __init__(self, name: str) -> None:
        self.formulation = Formulation(name)
        self.warnings: dict[str, str] = {}  # the first of each kind
        self.line = 1
        self._numbers: dict[str, Number] = {}

    def refusal(self, cause: str) -> InputError:
        return InputError(self.formulation.source, self.line, cause)

    def warn(self, kind: str, text: str) -> None:
        self.warnings.setdefault(kind, f"{self.formulation.source}:{self.line}: {text}")

    def name(self, word: str) -> str:
        if not _IS_NAME(f'"{word}"'):
            raise self.refusal(f"the name {quote(word)} has a double quote, a control character or no Unicode")
        return word

    def number(self, word: str) -> Number:
        if (known := self._numbers.get(word)) is None:
            known = self._numbers[word] = self._parse(word)
        return known

    def in_row(self, word: str) -> Number:
        """Also warns of a decimal that looks like a rounded fraction."""
        number = self.number(word)
        if len(word) > LEAST_ROUNDED_PLACES and "rounded" not in self.warnings and (meant := rounded_from(number)):
            self.warn(
                "rounded",
                f"{format_amount(number)} is taken literally, not as {meant}, which can make a row infeasible",
            )
        return number

    def limit(self, word: str, infinite: int) -> Number | float:
        """Only a number with an exponent stands for infinity. All its digits are taken at their word."""
        if infinity := _INFINITY(word):
            return -inf if infinity[1] == "-" else inf
        number = self.in_row(word) if infinite == INFINITE_SIDE else self.number(word)
        return (inf if number > 0 else -inf) if size(number) >= infinite and re.search("[eEdD]", word) else number

    def finite(self, limit: Number | float, side: int) -> Number | None:
        if isinstance(limit, float):
            if limit * side < 0:
                raise self.refusal("an infinite bound on the wrong side")
            return None
        return limit

    def change(self, name: str, **changes: object) -> Domain:
        domain = self.formulation.domains[name] = self.formulation.domains[name]._replace(**changes)  # type: ignore[arg-type]
        return domain

    def _parse(self, word: str) -> Number:
        parts = _NUMBER(word)
        if parts is None or not (parts[2] or parts[3]):
            raise self.refusal(f"expected a number, not {quote(word)}")
        sign, whole, places, exponent = parts[1], parts[2], (parts[3] or "").rstrip("0"), parts[4] or "0"
        if len(whole) > MOST_DIGITS:
            raise self.refusal(f"a number of more than {MOST_DIGITS:,} digits")
        if len(places) > MOST_PLACES or len(exponent) > 20 or abs(int(exponent)) > MOST_PLACES:
            raise self.refusal(f"{quote(word)} has an exponent or decimal places past the limit of {MOST_PLACES}")
        digits, shift = parse_integer(f"{sign}0{whole}{places}"), int(exponent) - len(places)
        number = digits * 10**shift if shift >= 0 else Fraction(digits, 10**-shift)
        return number.numerator if number.denominator == 1 else number
