"""Writes a 0-1 problem as it is stated: OPB with its products, or WBO if there are soft constraints."""

from collections.abc import Iterator

import numpy as np

from mpbo.formats.words import signed, spell
from mpbo.problem.integers import format_integer
from mpbo.problem.model import HARD, Problem

SIGNS = (">=", "<=", "=", "!=")  # by relation
DIRECTIVES = ("min", "max", "soft")


class Spelling:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._words = ["", *(f"x{name}" if isinstance(name, int) else spell(name) for name in problem.names)]
        factors = map(problem.products.terms, range(len(problem.products)))
        self._words += [" ".join(self._literal(literal) for _, literal in own) for own in factors]

    def terms(self, terms: list[tuple[int, int]]) -> str:
        return "".join(f"{signed(factor)} {self._literal(literal)} " for factor, literal in terms)

    def constraint(self, row: int) -> str:
        constraints = self._problem.constraints
        side = format_integer(int(constraints.bounds[row]))
        return f"{self.terms(constraints.sums.terms(row))}{SIGNS[constraints.relations[row]]} {side}"

    def _literal(self, literal: int) -> str:
        return "~" * (literal < 0) + self._words[abs(literal)]


def opb_text(problem: Problem, has_objective: bool) -> Iterator[str]:
    """A checkpoint knows its `Model` by this text, so not a byte of it may change."""
    spelling, constraints = Spelling(problem), problem.constraints
    unmentioned = np.arange(len(problem.names) + len(problem.products) + 1)
    for sums in (constraints.sums, problem.objective, problem.products):
        unmentioned[np.abs(sums.literals)] = 0
    rest = [(0, variable) for variable in unmentioned[unmentioned > 0].tolist()]
    has_last_row = bool(rest) or not (len(constraints.sums) or problem.optimizes)
    yield f"* #variable= {len(problem.names)} #constraint= {len(constraints.sums) + has_last_row}\n"
    if has_objective:
        constant = f"{signed(problem.constant)} " if problem.constant else ""
        yield f"{DIRECTIVES[problem.maximize]}: {spelling.terms(problem.objective.terms(0))}{constant};\n"
    elif problem.optimizes:
        yield f"soft: {'' if problem.top is None else format_integer(problem.top) + ' '};\n"
    for row, weight in enumerate(constraints.weights.tolist()):
        label = constraints.labels.get(row, "")
        head = (
            f"{label}: " if label.isidentifier() and spell(label) == label and label.lower() not in DIRECTIVES else ""
        )
        yield f"{head}{'' if weight == HARD else f'[{format_integer(weight)}] '}{spelling.constraint(row)} ;\n"
    if has_last_row:
        yield f"{spelling.terms(rest)}>= 0 ;\n"
