"""Text as an array of token numbers, so that the readers classify each distinct word once and the rest is numpy."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import chain

import numpy as np

from mpbo.errors import InputError
from mpbo.problem.integers import Array, Values, parse_integer

MOST_DIGITS = 100_000
CHUNK = 1 << 16
Numbered = tuple[Array, Array]  # how many words each line has, and the number of each word


def number_words(lines: list[list[str]], numbers: Mapping[str, int]) -> Numbered:
    counts = np.fromiter(map(len, lines), np.int32, len(lines))
    return counts, np.fromiter(map(numbers.__getitem__, chain.from_iterable(lines)), np.int32, counts.sum())


class Tokens:
    def __init__(self, name: str, text: str) -> None:
        numbers: defaultdict[str, int] = defaultdict(lambda: len(numbers), {"": 0})  # never an empty table
        self._numbers, pieces, start = numbers, [], 0
        while start <= len(text):
            end = text.find("\n", start + CHUNK) % (len(text) + 1)
            pieces.append(self._scan(text[start:end]))
            start = end + 1
        numbers.default_factory = None  # it refers to the table, which would outlive the reading in that cycle
        counts, ids = zip(*pieces, strict=True)
        self.name, self.words = name, list(numbers)
        self.last_line = sum(map(len, counts))
        self.ids: Array = np.concatenate(ids)
        self.lines: Array = np.repeat(np.arange(1, self.last_line + 1, dtype=np.int32), np.concatenate(counts))
        # Is there a line break between this token and the next, or the end of the text?
        self.ends_line: Values = np.diff(self.lines, append=self.last_line) > 0

    def _scan(self, piece: str) -> Numbered:
        raise NotImplementedError

    def __len__(self) -> int:
        return len(self.ids)

    def word(self, position: int) -> str:
        return self.words[self.ids[position]]

    def error(self, position: int, cause: str) -> InputError:
        """`{}` in the cause stands for the token."""
        return InputError(self.name, int(self.lines[position]), cause.replace("{}", quote(self.word(position))))

    def refuse(self, *checks: tuple[Values, str], context: Callable[[int], str] = lambda _: "") -> None:
        """Raises for the first token that any of the masks marks."""
        found = [(int(mask.argmax()), order) for order, (mask, _) in enumerate(checks) if mask.any()]
        if found:
            position, order = min(found)
            error = self.error(position, checks[order][1])
            raise InputError(self.name, error.line, error.cause + context(position))

    def integer(self, number: int, text: str) -> int:
        """The value of the word with that number, spelled as `text`."""
        if len(text.lstrip("+-")) > MOST_DIGITS:
            raise self.error(int((self.ids == number).argmax()), f"a number of more than {MOST_DIGITS:,} digits")
        return parse_integer(text)


def quote(word: str) -> str:
    return repr(word if len(word) <= 40 else word[:37] + "...")
