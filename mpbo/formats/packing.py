"""Writes OPB as the file's name says, so that the reader takes it for what it is."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from functools import partial
from pathlib import PurePath

from mpbo.errors import UsageError
from mpbo.formats.files import write_atomically

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
_OTHER_FORMATS = (".wcnf", ".cnf", ".dimacs", ".mps", ".lp", ".json", ".zip", ".zst", ".7z", ".lzma", ".tar", ".tgz")


def write_opb(path: str, text: str) -> None:
    name = PurePath(path.lower())
    pack = _PACKERS.get(name.suffix)
    suffix = PurePath(name.stem).suffix if pack else name.suffix
    if suffix in _OTHER_FORMATS or suffix in _PACKERS:
        raise UsageError(f"{path}: cannot write {suffix}; use .opb or .wbo, plain or with {', '.join(_PACKERS)}")
    write_atomically(path, [pack(text.encode()) if pack else text])
