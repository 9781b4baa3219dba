"""The proof file. The engines' steps wait on rank 0's disk, in the order of their arrival, until the run ends.

An engine sends its steps before anything that cites them. So in that order each follows all that it uses, and what has
arrived is whole, whatever has become of its author.
"""

import contextlib
import os
import re
import tempfile
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from typing import IO

from mpbo import _kernel
from mpbo.common.errors import MpboError, OutputError
from mpbo.farm.processes.signals import watched
from mpbo.formats.files import is_stream, would_replace
from mpbo.formats.packing import refuse_other_archives, write_packed
from mpbo.formats.writers.linear import linear_names
from mpbo.master.master import Master
from mpbo.problem.integers import format_integer
from mpbo.reduce.presolve.step import BestSolution

HEADER = "pseudo-Boolean proof version 3.0\n"
TRIVIAL = "rup >= 0 : ~;\n"
RANK_ZERO = 0  # as an author
COUNTING_PART = 0.25  # of the time of merging
LONGEST_ENDING = 1 << 16  # bytes
_FINAL = re.compile(rb"\nconclusion (SAT|UNSAT : \d+|BOUNDS (\S+) : \d+ \2);\nend pseudo-Boolean proof;\n\Z")


class ProofFile:
    def __init__(self, path: str) -> None:
        refuse_other_archives(path)
        self.path = path
        self.error: str | None = None
        self.steps_kept = 0
        self._is_path_clear = False
        self._spool: IO[bytes] | None = None
        self._authors, self._ends = array("I"), array("Q", [0])  # by chunk
        self._steps: Counter[int] = Counter()  # by author

    @property
    def steps_logged(self) -> int:
        return self._steps.total()

    def remove_earlier(self) -> None:
        """Once this run has a result, an earlier proof at the path would pass for the proof of that."""
        if not self._is_path_clear and would_replace(self.path):
            with contextlib.suppress(OSError):
                os.unlink(os.path.realpath(self.path))
        self._is_path_clear = True

    def take(self, author: int, chunk: bytes) -> None:
        """After a failure, all further steps are dropped."""
        if self.error is None:
            try:
                if self._spool is None:  # beside the proof, since /tmp is often small or in memory
                    folder = None if is_stream(self.path) else os.path.dirname(os.path.realpath(self.path))
                    self._spool = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
                self._spool.write(chunk)
                self._spool.flush()
            except OSError as error:
                self._fail(f"{self.path}: cannot write: {error.strerror}")
                return
            self._authors.append(author)
            self._ends.append(self._ends[-1] + len(chunk))
            self._steps[author] += _kernel.steps_in(chunk)

    def write(self, master: Master | None, tell: Callable[[float], None]) -> None:
        """`tell` is given the share that is done, and may raise to end it."""
        try:
            if self.error is None:
                write_packed(self.path, self._text(master, tell) if master else [HEADER, _ending("NONE")])
        except MpboError as error:
            self._fail(str(error))
        finally:
            self.close()

    def close(self) -> None:
        if self._spool:
            with contextlib.suppress(OSError):
                self._spool.close()

    def _fail(self, error: str) -> None:
        self.error = error
        self.close()

    def _text(self, master: Master, tell: Callable[[float], None]) -> Iterator[str | bytes]:
        problem, program, interval = master.stack.problem, master.stack.program, master.interval
        assert program.statement is not None
        names, constraints = linear_names(master.stack.names, program.variables), program.statement.constraints
        yield f"{HEADER}f {constraints};\n"
        has_solution, solution, upper = interval.incumbent_in_program is not None, "", "INF"
        if interval.incumbent_in_program is not None:
            upper = format_integer(program.objective.value(interval.incumbent_in_program))  # dual fixing may lower it
            values = interval.incumbent_in_program[1 : program.unbroken.variables + 1].tolist()
            literals = "".join(f" {'' if value else '~'}{name}" for name, value in zip(names, values, strict=False))
            solution = f"{'soli' if problem.optimizes else 'sol'}{literals};\n"
        if not problem.optimizes and (has_solution or not interval.is_closed):
            yield solution + _ending("SAT" if has_solution else "NONE")
            return

        last_step = watched(lambda: self._conclude(master), lambda: tell(0))
        prefix, last = _unused_prefix(names), program.statement.last
        ceiling = constraints  # without a solution, only a limit on the cost gives a bound
        for step in master.stack.steps:
            if isinstance(step, BestSolution):
                ceiling = step.number if has_solution else ceiling
                yield solution or TRIVIAL
            yield from step.proof_lines(names, prefix)
        yield TRIVIAL
        steps = [self._steps[author] for author in range(max(self._steps) + 1)]
        merger = _kernel.Merger(names, prefix, last, ceiling, last + 1, steps)
        merger.require(RANK_ZERO, last_step)
        yield from self._merge(merger, tell)
        number = merger.number(RANK_ZERO, last_step)
        lower = "INF" if interval.is_closed and not has_solution else format_integer(interval.lower)
        yield _ending(f"BOUNDS {lower} : {number} {upper}" if problem.optimizes else f"UNSAT : {number}")

    def _conclude(self, master: Master) -> int:
        from mpbo.engines.cutting.conclusion import conclude

        assert master.evidence is not None
        lower, upper = master.interval.lower, master.interval.upper
        chunk, step = conclude(master.stack.program, lower, upper, master.evidence.reaching(lower))
        self.take(RANK_ZERO, chunk)
        if self.error:
            raise OutputError(self.error)
        return step

    def _merge(self, merger: _kernel.Merger, tell: Callable[[float], None]) -> Iterator[bytes]:
        chunks, size = range(len(self._authors)), self._ends[-1]
        for chunk in reversed(chunks):
            merger.count(self._authors[chunk], self._read(chunk))
            tell(COUNTING_PART * (1 - self._ends[chunk] / size))
        for chunk in chunks:
            yield merger.write(self._authors[chunk], self._read(chunk))
            tell(COUNTING_PART + (1 - COUNTING_PART) * self._ends[chunk] / size)
        self.steps_kept = merger.steps_kept

    def _read(self, chunk: int) -> bytes:
        assert self._spool is not None
        self._spool.seek(self._ends[chunk])
        return self._spool.read(self._ends[chunk + 1] - self._ends[chunk])


def is_final(path: str) -> bool:
    """Whether a proof that we wrote concludes with the answer, and not only with bounds on it."""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        file.seek(max(0, os.path.getsize(path) - LONGEST_ENDING))
        return _FINAL.search(file.read()) is not None
    return False


def _ending(conclusion: str) -> str:
    return f"output NONE;\nconclusion {conclusion};\nend pseudo-Boolean proof;\n"


def _unused_prefix(names: list[str]) -> str:
    """For the engines' own variables."""
    prefix, rivals = "y", names
    while rivals := [name for name in rivals if name.startswith(prefix)]:
        prefix += "_"
    return prefix
