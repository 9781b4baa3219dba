"""The base of engines with a SAT solver: loads it, and runs it in slices between which news is exchanged."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpbo.common import work
from mpbo.common.messages import EngineSpec, Lemma, Lemmas, Note, Order
from mpbo.encodings.choice import Choice
from mpbo.encodings.cnf import Cnf
from mpbo.encodings.translation import Translation, translate
from mpbo.engines.base import Engine, Port
from mpbo.engines.sat.exporter import Exporter
from mpbo.engines.sat.solver import SatSolver, takes_cardinality
from mpbo.problem.integers import Values
from mpbo.problem.program import Program

CLAUSES_PER_TERM = 5  # of a row that is no clause; a low guess


@dataclass(frozen=True)
class Translator:
    choice: Choice

    def __call__(self, program: Program) -> Translation:
        return translate(program, self.choice)


class Selector(NamedTuple):
    """Assuming the literal switches on `f < below`."""

    literal: int
    below: int


def guarded(lemma: Lemma, upper: int, selector: Selector | None) -> list[int] | None:
    """The clause for a solver that may give up all from `upper` on. None if it cannot express the condition."""
    if lemma.below >= upper:
        return list(lemma.literals)
    return [-selector.literal, *lemma.literals] if selector and selector.below <= lemma.below else None


class SatEngine(Engine):
    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        self.selector: Selector | None = None  # of the latest task, unless its bound is permanent
        self.selectors: dict[int, int] = {}  # all so far
        self.units: tuple[int, ...] = ()  # a cube that it has added for good
        self._inbox: list[Lemma] = []
        self._translation: Translation | None = translated(self)
        self.load(exports=spec.export_rate > 0)

    def load(self, exports: bool) -> None:
        """Starts a new solver."""
        program, spec = self.program, self.spec
        self.solver = SatSolver(spec.solver, self.clock, spec.seed, with_proof=exports)
        self._exporter = self.solver.proof and Exporter(self.solver.proof, spec, self.clock)
        translation = self._translation or translated(self)
        self._translation = translation if spec.takes_tasks and spec.traits.restarts else None
        if translation.warning:
            self.warn(translation.warning)
        self.cnf = Cnf(translation.variables + 1)
        self.solver.add([self.cnf.variables])  # makes the solver know every variable below it
        for block in translation.blocks:
            self.solver.add_block(block)
        for literals, bound in translation.native:
            self.solver.add_at_most(literals, bound)
        self.solver.diversify(program.variables)

    @staticmethod
    def precomputation(spec: EngineSpec) -> Translator:
        native = takes_cardinality(spec.solver) and spec.card_encoding == "auto"
        return Translator(Choice(spec.encoding, spec.amo_encoding, "native" if native else spec.card_encoding))

    def warn(self, text: str) -> None:
        self.port.send(Note(text))

    def obey(self, order: Order) -> None:
        super().obey(order)
        if isinstance(order, Lemmas):
            # Not added yet: that would void the solver's solution or core.
            self._inbox += [lemma for lemma in order.lemmas if lemma.is_clause]

    def prefer_solution(self, values: Values) -> None:
        self.solver.prefer(literals_of(values))

    def prefer_cheap_side(self) -> None:
        self.solver.prefer((-self.program.objective.literals).tolist())

    def solution(self) -> Values:
        return self.solver.solution(self.program.variables)

    def search(self, assumptions: list[int], go_on: Callable[[], bool]) -> bool | None:
        """Runs until there is an answer, or until `go_on`, asked after each slice, says no."""
        tuning = self.spec.tuning.sat
        conflicts, began = tuning.first_slice, self.clock.now
        while True:
            before = self.clock.now
            answer = self.attempt(assumptions, conflicts, yields_to_orders=True)
            if answer is not None:
                return answer
            now = self.clock.now
            self.listen()
            if not go_on():
                return None
            wanted = min(tuning.long_slice, max(tuning.short_slice, (now - began) / 4))
            growth = min(2.0, wanted / (now - before))
            conflicts = max(-(-tuning.first_slice // 10), min(10**7, int(conflicts * growth)))

    def attempt(self, assumptions: list[int], conflicts: int, yields_to_orders: bool = False) -> bool | None:
        """One slice."""
        self._exchange()
        self.flush()
        self._audit()
        if not self.solver.is_cadical:
            self.solver.clear_interrupt()
            self.port.call_on_order(self.solver.interrupt if yields_to_orders else None)
        return self.solver.solve(assumptions, conflicts)

    def flush(self) -> None:
        self.clock.count(work.ENCODED_CLAUSE, len(self.cnf.clauses))
        self.solver.add_all(self.cnf.clauses)
        self.cnf.clauses.clear()

    def _exchange(self) -> None:
        for lemma in self._inbox:
            clause = guarded(lemma, self.upper, self.selector)
            if clause is not None and (not self._exporter or self._exporter.remember(lemma.literals)):
                self.cnf.clauses.append(clause)
        self.clock.count(work.LEMMA, len(self._inbox))
        self._inbox.clear()
        if self._exporter and (learnt := self._exporter.collect(self.program.variables, self.upper, self.selectors)):
            self.port.send(Lemmas(tuple(learnt)))

    def _audit(self) -> None:
        """The solver does not show its clauses, but propagating the solution finds a conflict among them."""
        if (solution := self.debug_solution) is not None:
            literals, selector = literals_of(solution), self.selector
            selected = (
                [selector.literal] if selector and self.program.objective.value(solution) < selector.below else []
            )
            if set(self.units) <= set(literals) and self.solver.implied(literals + selected) is None:
                self.report_unsound("a clause")


def translated(engine: Engine) -> Translation:
    """Most of its work is counted ahead, so that a deterministic farm goes on meanwhile."""
    rows, clock = engine.program.rows, engine.clock
    guess = len(rows) + CLAUSES_PER_TERM * int(rows.sums.lengths[~rows.is_clause].sum())
    clock.count(work.TRANSLATED_CLAUSE, guess)
    translation: Translation = engine.port.precomputed() or SatEngine.precomputation(engine.spec)(engine.program)
    clock.count(work.TRANSLATED_CLAUSE, max(0, len(translation) - guess))
    return translation


def literals_of(values: Values) -> list[int]:
    return (np.arange(len(values)) * np.where(values, 1, -1))[1:].tolist()
