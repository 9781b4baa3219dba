"""How `mpbo solve` shows a run: in the competition's format, or as one JSON object."""

from __future__ import annotations

import shutil
import sys
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from mpbo.cli.console import emit, say, warn
from mpbo.common.catalog import TaskKind
from mpbo.common.result import Result, Snapshot, Status, summary
from mpbo.farm.ranks.launcher import detect_launch
from mpbo.farm.solving.log import Table, ending, opening
from mpbo.farm.solving.observer import Observer
from mpbo.formats.bigjson import dump_json
from mpbo.formats.solution import answer_text, cost_line, named_values, value_text
from mpbo.problem.decimals import Amount, format_amount
from mpbo.problem.integers import Values
from mpbo.problem.problem import Problem

if TYPE_CHECKING:  # a problem that is solved without a farm loads none of it
    from mpbo.farm.files.proof import ProofFile
    from mpbo.master.portfolio.roles import Lineup
    from mpbo.master.referee import Improvement
    from mpbo.reduce.stack import Stack

LIVE_PERIOD = 0.1  # seconds between updates on a terminal
MERGING_PAUSE = 2.0
ERASE_LINE = "\r\x1b[K"


class Printer(Observer):
    """Warnings go to standard error, whatever the format."""

    names_assignment = False  # the user has given `--assign`
    lists = False  # or `--solutions`

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.complaints: set[str] = set()

    def name_file(self, path: str) -> None:
        """Where it is one of many."""
        say(f"c file {path}")

    def warned(self, text: str) -> None:
        self.complaints.add(text)
        warn(text)


class JsonPrinter(Printer):
    def __init__(self, quiet: bool) -> None:
        super().__init__(quiet)
        self._solutions: list[str] = []
        self._heading: dict[str, Any] = {}

    def name_file(self, path: str) -> None:
        self._heading["file"] = path

    def describe(self, problem: Problem, values: Values, cost: Amount | None) -> str:
        return dump_json(_with_fractions({"cost": cost, "model": named_values(problem, values)}))

    def listed(self, entries: list[tuple[int, str]]) -> None:
        self._solutions += (text for _, text in entries)

    def answered(self, result: Result, problem: Problem | None, best: Values | None) -> None:
        model = None if problem is None or best is None else named_values(problem, best)
        fields = summary(result) | {
            "model": model,
            "ray": result.ray,
            "warnings": result.warnings,
            "error": result.error,
        }
        fields = self._heading | _with_fractions(fields)
        if self.lists:
            solutions = (", " * (place > 0) + text for place, text in enumerate(self._solutions))
            emit(chain([dump_json(fields).removesuffix("}"), ', "solutions": ['], solutions, ["]}\n"]))
        else:
            emit([dump_json(fields), "\n"])


def _with_fractions(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has only decimals. So what they round comes once more, as text."""

    def fractions(part: dict[Any, Any]) -> dict[Any, Any]:
        exact = {key: format_amount(one) for key, one in part.items() if type(one) is Fraction}
        parts = {key: dict(enumerate(one)) if isinstance(one, list) else one for key, one in part.items()}
        return exact | {key: inner for key, one in parts.items() if isinstance(one, dict) and (inner := fractions(one))}

    return fields | {"fractions": found} if (found := fractions(fields)) else fields


class CompetitionPrinter(Printer):
    def __init__(self, quiet: bool) -> None:
        super().__init__(quiet)
        # Open MPI gives a rank a terminal even when the output goes to a file.
        self._is_live = sys.stdout.isatty() and detect_launch().launcher == "none" and not quiet
        self._table: Table | None = None  # once the opening is printed
        self._shown_at = 0.0
        self._solutions = 0  # that are printed

    def began(self, stack: Stack, workers: int) -> None:
        self._table = Table()
        self._comment(*opening(stack, workers))

    def lined_up(self, lineup: Lineup) -> None:
        if self.names_assignment and not any(role.tasks is TaskKind.BOUND for roles in lineup.roles for role in roles):
            self._comment("--assign has little effect here, since no worker takes bound tasks; see --strategy interval")

    def warned(self, text: str) -> None:
        self._erase()
        super().warned(text)

    def improved(self, problem: Problem, improvement: Improvement, seconds: float) -> None:
        if problem.optimizes and not self.lists:
            self._erase()
            say(cost_line(improvement.cost))

    def reached(self, snapshot: Snapshot) -> None:
        if self._table is not None:
            self._comment(*self._table.lines(snapshot))
            if self._is_live:
                self._show(self._table.row(snapshot), snapshot.seconds)

    def describe(self, problem: Problem, values: Values, cost: Amount | None) -> str:
        """One of several solutions, so with a single `v` line."""
        line = "".join(value_text(problem, values)).replace("\nv ", " ")
        return line if cost is None else f"{cost_line(cost)}\n{line}"

    def listed(self, entries: list[tuple[int, str]]) -> None:
        self._solutions += len(entries)
        self._erase()
        emit(text for _, text in entries)

    def answered(self, result: Result, problem: Problem | None, best: Values | None) -> None:
        self._comment(*(self._table.last_lines() if self._table else ()), *ending(result))
        if isinstance(result.cost, Fraction):
            self._comment(f"the cost is exactly {format_amount(result.cost)}")
        if result.status == Status.UNSATISFIABLE and self._is_live:
            self._comment("to see which constraints conflict, run `mpbo explain` on this file")
        if problem is not None and self.lists:
            self._comment(f"{self._solutions} solutions{'' if result.proved_by else ' so far'}")
        emit(answer_text(problem, result.status, None if self.lists else best))
        self._shown_at = result.seconds

    def merged(self, share: float, seconds: float) -> None:
        if seconds >= self._shown_at + (LIVE_PERIOD if self._is_live else MERGING_PAUSE):
            self._show(f"{seconds:.2f} s  merging the proof: {share:.0%}", seconds)

    def wrote_proof(self, proof: ProofFile, seconds: float) -> None:
        self._comment(f"{seconds:.2f} s  wrote {proof.path}, with {proof.steps_kept} of {proof.steps_logged} steps")

    def _show(self, line: str, seconds: float) -> None:
        self._shown_at = seconds
        if self._is_live:
            emit([ERASE_LINE, f"c {line}"[: shutil.get_terminal_size().columns - 1]])
        else:
            self._comment(line)

    def _comment(self, *lines: str) -> None:
        if lines and not self.quiet:
            self._erase()
            say(*(f"c {line}" for line in lines))

    def _erase(self) -> None:
        if self._is_live:
            emit([ERASE_LINE])
