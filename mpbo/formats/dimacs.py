"""Reads DIMACS CNF, and WCNF in the old and the 2022 form."""

import re
from dataclasses import dataclass

import numpy as np

from mpbo.errors import InputError
from mpbo.formats.tokens import MOST_DIGITS, Numbered, Tokens, number_words
from mpbo.problem.integers import Array, Values, exact_array, parse_integer
from mpbo.problem.model import HARD, Constraints, Format, Problem, Relation
from mpbo.problem.sums import Sums

MOST_VARIABLES = 100_000_000  # the answer lists every variable up to the largest
MOST_UNUSED = 1_000_000  # declared variables above the largest one in use; a header that claims more is not believed

_EMPTY = "no header and no clause; is the file empty?"
_INNER_ZERO = "0 in the middle of a clause"
_HEADER = re.compile(r"^[^\S\n]*+[pP](.*)", re.MULTILINE)
_FIELDS = re.compile(rf"\s+(w?cnf)\s+([0-9]{{1,30}})\s+([0-9]{{1,30}})(?:\s+([0-9]{{1,{MOST_DIGITS}}}))?\s*", re.I)
_SATLIB_END = re.compile(r"^[^\S\n]*+%", re.MULTILINE)
_INTEGER = re.compile(r"[-+]?[0-9]+")


@dataclass(frozen=True)
class _Header:
    line: int
    weighted: bool
    variables: int
    clauses: int
    top: int | None


class _DimacsTokens(Tokens):
    def _scan(self, piece: str) -> Numbered:
        lines = [[] if words and words[0][0] in "cCpP" else words for words in map(str.split, piece.split("\n"))]
        return number_words(lines, self._numbers)


def read_dimacs(name: str, text: str, format: Format) -> Problem:
    """A header that says `p wcnf` decides. `p cnf` read as "wcnf" is unweighted MaxSAT."""
    text = _without_trailer(name, text)
    header = _read_header(name, text)
    weighted = header.weighted if header else format == "wcnf"
    tokens = _DimacsTokens(name, text)
    if header is None and not weighted and not len(tokens):
        raise InputError(name, 1, _EMPTY)
    values, is_hard_mark = _read_words(tokens)
    opens, closes = _delimit(tokens, values, is_hard_mark, weighted)
    inner = closes & ~tokens.ends_line & np.append(~is_hard_mark[1:], False)
    if weighted and header and header.clauses == closes.sum() - inner.sum():
        tokens.refuse((inner, _INNER_ZERO))
    is_literal = ~closes & ~(opens & weighted)
    tokens.refuse(
        (is_literal & (abs(values) > MOST_VARIABLES), f"variable {{}} is past the limit of {MOST_VARIABLES:,}")
    )
    if weighted:
        is_hard = is_hard_mark[opens] | (header is not None and header.top is not None and values[opens] >= header.top)
        weights = np.where(is_hard, HARD, values[opens])
    else:
        weights = np.full(opens.sum(), 1 if format == "wcnf" else HARD)
    literals = values[is_literal].astype(np.int64)
    lengths = np.bincount((np.cumsum(opens) - 1)[is_literal], minlength=len(weights))
    declared, warnings = _believe(name, header, int(np.abs(literals).max(initial=0)), len(weights))
    optimizes = weighted or format == "wcnf"
    # Only the variables that occur are numbered, so a huge index costs nothing.
    names, variables = np.unique(np.abs(literals), return_inverse=True)
    sums = Sums(lengths, (variables + 1) * np.sign(literals), np.ones(len(literals), dtype=np.int64))
    relations, ones = np.full(len(sums), Relation.AT_LEAST), np.ones(len(sums), dtype=np.int64)
    return Problem(
        format="wcnf" if optimizes else "cnf",
        names=names.tolist(),
        products=Sums.of([]),
        constraints=Constraints(sums, relations, ones, exact_array(weights), tokens.lines[opens]),
        objective=Sums.of([[]]),
        optimizes=optimizes,
        declared=declared,
        warnings=warnings,
    )


def _without_trailer(name: str, text: str) -> str:
    """SATLIB's files end with a line `%` and a line `0`."""
    mark = _SATLIB_END.search(text) if "%" in text else None
    if mark and text[mark.end() :].strip() not in ("", "0"):
        raise InputError(name, text.count("\n", 0, mark.start()) + 1, "text after the end mark '%'")
    return text[: mark.start()] if mark else text


def _read_header(name: str, text: str) -> _Header | None:
    header = None
    for match in _HEADER.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        fields = _FIELDS.fullmatch(match[1])
        if header:
            raise InputError(name, line, "a second 'p' line")
        if not fields or (fields[4] and fields[1].lower() == "cnf"):
            raise InputError(name, line, "expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'")
        top = parse_integer(fields[4]) if fields[4] else None
        header = _Header(line, fields[1].lower() == "wcnf", int(fields[2]), int(fields[3]), top)
    return header


def _read_words(tokens: Tokens) -> tuple[Array, Values]:
    """Each token's value, and whether it is the `h` of a hard clause."""
    numeric = [bool(_INTEGER.fullmatch(word)) for word in tokens.words]
    marks = np.array([word in ("h", "H") for word in tokens.words])
    tokens.refuse(((~np.array(numeric) & ~marks)[tokens.ids], "expected an integer, not {}"))
    values = [tokens.integer(number, word) if numeric[number] else 1 for number, word in enumerate(tokens.words)]
    return exact_array(values)[tokens.ids], marks[tokens.ids]


def _delimit(tokens: Tokens, values: Array, is_hard_mark: Values, weighted: bool) -> tuple[Values, Values]:
    """The first and the last token of each clause."""
    zero = values == 0
    last = np.arange(len(values)) == len(values) - 1
    closes = zero.copy()
    if weighted:
        for position in np.flatnonzero(zero & np.append(True, zero[:-1])).tolist():
            closes[position] = position > 0 and not closes[position - 1]  # or else it is a weight
    opens = np.append(True, closes)[:-1]
    # A clause may follow on the same line, but a stray 0 is likelier than an empty clause there.
    is_empty = np.append(False, opens[:-1])
    goes_on = closes & ~tokens.ends_line & np.append(~is_hard_mark[1:], False) & weighted
    next_is_empty = np.append(zero, [False, False])[2:]
    tokens.refuse(
        (is_hard_mark & ~(opens & weighted), "unexpected {}; it can only begin a clause of WCNF"),
        (opens & weighted & (values < 0), "negative weight {}"),
        (opens & weighted & zero & (tokens.ends_line | last), "a weight without a clause"),
        (goes_on & (is_empty | next_is_empty), _INNER_ZERO),
        (last & ~closes, "the last clause does not end with 0; is the file cut off?"),
    )
    return opens, closes


def _believe(name: str, header: _Header | None, largest: int, clauses: int) -> tuple[int, tuple[str, ...]]:
    """How many variables the answer lists, and what is wrong with the header."""
    if header is None:
        return largest, () if clauses else (f"{name}:1: {_EMPTY}",)
    warnings = []
    if header.clauses != clauses:
        warnings.append(f"{name}:{header.line}: the header counts {header.clauses} clauses, but there are {clauses}")
    if largest <= header.variables <= largest + MOST_UNUSED:
        return header.variables, tuple(warnings)
    warnings.append(f"{name}:{header.line}: the header counts {header.variables} variables, but the last is {largest}")
    return largest, tuple(warnings)
