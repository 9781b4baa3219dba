"""Reads OPB and WBO. The grammar is in the kernel's `scan/opb.rs`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mpbo import _kernel
from mpbo.errors import InputError
from mpbo.formats.source import as_text
from mpbo.formats.words import quote
from mpbo.problem.integers import Array, exact_array
from mpbo.problem.model import Constraints, Name, Problem
from mpbo.problem.sums import Sums

NAMES_AT_ONCE = 1 << 22  # bytes; other threads wait while a piece is split


def read_opb(name: str, data: bytes) -> Problem:
    found = _kernel.scan_opb(data)
    directive, constant, counted = found["directive"], found["constant"], _counted_constraints(data)
    if directive is None and not len(found["lines"]) and counted != 0:
        raise InputError(name, max(1, found["last_line"] - 1), "no objective and no constraint; is the file empty?")
    constraints = Constraints(
        sums=_sums(*found["constraints"]),
        relations=found["relations"],
        bounds=exact_array(found["bounds"]),
        weights=exact_array(found["weights"]),
        lines=found["lines"],
        labels=dict(found["labels"]),
    )
    weighted = directive == "soft" or bool(constraints.soft.any())
    has_objective = directive in ("min", "max")
    return Problem(
        format="wbo" if weighted else "opb",
        names=_split_names(found["names"]),
        products=_sums(*found["products"]),
        constraints=constraints,
        objective=_sums(*found["objective"]),
        constant=(constant or 0) if has_objective else 0,
        optimizes=weighted or has_objective,
        maximize=directive == "max",
        top=constant if directive == "soft" else None,
        warnings=tuple(f"{name}:{line}: {text}" for line, text in _warnings(found, counted)),
    )


def _sums(lengths: Array, literals: Array, coefficients: Array) -> Sums:
    return Sums(lengths, literals, exact_array(coefficients))


def _split_names(listing: bytes) -> list[Name]:
    names: list[Name] = []
    start = 0
    while start < len(listing):
        end = listing.index(b"\n", min(start + NAMES_AT_ONCE, len(listing) - 1))
        names += listing[start:end].decode().split("\n")
        start = end + 1
    return names


def _counted_constraints(data: bytes) -> int | None:
    header = re.match(r"\s*\*.*#constraint=\s*([0-9]{1,30})", as_text(data[:1000]))
    return int(header[1]) if header else None


def _warnings(found: _kernel.ScannedOpb, counted: int | None) -> Iterator[tuple[int, str]]:
    if len(lines := found["unterminated"]):
        others = f" (and {len(lines) - 1} more like it)" if len(lines) > 1 else ""
        yield lines[0], f"no ';' here, so the line break ends the constraint{others}"
    if found["suspect"]:
        line, word = found["suspect"]
        yield line, f"{quote(word)} after ';' is read as a variable of the next constraint; a comment starts with '*'"
    if counted not in (None, len(found["lines"])):
        yield 1, f"the header counts {counted} constraints, but there are {len(found['lines'])}"
