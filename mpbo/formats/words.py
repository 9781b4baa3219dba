"""Names and numbers, in files and in errors."""

from mpbo._kernel import spell

__all__ = ["MOST_DIGITS", "QUOTED", "quote", "spell"]

MOST_DIGITS = 100_000
QUOTED = r'"[^"\n\x00-\x08\x0b-\x1f\x7f\udc80-\udcff]+"'  # any name that OPB can hold


def quote(word: str) -> str:
    return repr(word if len(word) <= 40 else word[:37] + "...")
