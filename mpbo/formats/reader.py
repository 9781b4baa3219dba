"""Reads a problem in any format."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

from mpbo import _kernel
from mpbo.common.errors import InputError
from mpbo.formats.dimacs import read_dimacs
from mpbo.formats.mip import read_lp, read_mps
from mpbo.formats.opb import read_opb
from mpbo.formats.source import as_bytes, display_name, read_text
from mpbo.formats.words import quote, with_quoted
from mpbo.problem.digest import problem_digest
from mpbo.problem.problem import Format, Problem

_SUFFIXES: dict[str, Format] = {f".{format}": format for format in get_args(Format)}
PACKED = (".gz", ".bz2", ".xz")
_MARKUP = re.compile(r"\s*<[!?a-zA-Z]")
_MPS = re.compile(
    r"(?:\s|\*.*+)*+(?:NAME|ROWS|OBJSENSE)\b(?!\s*:)(?s:.{0,2000}?)^\s*(?:[NLGE]\s+\S|COLUMNS)", re.I | re.M
)
_LP = re.compile(
    r"\s*+(?:\\|(?:m(?:in|ax)(?:imi[sz]e|imum)?|subject\s+to)\s(?!\s*[:+-]?\s*[:<>=])|m(?:in|ax)imi[sz]e:)", re.I
)


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    format: Format | None = None  # None: go by the content

    @staticmethod
    def from_path(path: str, format: str = "auto") -> "Source":
        stem, suffix = os.path.splitext(path.lower())  # pathlib is slow to load
        suffix = os.path.splitext(stem)[1] if suffix in PACKED else suffix
        return Source(display_name(path), read_text(path), _SUFFIXES.get(suffix if format == "auto" else "." + format))

    def parse(self) -> Problem:
        return self._problem

    @cached_property
    def identity(self) -> str:
        """A digest of all that the problem means."""
        return problem_digest(self.parse())

    def completed(self, values: Mapping[Any, Any]) -> Mapping[Any, Any]:
        """Values by name, with those of the helpers that follow from them."""
        return values

    @cached_property
    def _problem(self) -> Problem:
        if _MARKUP.match(self.text):
            raise InputError(self.name, 1, "this is an HTML or XML page, not a problem; did a download fail?")
        format = self.format or _integer_format(self.text) or _kernel.recognize(as_bytes(self.text))
        if format is None:
            raise InputError(self.name, 1, "no objective and no constraint; is the file empty?")
        try:
            if format in ("mps", "lp"):
                return (read_mps if format == "mps" else read_lp)(self.name, self.text)
            if format in ("opb", "wbo"):
                return read_opb(self.name, self.text)
            return read_dimacs(self.name, self.text, format)
        except _kernel.RefusalError as refusal:
            line, cause, words, label = refusal.args
            context = "" if label is None else f" (in constraint {quote(label)})"
            raise InputError(self.name, line, with_quoted(cause, words) + context) from None


@dataclass(frozen=True, kw_only=True)
class Stated(Source):
    """A problem that was given in Python."""

    problem: Problem
    origin: object  # a `Draft`, a formula of PySAT, or the source to which it adds assumptions
    assumed: Sequence[tuple[Any, Any]] = ()  # names and values

    def parse(self) -> Problem:
        return self.problem


def _integer_format(text: str) -> Format | None:
    """OPB may have a variable `min`, but no line that is just `End`."""
    if _MPS.match(text):
        return "mps"
    return "lp" if _LP.match(text) and (text.lstrip()[0] == "\\" or re.search(r"(?im)^[ \t]*end\b", text)) else None
