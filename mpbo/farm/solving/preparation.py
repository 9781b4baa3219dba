"""All that comes before the search: reading, presolve, the checkpoint and the start."""

import os
import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mpbo.common.errors import InputError
from mpbo.common.options import Options
from mpbo.common.tuning import Tuning, from_environment
from mpbo.formats.reader import Source
from mpbo.formats.solution import Claim, read_claim
from mpbo.master.progress import Progress
from mpbo.problem.decimals import exact_number
from mpbo.problem.digest import program_digest
from mpbo.problem.integers import Array, Values
from mpbo.problem.problem import Columns, Name, Problem
from mpbo.reduce.debug import Follower
from mpbo.reduce.integer_form import with_integers
from mpbo.reduce.stack import Stack, simplified, to_program
from mpbo.reduce.step import Keeps, Needs

OTHER_PROGRAM = "the checkpoint's tree and clauses rest on other reductions, so only its bounds carry over"


class Preparation:
    """Each attribute is set as soon as it is known, so that a run that is stopped early has what there is."""

    def __init__(self, load: Callable[[], Source], options: Options) -> None:
        self._load, self._options, self.tuning = load, options, from_environment()
        self._needs = _needs(options, self.tuning)
        self._problem: Problem | None = None
        self._follower: Follower | None = None
        self.name_of_file = ""
        self.instance: str | None = None
        self.resumed: Progress | None = None
        self.start_values: Array | None = None
        self.debug_solution: Values | None = None  # over the program's variables
        self.warnings: list[str] = []
        self.stack: Stack | None = None  # once all files are read, and again after presolve
        self.packed_program = b""

    def read(self) -> Problem:
        if self._problem is None:
            source = self._load()
            self.name_of_file, problem = source.name, source.parse()
            if self._options.checkpoint is not None:
                self._read_checkpoint(self._options.checkpoint, source)
            self.warnings[:0], self._problem = problem.warnings, problem
        return self._problem

    def reduce(self) -> Stack:
        """All but presolve."""
        if self.stack is None:
            problem, options = self.read(), self._options
            if options.debug_solution is not None:
                self._follower = _follower(options.debug_solution, problem)
            stack = to_program(problem, self._needs, self._follower)
            if options.start is not None:
                self._read_start(options.start, stack)
            if self.resumed and self.resumed.grid not in (None, stack.chosen_grid):
                self.warnings.append("the checkpoint's bounds rest on another grid, so they are proved anew")
                self.resumed = Progress(self.resumed.best)
            self.stack = stack
        return self.stack

    def finish(self) -> None:
        stack = with_integers(simplified(self.reduce(), self._follower))
        findings = self.resumed.findings if self.resumed and not self._needs.is_logged else None
        if findings and findings.program != program_digest(stack.program):
            self.warnings.append(OTHER_PROGRAM)
        self.stack, self.debug_solution = stack, self._follower.values if self._follower else None
        self.packed_program = pickle.dumps(stack.program)

    def _read_checkpoint(self, path: str, source: Source) -> None:
        """The stack must make the program that its findings are of."""
        from mpbo.farm.files.checkpoint import read_checkpoint

        self.instance = source.identity
        if not os.path.exists(path):
            return
        self.resumed = read_checkpoint(path, source, self._needs, self.warnings.append)
        if self._needs.is_logged:
            self.warnings.append("a proof cannot use the checkpoint's bounds, so they are proved anew")
        elif findings := self.resumed.findings:
            self._needs = self._needs._replace(keeps=findings.keeps, solves_equations=findings.solves_equations)

    def _read_start(self, start: str | dict[Name, Any], bits: Stack) -> None:
        path, problem = start if isinstance(start, str) else "start", bits.problem
        claim = read_claim(start, problem) if isinstance(start, str) else Claim.of(problem, start)
        # An integer may also be given by its bits, as in a solution of the converted problem.
        named = {name: bool(claim.named[name]) for name in claim.unknown}
        by_bit = Claim.of(replace(problem, columns=Columns.booleans(bits.names)), named)
        values, given = (
            np.pad(one, (0, bits.program.variables - len(bits.names))) for one in (by_bit.values, by_bit.given)
        )
        is_missing = ~claim.given & (bits.back(values) != bits.back(values | ~given))
        nearest = self.start_values = bits.back(np.where(given, values, bits.forward(claim.values)))
        stated = np.where(claim.given, claim.values, nearest)
        self.warnings += claim.warnings
        if by_bit.unknown:
            self.warnings.append(f"{path}: {len(by_bit.unknown)} of its variables are not in the problem")
        if is_missing.any():
            self.warnings.append(f"{path}: {is_missing.sum()} variables have no value, so it serves as a hint")
        elif len(problem.check(stated).violated_domains) or not problem.check(nearest).feasible:
            self.warnings.append(f"{path}: it is not feasible, so it serves as a hint")


def _needs(options: Options, tuning: Tuning) -> Needs:
    lists = options.solutions is not None
    return Needs(
        keeps=Keeps.ALL_SOLUTIONS if lists else Keeps.AN_OPTIMUM,
        is_logged=options.proof is not None,
        is_thorough=options.presolve == "on",
        listed=options.most_solutions if lists else 0,
        grid=None if options.grid is None else exact_number(options.grid),
        solves_equations=options.proof is None,  # a proof names the bits of the user's own integers
        takes_ray=not lists,
        repeats=options.deterministic,
        without=tuning.without,
    )


def _follower(path: str, problem: Problem) -> Follower:
    claim = read_claim(path, problem)
    if not claim.given.all() or not problem.check(claim.values).feasible:
        raise InputError(path, None, "a debug solution must be complete and feasible")
    return Follower(problem, claim.values)
