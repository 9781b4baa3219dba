"""Writes files so that a reader, or a crash, sees the old content or the new and never a part."""

import contextlib
import os
import stat
from collections.abc import Iterable

from mpbo.errors import OutputError


def write_atomically(path: str, pieces: Iterable[str | bytes]) -> None:
    encoded = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    try:
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.writelines(encoded)
        else:
            _replace(os.path.realpath(path), encoded)
    except OSError as error:
        raise _failure(path, error) from None


def check_writable(path: str) -> None:
    """Fails now, rather than after hours of search."""
    if os.path.isdir(path):
        raise OutputError(f"{path}: cannot write: it is a folder")
    if not is_stream(path):
        try:
            os.unlink(_write_draft(os.path.realpath(path), [b"\n"]))
        except OSError as error:
            raise _failure(path, error) from None


def _failure(path: str, error: OSError) -> OutputError:
    return OutputError(f"{path}: cannot write: {error.strerror or error}")


def is_stream(path: str) -> bool:
    """A device or a pipe must be written to, not replaced."""
    is_descriptor = os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))
    return is_descriptor or (os.path.exists(path) and not os.path.isfile(path))


def _replace(path: str, pieces: Iterable[bytes]) -> None:
    draft = _write_draft(path, pieces)
    try:
        if os.path.exists(path):
            os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(draft, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)


def _write_draft(path: str, pieces: Iterable[bytes]) -> str:
    """A new file beside the path, private until it is whole."""
    draft = os.path.join(os.path.dirname(path), f".mpbo-{os.urandom(6).hex()}.tmp")
    with open(draft, "xb") as file:
        try:
            usual_mode = stat.S_IMODE(os.fstat(file.fileno()).st_mode)
            os.chmod(draft, 0o600)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
            os.chmod(draft, usual_mode)
        except BaseException:
            os.unlink(draft)
            raise
    return draft
