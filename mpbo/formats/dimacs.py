"""Reads DIMACS CNF, and WCNF in the old and the 2022 form."""

import re
from dataclasses import dataclass

import numpy as np

from mpbo import _kernel
from mpbo.errors import InputError
from mpbo.formats.source import as_bytes, as_text
from mpbo.formats.words import MOST_DIGITS
from mpbo.problem.integers import exact_array, parse_integer
from mpbo.problem.model import HARD, Constraints, Format, Problem, Relation
from mpbo.problem.sums import Sums

MOST_UNUSED = 1_000_000  # declared variables above the largest one in use; a header that claims more is not believed

_EMPTY = "no header and no clause; is the file empty?"
_FIELDS = re.compile(rf"\s+(w?cnf)\s+([0-9]{{1,30}})\s+([0-9]{{1,30}})(?:\s+([0-9]{{1,{MOST_DIGITS}}}))?\s*", re.I)


@dataclass(frozen=True)
class _Header:
    line: int
    weighted: bool
    variables: int
    clauses: int
    top: int | None


def read_dimacs(name: str, text: str, format: Format) -> Problem:
    """A header that says `p wcnf` decides. `p cnf` read as "wcnf" is unweighted MaxSAT."""
    data = _without_trailer(name, as_bytes(text))
    header = _read_header(name, data)
    weighted = header.weighted if header else format == "wcnf"
    found = _kernel.scan_dimacs(data, weighted, header.clauses if header else None)
    names, literals, count = found["names"], found["literals"], len(found["lines"])
    if header is None and not weighted and not count:
        raise InputError(name, 1, _EMPTY)
    weights = found["weights"] if weighted else np.full(count, 1 if format == "wcnf" else HARD)
    if header is not None and header.top is not None:
        weights[weights >= header.top] = HARD
    declared, warnings = _believe(name, header, int(names.max(initial=0)), count)
    optimizes = weighted or format == "wcnf"
    sums = Sums(found["lengths"], literals, np.ones_like(literals))
    relations, ones = np.full(count, Relation.AT_LEAST), np.ones(count, dtype=np.int64)
    return Problem(
        format="wcnf" if optimizes else "cnf",
        names=names.tolist(),
        products=Sums.of([]),
        constraints=Constraints(sums, relations, ones, exact_array(weights), found["lines"]),
        objective=Sums.of([[]]),
        optimizes=optimizes,
        declared=declared,
        warnings=warnings,
    )


def _without_trailer(name: str, data: bytes) -> bytes:
    """SATLIB's files end with a line `%` and a line `0`."""
    if b"%" not in data or not (marks := _kernel.marked_lines(data, b"%", 1)):
        return data
    line, start, _ = marks[0]
    if as_text(data[start + 1 :]).strip() not in ("", "0"):
        raise InputError(name, line, "text after the end mark '%'")
    return data[:start]


def _read_header(name: str, data: bytes) -> _Header | None:
    header = None
    for line, start, end in _kernel.marked_lines(data, b"pP", 2):
        fields = _FIELDS.fullmatch(as_text(data[start + 1 : end]))
        if header:
            raise InputError(name, line, "a second 'p' line")
        if not fields or (fields[4] and fields[1].lower() == "cnf"):
            raise InputError(name, line, "expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'")
        top = parse_integer(fields[4]) if fields[4] else None
        header = _Header(line, fields[1].lower() == "wcnf", int(fields[2]), int(fields[3]), top)
    return header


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
