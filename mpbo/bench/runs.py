"""What a benchmark is made of: instances, solvers, and a run for each pair."""

from __future__ import annotations

import hashlib
import os
import re
import shlex
import shutil
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import get_args

from mpbo.common.errors import InputError, UsageError
from mpbo.problem.problem import Format

INSTANCE_NAME = re.compile(rf"[^.].*\.({'|'.join(get_args(Format))})(\.(gz|bz2|xz))?", re.IGNORECASE | re.DOTALL)
NO_INSTANCE = "no file that ends in .opb, .wbo, .wcnf, .cnf, .mps or .lp"
PLACEHOLDER = re.compile(r"\{(file|unpacked|seconds|solution|stats)\}")
WORK_LIMIT = "--work-limit={seconds}"


@dataclass(frozen=True)
class Instance:
    path: Path
    name: str  # within its folder

    @cached_property
    def digest(self) -> str:
        try:
            with self.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(str(self.path), None, error.strerror or str(error)) from None


def instances_in(folder: Path, pattern: str = "") -> list[Instance]:
    """At any depth, if the regular expression is found in their names."""
    paths = (path for path in sorted(folder.rglob("*")) if INSTANCE_NAME.fullmatch(path.name) and not path.is_dir())
    instances = (Instance(path, str(path.relative_to(folder))) for path in paths)
    return [instance for instance in instances if re.search(pattern, instance.name)]


@dataclass(frozen=True)
class Solver:
    name: str
    words: tuple[str, ...]  # a command with placeholders, or the options of `mpbo solve`
    is_mpbo: bool
    counts_work: bool = False  # in place of seconds, also for its limit

    @staticmethod
    def setting(name: str, options: str) -> Solver:
        return Solver(name, _split(name, options), is_mpbo=True)

    @staticmethod
    def command(name: str, command: str) -> Solver:
        solver = Solver(name, _split(name, command), is_mpbo=False)
        if not {"file", "unpacked"} & solver.placeholders:
            raise UsageError(f"the command of {name!r} must say where the problem goes, with {{file}} or {{unpacked}}")
        if shutil.which(solver.words[0]) is None:
            raise UsageError(f"the command of {name!r} starts with {solver.words[0]!r}, which is not a program here")
        return solver

    @property
    def text(self) -> str:
        command = ("mpbo", "solve", *[WORK_LIMIT] * self.counts_work) if self.is_mpbo else ()
        return shlex.join((*command, *self.words))

    @property
    def placeholders(self) -> set[str]:
        return {name for word in self._template() for name in PLACEHOLDER.findall(word)}

    def filled(self, values: dict[str, str]) -> list[str]:
        """No shell sees the words, so a file's name stays one word whatever is in it."""
        return [PLACEHOLDER.sub(lambda found: values[found[1]], word) for word in self._template()]

    def _template(self) -> tuple[str, ...]:
        if not self.is_mpbo:
            return self.words
        safe_path = () if sys.path[0] in ("", os.getcwd()) else ("-P",)  # so that it finds the mpbo that we are
        limit = WORK_LIMIT if self.counts_work else "--time-limit={seconds}"
        fixed = "-m", "mpbo", "solve", "{file}", limit, "--stats={stats}"
        return sys.executable, *safe_path, *fixed, *self.words


def _split(name: str, text: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text))
    except ValueError as error:
        raise UsageError(f"the words of {name!r} cannot be split: {str(error).lower()}") from None


@dataclass(frozen=True)
class Run:
    solver: Solver
    instance: Instance
    limit: float  # in seconds

    @property
    def key(self) -> str:
        """It changes with all that a stored outcome depends on, so that none is taken for another run's."""
        parts = self.solver.name, self.solver.text, self.instance.name, self.instance.digest, float(self.limit)
        return hashlib.sha256(ascii(parts).encode()).hexdigest()[:12]
