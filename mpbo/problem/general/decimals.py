"""Exact decimals, for the user's own units."""

from decimal import Decimal
from fractions import Fraction

from mpbo.problem.integers import format_integer

Amount = int | Decimal
LEAST_ROUNDED_PLACES = 6


def places_of(denominator: int) -> int | None:
    """How many decimal places its fractions need. None if they never end."""
    twos = (denominator & -denominator).bit_length() - 1
    rest, fives = denominator >> twos, 0
    while rest % 5 == 0:
        rest, fives = rest // 5, fives + 1
    return max(twos, fives) if rest == 1 else None


def amount(number: int | Fraction) -> Amount:
    """An integer where it is one."""
    if number.denominator == 1:
        return int(number)
    places = places_of(number.denominator)
    assert places is not None
    return Decimal(f"{format_integer(int(number * 10**places))}e-{places}")


def format_amount(number: Amount | Fraction) -> str:
    number = amount(number) if isinstance(number, Fraction) else number
    return format(number, "f") if isinstance(number, Decimal) else format_integer(number)


def rounded_from(number: int | Fraction) -> Fraction | None:
    """The simple fraction that a long decimal seems to stand for."""
    places = places_of(number.denominator) or 0
    if places < LEAST_ROUNDED_PLACES:
        return None
    if (
        places > 14 and abs(number.numerator) < 10**300 and len(shortest := repr(float(number))) < 14
    ):  # a float, printed in full
        return Fraction(shortest) if Fraction(shortest) not in (0, number) else None
    near = Fraction(number).limit_denominator(30 if places < 9 else 300)
    is_near = abs(near - number) < Fraction(1, 10 ** min(places, 14))
    return near if is_near and near != number and near else None
