"""Tells whether a run may begin without a farm. It loads nothing heavy, since a farm should start before that."""

import os
import stat
from dataclasses import fields

from mpbo.common.options import Options
from mpbo.common.tuning import from_environment
from mpbo.farm.ranks.launcher import detect_launch

_SERVED = (
    "time_limit",
    "exact",
    "trust_floats",
    "format",
    "gap",
    "seed",
)  # any other option asks for a farm, or for its files
_OTHERS = [(option.name, option.default) for option in fields(Options) if option.name not in _SERVED]
_PACKED_STARTS = (b"\x1f\x8b", b"BZ", b"\xfd7")


def goes_first(options: Options, path: str | None) -> bool:
    """Whether `cutting` in this process does, before local workers start. A problem in memory has no path."""
    return detect_launch().size == 1 and is_plain(options, path)


def is_plain(options: Options, path: str | None) -> bool:
    if any(getattr(options, name) != default for name, default in _OTHERS):
        return False
    tuning = from_environment().quick
    return tuning.seconds > 0 and (path is None or _is_small_file(path, tuning.most_bytes))


def _is_small_file(path: str, most_bytes: int) -> bool:
    """A pipe may keep its reader waiting, and a packed file may hold any amount."""
    try:
        if path == "-" or not stat.S_ISREG((about := os.stat(path)).st_mode) or about.st_size > most_bytes:
            return False
        with open(path, "rb") as file:
            return not file.read(2).startswith(_PACKED_STARTS)
    except (OSError, ValueError):
        return False
