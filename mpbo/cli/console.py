"""Standard output and standard error."""

import contextlib
import sys
from collections.abc import Iterable

from mpbo.common.errors import OutputError


def one_line(text: str) -> str:
    """A name from the user can neither start a new line nor steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def emit(pieces: Iterable[str | bytes]) -> None:
    """In UTF-8 whatever the locale, since names must come out as they went in."""
    try:
        for piece in pieces:
            sys.stdout.buffer.write(piece.encode("utf-8", "backslashreplace") if isinstance(piece, str) else piece)
        sys.stdout.buffer.flush()
    except OSError as error:
        raise OutputError(f"standard output: cannot write: {error.strerror}") from None


def say(*lines: str) -> None:
    emit(one_line(line) + "\n" for line in lines)


def warn(*texts: str) -> None:
    for text in texts:
        complain(f"warning: {text}")


def complain(text: str) -> None:
    with contextlib.suppress(OSError):
        print(f"mpbo: {one_line(text)}", file=sys.stderr, flush=True)
