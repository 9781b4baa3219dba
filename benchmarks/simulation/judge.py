"""Holds what a run says against enumeration: that of the user's problem, and that of the program which it became."""

import pickle
import struct
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

from benchmarks.simulation.problems import Costs, Puzzle, solutions_of
from mpbo.common import messages as m
from mpbo.formats.solution import named_values
from mpbo.master.audit import Audit
from mpbo.master.master import Master
from mpbo.master.referee import Improvement
from mpbo.problem.integers import Array, Values, unpack


class Finding(Exception):
    """Something has contradicted the enumeration."""


class _Enumeration(Audit):
    """The trees are checked after each change, so the same cubes come again and again."""

    def __init__(self, solutions: Values, values: list[int]) -> None:
        super().__init__(solutions, values, has_all=True)
        self.solutions, self.values = solutions, values
        self._within = lru_cache(maxsize=2000)(self._within)  # type: ignore[method-assign]


@lru_cache(maxsize=4)
def _enumeration(packed_program: bytes) -> _Enumeration:
    return _Enumeration(*solutions_of(pickle.loads(packed_program)))


@lru_cache(maxsize=256)
def _checked_costs(puzzle: Puzzle, named: tuple[tuple[Any, Any], ...]) -> Costs | None:
    return puzzle.costs_of(dict(named))


class Judge:
    """Each method raises a `Finding` at what is wrong."""

    def __init__(self, puzzle: Puzzle, master: Master, packed_program: bytes) -> None:
        self._puzzle, self._master, self._audit = puzzle, master, _enumeration(packed_program)
        self.solutions, self.values = self._audit.solutions, self._audit.values  # of the program, the best first
        if self._costs_of(master.stack.back(self.solutions[0]) if self.values else None) != puzzle.optimum:
            raise Finding("the reductions have changed the optimum")

    @property
    def can_lose_optimum(self) -> bool:
        """There is one, and the master does not have it yet."""
        return bool(self.values) and self.values[0] < self._master.interval.upper

    def check_report(self, report: m.Report, sender: str) -> None:
        _refuse(self._audit.fault_in(report), f"from {sender}")
        if isinstance(report, m.Learnt) and report.kind == "cutting":  # the others' are checked in their receivers
            _refuse(self._audit.fault_in(m.Lemmas(tuple(_unpacked(report)))), f"in a round of {sender}")
        if isinstance(report, m.Claim):
            _refuse(str(report) * self._audit.is_false(report.bound, report.subproblem), f"from {sender}")

    def check_order(self, order: m.Order) -> None:
        program = self._master.stack.program
        if isinstance(order, m.Lemmas | m.Cores):
            _refuse(self._audit.fault_in(order), "from the master")
        elif isinstance(order, m.Task) and order.bound > self._master.interval.upper:
            raise Finding(f"{order} asks for no better solution")
        elif isinstance(order, m.Incumbent) and order.solution is not None:
            values = unpack(order.solution, program.variables)
            is_true = program.rows.hold(values) and program.objective.value(values) == order.upper
            if not is_true or (order.least is not None and self._audit.is_false(order.least, m.WHOLE)):
                raise Finding(f"{order} is false")

    def check_events(self, sender: str) -> None:
        """What the user has been told since the last call."""
        for event in self._master.events:
            if isinstance(event, Improvement):
                self._check_improvement(event, sender)
            elif "violates" in event:
                raise Finding(f"a false solution from {sender}")
        self._master.events.clear()

    def check_bounds(self) -> None:
        _refuse(self._audit.fault_in_forest(self._master.forest), "in the tree")
        if self._audit.is_false(lower := self._master.interval.lower, m.WHOLE):
            raise Finding(f"the interval's bound {lower} is false")

    def check_answer(self) -> None:
        master, interval = self._master, self._master.interval
        if master.failure or self._costs_of(interval.incumbent) != self._puzzle.optimum:
            raise Finding(master.failure or f"the answer is {interval.status} {interval.cost}")

    def check_resumed(self, earlier: "Judge") -> None:
        """Only a proof may begin its bound anew."""
        now, then, sign = self._master.interval, earlier._master.interval, self._puzzle.sign
        costs, earlier_costs = self._costs_of(now.incumbent), earlier._costs_of(then.incumbent)
        if earlier_costs and (not costs or costs > earlier_costs):
            raise Finding("the checkpoint has lost the best solution")
        is_weaker = sign * Fraction(now.shown(now.exact_lower)) < sign * Fraction(then.shown(then.exact_lower))
        if is_weaker and not now.is_closed and not self._master.evidence:
            raise Finding("the checkpoint has lost the bound")

    def _check_improvement(self, event: Improvement, sender: str) -> None:
        costs, optimum, sign = self._costs_of(event.values), self._puzzle.optimum, self._puzzle.sign
        if not costs or not optimum or sign * Fraction(event.cost) != costs[0]:
            raise Finding(f"the solution from {sender} does not cost {event.cost}")
        if sign * Fraction(event.bound) > optimum[0]:
            raise Finding(f"the user is shown the false bound {event.bound}")

    def _costs_of(self, values: Array | None) -> Costs | None:
        if values is None:
            return None
        named = named_values(self._master.stack.problem, values)
        if (costs := _checked_costs(self._puzzle, tuple(named.items()))) is None:
            raise Finding(f"{named} is no solution of the user's problem")
        return costs


def _unpacked(learnt: m.Learnt) -> Iterator[m.Lemma]:
    for length, packed in enumerate(learnt.by_length, 1):
        words = (word for (word,) in struct.iter_unpack("<i", packed))
        while head := tuple(islice(words, 3)):
            literals, degree = tuple(islice(words, length)), head[2]
            yield m.Lemma(learnt.below, literals, tuple(islice(words, length * bool(degree))), degree or 1)


def _refuse(fault: str | None, place: str) -> None:
    if fault:
        raise Finding(f"a solution is lost by {fault}, {place}")
