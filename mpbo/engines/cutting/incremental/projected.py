"""Lists the best solutions that differ in some variables. The stack may hide those, so it works on the problem."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from mpbo.common.errors import UsageError
from mpbo.common.tuning import from_environment
from mpbo.engines.cutting.incremental.enumeration import Enumeration
from mpbo.engines.cutting.incremental.session import Session, can_stay_open
from mpbo.engines.cutting.listing import Describer, Entry, Listing
from mpbo.problem.draft import Draft
from mpbo.problem.integers import Values
from mpbo.problem.problem import Problem
from mpbo.reduce.stack import Stack

_WORD = re.compile(r"(?:\[[^\]]*\]|\([^)]*\)|[^,])+")  # a comma within brackets is part of a name


class ProjectedListing(Listing):
    def __init__(self, stack: Stack, count: float, seed: int, describe: Describer, over: str | Sequence[Any]) -> None:
        super().__init__(stack, count, seed, describe)
        self._draft = Draft.of(stack.problem)
        self._names = _chosen(stack.problem, self._draft, over)
        self._unproved: list[Entry] = []  # the best so far for the next place

    def solutions(self) -> list[Entry]:
        return self._kept + self._unproved

    def search(self) -> Iterator[Values | None]:
        enumeration, session = Enumeration(self._names), None
        while len(self._kept) < self._room:
            if not can_stay_open(self._draft):
                session = enumeration.own_session(self._draft, self._stack.needs.grid, self._seed, from_environment())
            elif session is None or not session.follow():
                session = Session(self._draft, (), self._seed, from_environment())
            attempt = enumeration.attempt(session)
            assert attempt is not None
            while not attempt.is_closed:
                before, has_found = attempt.solver.work, attempt.step()
                self.last_work = attempt.solver.work - before
                yield self._note(session.decode(attempt.best)) if has_found and attempt.best is not None else None
            if attempt.best is None:
                break
            enumeration.take(session, session.decode(attempt.best))
            self._kept.append(self._unproved.pop())
            self._least = self._kept[-1][0]
        self.is_complete = True

    def _note(self, values: Values) -> Values:
        values = values.astype(bool) if self._stack.problem.is_boolean else 0 + values.astype(object)
        f = self._stack.value_of(values)
        assert f is not None, "a listed solution violates a constraint"
        self._unproved = [(f, self._describe(values, f))]
        return values


def _chosen(problem: Problem, draft: Draft, over: str | Sequence[Any]) -> list[str]:
    """`*` stands for any text. A DIMACS variable goes by its number, or with an `x` before that."""
    shown = [name for name, domain in draft.domains.items() if domain.shown_as]
    known, chosen = set(shown), list[str]()
    for word in ([over] if over in known else _WORD.findall(over)) if isinstance(over, str) else map(str, over):
        name = word if word in known else word.strip()
        if problem.format in ("cnf", "wcnf") and re.fullmatch(r"x?[0-9]{1,10}", name):
            name = f"x{(number := int(name.lstrip('x')))}"
            if name not in known and 0 < number <= problem.declared:  # it is in no clause, and always false
                continue
        if not (found := [name] if name in known else [one for one in shown if _matches(name.split("*"), one)]):
            raise UsageError(f"over names {word!r}, which is no variable of the problem")
        chosen += found
    return chosen


def _matches(parts: list[str], name: str) -> bool:
    if len(parts) < 2 or not name.startswith(parts[0]):
        return False
    rest = name[len(parts[0]) :]
    for part in filter(None, parts[1:-1]):
        _, found, rest = rest.partition(part)
        if not found:
            return False
    return rest.endswith(parts[-1])
