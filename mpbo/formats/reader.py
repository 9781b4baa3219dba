"""Reads a problem in any format."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from mpbo import _kernel
from mpbo.errors import InputError
from mpbo.formats.dimacs import read_dimacs
from mpbo.formats.opb import read_opb
from mpbo.formats.source import as_bytes, as_text, display_name, read_text
from mpbo.formats.words import quote
from mpbo.problem.model import Format, Problem

_SUFFIXES: dict[str, Format] = {".opb": "opb", ".wbo": "wbo", ".wcnf": "wcnf", ".cnf": "cnf"}
_PACKED = (".gz", ".bz2", ".xz")
_MARKUP = re.compile(r"\s*<[!?a-zA-Z]")


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    format: Format | None = None  # None: go by the content

    @staticmethod
    def from_path(path: str, format: str = "auto") -> "Source":
        name = PurePath(path.lower())
        suffix = (name.with_suffix("") if name.suffix in _PACKED else name).suffix
        return Source(display_name(path), read_text(path), _SUFFIXES.get(suffix if format == "auto" else "." + format))

    def parse(self) -> Problem:
        if _MARKUP.match(self.text):
            raise InputError(self.name, 1, "this is an HTML or XML page, not a problem; did a download fail?")
        format = self.format or _kernel.recognize(as_bytes(self.text))
        if format is None:
            raise InputError(self.name, 1, "no objective and no constraint; is the file empty?")
        try:
            if format in ("opb", "wbo"):
                return read_opb(self.name, self.text)
            return read_dimacs(self.name, self.text, format)
        except _kernel.RefusalError as refusal:
            line, cause, word, label = refusal.args
            context = "" if label is None else f" (in constraint {quote(label)})"
            raise InputError(self.name, line, cause.replace("{}", quote(as_text(word))) + context) from None
