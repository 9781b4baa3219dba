"""In a batch, an option that would name a file names a folder, which has a file for each problem."""

import os
from dataclasses import replace

from mpbo.common.errors import OutputError, UsageError
from mpbo.common.options import Options
from mpbo.common.paths import is_descriptor
from mpbo.farm.batch.seating import Size
from mpbo.farm.files.proof import is_final
from mpbo.farm.processes.resources import MEGABYTE
from mpbo.formats.reader import PACKED

SUFFIXES = {"output": ".sol", "start": ".sol", "checkpoint": ".checkpoint", "proof": ".pbp", "stats": ".json"}
UNPACKING = 10  # the growth of a compressed file, roughly


def refuse_unfit(options: Options) -> None:
    if options.debug_solution is not None:
        raise UsageError("debug_solution goes with a single problem")
    if isinstance(options.start, str) and not os.path.isdir(options.start):
        raise UsageError(f"with many problems, start names a folder, and {options.start} is none")


def refuse_stream(path: str) -> None:
    if path == "-" or is_descriptor(path) or path == "/dev/stdin":
        raise UsageError(f"{path} is a stream of this process, which can only be solved alone")


def options_for(options: Options, name: str) -> Options:
    """For the problem of this name, which may have folders of its own."""
    folders = {option: folder for option in SUFFIXES if isinstance(folder := getattr(options, option), str)}
    paths: dict[str, str | None] = {one: os.path.join(folders[one], name + SUFFIXES[one]) for one in folders}
    if (start := paths.get("start")) and not os.path.exists(start):
        paths["start"] = None
    return replace(options, **paths) if paths else options  # type: ignore[arg-type]


def make_folders(options: Options) -> None:
    """For the files of one problem."""
    for use in options.written_files:
        try:
            os.makedirs(folder := os.path.dirname(use.path), exist_ok=True)
        except OSError as error:
            raise OutputError(f"{folder}: cannot make this folder: {error.strerror}") from None


def sparing_a_proof(options: Options, path: str) -> Options:
    """A proof cannot be resumed, so a second run would lose and remake those that the first has finished."""
    proof, checkpoint = options.proof, options.checkpoint
    if proof and checkpoint and all(map(os.path.isfile, (proof, checkpoint, path))):  # noqa: SIM102
        if os.path.getmtime(path) < os.path.getmtime(proof) and is_final(proof):
            return replace(options, proof=None, exact=True)
    return options


def size_of_file(path: str) -> Size:
    megabytes = os.path.getsize(path) / MEGABYTE if os.path.isfile(path) else 0
    return Size.of_text(megabytes * (UNPACKING if path.lower().endswith(PACKED) else 1))
