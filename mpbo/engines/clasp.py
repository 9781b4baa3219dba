"""clasp, through clingo. It propagates weighted constraints as they are, with no translation.

It works in exact integers of 32 bits, so the strategy casts it only where every sum fits.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mpbo.engines.base import Engine
from mpbo.messages import LowerBound
from mpbo.problem.program import Program, Rows

if TYPE_CHECKING:
    import clingo

CONFIGURATIONS = ("trendy", "jumpy", "crafty")


class ClaspEngine(Engine):
    search: str
    first_configuration: int

    def run(self) -> None:
        import clingo

        objective, seed = self.program.objective, self.spec.seed
        configuration = CONFIGURATIONS[(seed + self.first_configuration) % len(CONFIGURATIONS)]
        arguments = f"--configuration={configuration} --seed={seed % 2**30}"
        control = clingo.Control(f"{arguments} {self.search} --rand-freq={0.01 * bool(seed)}".split())
        _load(control, _as_logic_program(self.program))
        self._least = objective.largest + 1
        if control.solve(on_model=self._found, on_unsat=self._proved).exhausted:
            self.port.send(LowerBound(self._least))

    def _found(self, model: "clingo.Model") -> None:
        self.listen()
        values = np.array([False, *map(model.is_true, range(1, self.program.variables + 1))])
        self._least = min(self._least, self.offer(values))

    def _proved(self, lower: Sequence[int]) -> None:
        self.port.send(LowerBound(self.program.objective.offset + lower[0]))


class CoreGuidedClasp(ClaspEngine):
    search, first_configuration = "--opt-strategy=usc,oll,disjoint,stratify", 0


class DescendingClasp(ClaspEngine):
    search, first_configuration = "--opt-strategy=bb --opt-heuristic=sign,model", 1


def _load(control: "clingo.Control", text: Iterator[str]) -> None:
    """Through a pipe, since a file would be left behind by an engine that is killed.

    If the text breaks off, clingo misses its last line and raises.
    """
    outlet, inlet = os.pipe()

    def feed() -> None:
        with open(inlet, "w") as pipe:
            pipe.writelines(text)

    threading.Thread(target=feed, daemon=True).start()
    control.load_aspif([f"/dev/fd/{outlet}"])
    os.close(outlet)


def _as_logic_program(program: Program) -> Iterator[str]:
    """In aspif: a free choice of atoms, and for each row a rule that forbids too much weight on false literals."""
    yield f"asp 1 0 0\n1 1 {program.variables} {' '.join(map(str, range(1, program.variables + 1)))} 0 0\n"
    for part in program.rows.parts():
        yield "".join(_as_rules(part.sides()))
    if terms := program.objective.terms():
        yield f"2 0 {len(terms)} {' '.join(f'{literal} {weight}' for weight, literal in terms)}\n"
    yield "0\n"


def _as_rules(rows: Rows) -> Iterator[str]:
    clauses, others = rows.sums.select(rows.is_clause), rows.select(~rows.is_clause)
    words, starts = list(map(str, (-clauses.literals).tolist())), clauses.starts.tolist()
    for start, end in zip(starts[:-1], starts[1:], strict=True):
        yield f"1 0 0 0 {end - start} {' '.join(words[start:end])}\n"
    sums = others.sums
    words = list(map(str, np.column_stack([-sums.literals, sums.coefficients]).ravel().tolist()))
    starts = sums.starts.tolist()
    for start, end, too_much in zip(starts[:-1], starts[1:], (sums.totals - others.low + 1).tolist(), strict=True):
        yield f"1 0 0 1 {too_much} {end - start} {' '.join(words[2 * start : 2 * end])}\n"
