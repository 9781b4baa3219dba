"""Writes files as their names say, so that a reader takes each for what it is."""

import bz2
import lzma
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import PurePath
from typing import Any

from mpbo.errors import UsageError
from mpbo.formats.files import write_atomically

# Quick settings, since a proof may have gigabytes.
_PACKERS: dict[str, Callable[[], Any]] = {
    ".gz": lambda: zlib.compressobj(3, wbits=16 + zlib.MAX_WBITS),
    ".bz2": bz2.BZ2Compressor,
    ".xz": lambda: lzma.LZMACompressor(preset=1),
}
_OTHER_ARCHIVES = (".zip", ".zst", ".7z", ".lzma", ".tar", ".tgz")
_OTHER_FORMATS = (".wcnf", ".cnf", ".dimacs", ".mps", ".lp", ".json", *_OTHER_ARCHIVES)


def write_opb(path: str, pieces: Iterable[str]) -> None:
    name = PurePath(path.lower())
    suffix = PurePath(name.stem).suffix if name.suffix in _PACKERS else name.suffix
    if suffix in _OTHER_FORMATS or suffix in _PACKERS:
        raise UsageError(f"{path}: cannot write {suffix}; use .opb or .wbo, plain or with {', '.join(_PACKERS)}")
    write_packed(path, pieces)


def refuse_other_archives(path: str) -> None:
    if (suffix := PurePath(path.lower()).suffix) in _OTHER_ARCHIVES:
        raise UsageError(f"{path}: cannot write {suffix}; use {', '.join(_PACKERS)} or no packing")


def write_packed(path: str, pieces: Iterable[str | bytes]) -> None:
    packer = _PACKERS.get(PurePath(path.lower()).suffix)
    write_atomically(path, _packed(packer(), pieces) if packer else pieces)


def _packed(packer: Any, pieces: Iterable[str | bytes]) -> Iterator[bytes]:
    for piece in pieces:
        yield packer.compress(piece.encode() if isinstance(piece, str) else piece)
    yield packer.flush()
