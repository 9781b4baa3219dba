"""The words of OPB and WBO."""

import re
from collections.abc import Mapping
from enum import IntEnum
from functools import cached_property

import numpy as np

from mpbo.formats.tokens import Numbered, Tokens, number_words
from mpbo.problem.integers import exact_array
from mpbo.problem.model import Name, Relation

_IN_NAME = r"""[^\s;:<>=!*+~"≥≤≠−\-\x00-\x1f\x7f\ufeff\udc80-\udcff]"""
NAME = rf"[^\W\d]{_IN_NAME}*"
QUOTED = r'"[^"\n\x00-\x08\x0b-\x1f\x7f\udc80-\udcff]+"'
_BLANK = r"[^\S\n]"
_TOKEN = re.compile(
    rf"""(?:^|(?<=;)){_BLANK}*\*.*|{_BLANK}*+(
        [-+−]?{_BLANK}*+[0-9]+(?:[.,][0-9]*|[eE][-+]?[0-9]+)? | ~{_BLANK}*(?:{NAME}|{QUOTED})
        | (?:{NAME}|{QUOTED}|@{_IN_NAME}(?:{_IN_NAME}|-)*)(?:{_BLANK}*+:)?
        | ; | [<>!=]=? | \[[^\]\n]{{0,100010}}\] | \.[0-9]+ | \S | \Z
    )""",
    re.VERBOSE | re.MULTILINE,
)
_COMMENT = re.compile(rf"(?:^|(?<=;)){_BLANK}*\*.*", re.MULTILINE)
_USUAL_WORD = re.compile(r"[-+]?[0-9]+|~?[a-zA-Z_][a-zA-Z_0-9]*|[<>]?=|[;*]|min:|max:")
_INTEGER = re.compile(r"[-+]?[0-9]+")
_LITERAL = re.compile(rf"(~?)\s*({NAME}|{QUOTED})")

# Each sign's relation, and what a strict one adds to the right-hand side.
RELATIONS = {
    **dict.fromkeys((">=", "≥"), (Relation.AT_LEAST, 0)),
    **dict.fromkeys(("<=", "≤"), (Relation.AT_MOST, 0)),
    **dict.fromkeys(("=", "=="), (Relation.EQUAL, 0)),
    **dict.fromkeys(("!=", "≠"), (Relation.DIFFERENT, 0)),
    ">": (Relation.AT_LEAST, 1),
    "<": (Relation.AT_MOST, -1),
}


class Kind(IntEnum):
    NUMBER = 0
    SIGN = 1
    LITERAL = 2
    TIMES = 3
    RELATION = 4
    END = 5
    DIRECTIVE = 6
    WEIGHT = 7
    DECIMAL = 8
    LABEL = 9
    NOT_UTF8 = 10
    JUNK = 11


class _UsualWords(dict[str, int]):
    """The numbers of the usual words. Any other is a KeyError."""

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self._numbers = numbers

    def __missing__(self, word: str) -> int:
        if not _USUAL_WORD.fullmatch(word):
            raise KeyError(word)
        return self.setdefault(word, self._numbers[word])


class OpbTokens(Tokens):
    """Adds each token's kind and meaning. Variables are numbered in the order of their names."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(name, text)
        size = len(self.words)
        kinds, numbers, literals = [Kind.JUNK] * size, [0] * size, {}
        for number, word in enumerate(self.words):
            if match := _LITERAL.fullmatch(word):
                kinds[number], literals[number] = Kind.LITERAL, (_plain(match[2]), bool(match[1]))
            else:
                kinds[number], numbers[number] = self._classify(number, "".join(word.split()).replace("−", "-"))
        # By length first, so that x2 comes before x10.
        self.names: list[Name] = [*sorted(sorted({name for name, _ in literals.values()}), key=len)]
        variables = {name: variable for variable, name in enumerate(self.names, 1)}
        for number, (variable_name, negated) in literals.items():
            numbers[number] = -variables[variable_name] if negated else variables[variable_name]
        self.kinds = np.array(kinds, dtype=np.int8)[self.ids]
        self.values = exact_array(numbers)[self.ids]  # a number, a weight, a literal, or 1 and -1 for a sign

    def _scan(self, piece: str) -> Numbered:
        """Where all words are of the usual kinds, splitting at blanks gives the same tokens several times faster."""
        bare = _COMMENT.sub("", piece).replace("*", " * ") if "*" in piece else piece
        known = len(self._numbers)
        try:
            return number_words(list(map(str.split, bare.replace(";", " ; ").split("\n"))), self._usual)
        except KeyError:
            while len(self._numbers) > known:  # or the `min` of `min :` would become a variable
                del self._usual[self._numbers.popitem()[0]]
            return number_words([list(filter(None, _TOKEN.findall(line))) for line in piece.split("\n")], self._numbers)

    @cached_property
    def _usual(self) -> _UsualWords:
        return _UsualWords(self._numbers)

    def _classify(self, number: int, word: str) -> tuple[Kind, int]:
        if _INTEGER.fullmatch(word):
            return Kind.NUMBER, self.integer(number, word)
        if word.startswith("[") and _INTEGER.fullmatch(word[1:-1]):
            return Kind.WEIGHT, self.integer(number, word[1:-1])
        if word in ("+", "-"):
            return Kind.SIGN, int(word + "1")
        if word in RELATIONS:
            return Kind.RELATION, 0
        if len(word) > 1 and (word.endswith(":") or word.startswith("@")):
            return Kind.DIRECTIVE if word.lower() in ("min:", "max:", "soft:") else Kind.LABEL, 0
        if re.match(r"\[?[-+]?[0-9]*(?:[.,eE][-+]?[0-9]|[0-9][.,])", word):
            return Kind.DECIMAL, 0
        if "\udc80" <= word <= "\udcff":
            return Kind.NOT_UTF8, 0
        return {";": Kind.END, "*": Kind.TIMES}.get(word, Kind.JUNK), 0


def spell(name: str) -> str:
    """A name as OPB writes it."""
    return name if re.fullmatch(NAME, name) else f'"{name}"'


def label_of(word: str) -> str:
    return _plain(word.removesuffix(":").rstrip())


def _plain(word: str) -> str:
    return word[1:-1] if word.startswith('"') else word
