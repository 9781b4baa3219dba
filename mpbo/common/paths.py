"""Keeps a command from writing over a file that it reads, or writes in another way, under any name of that file."""

import os
import stat
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from typing import NamedTuple

from mpbo.common import procfs
from mpbo.common.errors import UsageError

_PRINTED = {1: "standard output", 2: "standard error"}


class Use(NamedTuple):
    role: str  # as an error names it
    path: str


def refuse_overwriting(read: Iterable[Use], written: Iterable[Use], updates: Collection[tuple[str, str]] = ()) -> None:
    """`updates` pairs the role of an input with that of an output which may replace it. The input `-` is stdin."""
    outputs = {use: file for use in written if (file := _identity(use.path)) is not None}
    if not outputs:
        return
    inputs, others = defaultdict[Hashable, list[str]](list), defaultdict[Hashable, list[Use]](list)
    for use in read:
        inputs[_identity(0 if use.path == "-" else use.path)].append(use.role)
    for use, file in outputs.items():
        others[file].append(use)
    printed = {role: _identity(descriptor) for descriptor, role in _PRINTED.items()}
    for use, file in outputs.items():
        rivals = [role for role in inputs[file] if (role, use.role) not in updates]
        if not is_descriptor(use.path):  # which is only appended to
            rivals += [role for role, own in printed.items() if own == file]
            rivals += [other.role for other in others[file] if other != use]
        if rivals:
            raise UsageError(f"{use.path} is {rivals[0]}, and cannot also be {use.role}")


def refuse_overwriting_input(file: str, output: str | None) -> None:
    """For a command with one of each. Without an output, or with `-`, it prints."""
    if output is not None and output != "-":
        refuse_overwriting([Use("the input", file)], [Use("the output", output)])


def launchers_streams(problem: str) -> list[Use]:
    """A rank has pipes. The files of `<` and `>` are held by its launcher, its parent or grandparent."""
    roles = _PRINTED | ({0: "the input"} if problem in ("-", "/dev/stdin") else {})
    ancestors = os.getppid(), procfs.parent_of(os.getppid())
    return [Use(role, f"/proc/{pid}/fd/{descriptor}") for pid in ancestors for descriptor, role in roles.items()]


def is_descriptor(path: str) -> bool:
    return os.path.normpath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))


def _identity(file: str | int) -> Hashable:
    """The same for all names of a file, also of one that is yet to be made. None for a pipe or a device."""
    try:
        about = os.stat(file)
    except OSError:
        return _place(file) if isinstance(file, str) else None
    return (about.st_dev, about.st_ino) if stat.S_ISREG(about.st_mode) else None


def _place(path: str) -> Hashable:
    """None if there is no such folder, so that nothing can be written there."""
    try:
        target = os.path.realpath(path)
        folder = os.stat(os.path.dirname(target))
    except OSError:
        return None
    if os.path.exists(target):  # as with `missing/../file`
        return _identity(target)
    return folder.st_dev, folder.st_ino, os.path.basename(target)
