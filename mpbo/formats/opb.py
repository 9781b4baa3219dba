"""Reads OPB and WBO."""

import re

import numpy as np

from mpbo.errors import InputError
from mpbo.formats.opb_grammar import Statements, split_statements
from mpbo.formats.opb_lexer import RELATIONS, Kind, OpbTokens
from mpbo.problem.integers import Array, exact_array
from mpbo.problem.model import HARD, Constraints, Problem
from mpbo.problem.sums import Sums


def read_opb(name: str, text: str) -> Problem:
    tokens = OpbTokens(name, text)
    if (tokens.kinds == Kind.END).all():
        if _counted_constraints(text) == 0:
            none = np.zeros(0, dtype=np.int64)
            return Problem("opb", [], Sums.of([]), Constraints(Sums.of([]), none, none, none, none), Sums.of([[]]))
        raise InputError(name, max(1, tokens.last_line - 1), "no objective and no constraint; is the file empty?")
    statements = split_statements(tokens)
    sums, constants, products = _read_terms(tokens, statements)
    constraints = _read_constraints(tokens, statements, sums, constants)
    directive, statement = _find_directive(tokens, statements)
    own = np.arange(len(sums)) == statement
    if (
        directive == "soft:"
        and statements.opens_term[statements.owners == statement].sum() + sums.lengths[own].sum() > 1
    ):
        raise tokens.error(statements.firsts[statement], "expected one integer or none after {}")
    weighted = directive == "soft:" or bool(constraints.soft.any())
    has_top = directive == "soft:" and tokens.kinds[statements.firsts[statement] + 1] != Kind.END
    has_objective = directive in ("min:", "max:")
    return Problem(
        format="wbo" if weighted else "opb",
        names=tokens.names,
        products=products,
        constraints=constraints,
        objective=sums.select(own) if has_objective else Sums.of([[]]),
        constant=int(constants[statement]) if has_objective else 0,
        optimizes=weighted or has_objective,
        maximize=directive == "max:",
        top=int(constants[statement]) if has_top else None,
        warnings=_warnings(name, text, statements, len(constraints.sums)),
    )


def _find_directive(tokens: OpbTokens, statements: Statements) -> tuple[str | None, int]:
    positions = np.flatnonzero(tokens.kinds == Kind.DIRECTIVE)
    if len(positions) > 1:
        raise tokens.error(positions[1], "a second objective, {}")
    if not len(positions):
        return None, -1
    return "".join(tokens.word(positions[0]).split()).lower(), int(statements.owners[positions[0]])


def _read_terms(tokens: OpbTokens, statements: Statements) -> tuple[Sums, Array, Sums]:
    """The sum and the constant of each statement, and the products that the sums refer to."""
    heads = np.flatnonzero(statements.opens_term)
    is_literal = tokens.kinds == Kind.LITERAL
    coefficients = exact_array(np.where(is_literal[heads], 1, tokens.values[heads]))
    factors = tokens.values[is_literal].astype(np.int64)
    degrees = np.bincount(np.cumsum(statements.opens_term, dtype=np.int32)[is_literal] - 1, minlength=len(heads))
    starts = np.cumsum(degrees) - degrees
    literals = np.zeros(len(heads), dtype=np.int64)
    literals[degrees > 0] = factors[starts[degrees > 0]]
    products: dict[tuple[int, ...], int] = {}
    for term in np.flatnonzero(degrees > 1).tolist():
        product = tuple(sorted(set(factors[starts[term] : starts[term] + degrees[term]].tolist())))
        literals[term] = products.setdefault(product, len(tokens.names) + len(products) + 1)
    terms = Sums(np.bincount(statements.owners[heads], minlength=len(statements.firsts)), literals, coefficients)
    constants = terms.per_row(coefficients * (degrees == 0))
    return terms.keep_terms(degrees > 0), constants, Sums.of([[(1, factor) for factor in key] for key in products])


def _read_constraints(tokens: OpbTokens, statements: Statements, sums: Sums, constants: Array) -> Constraints:
    bounds = np.flatnonzero(statements.is_bound)
    rows = np.zeros(len(sums), dtype=bool)
    rows[statements.owners[bounds]] = True
    firsts = statements.firsts[rows]
    signs, which = np.unique(tokens.ids[bounds - 1], return_inverse=True)
    meanings = np.array([RELATIONS[tokens.words[sign]] for sign in signs], dtype=np.int64).reshape(-1, 2)[which]
    weighed = firsts + (tokens.kinds[firsts] == Kind.LABEL)
    places = np.cumsum(rows) - 1
    return Constraints(
        sums=sums.select(rows),
        relations=meanings[:, 0],
        bounds=exact_array(tokens.values[bounds] - constants[rows] + meanings[:, 1]),
        weights=exact_array(np.where(tokens.kinds[weighed] == Kind.WEIGHT, tokens.values[weighed], HARD)),
        lines=tokens.lines[firsts],
        labels={int(places[statement]): label for statement, label in statements.labels.items()},
    )


def _warnings(name: str, text: str, statements: Statements, constraints: int) -> tuple[str, ...]:
    warnings = []
    if len(lines := statements.unterminated):
        others = f" (and {len(lines) - 1} more like it)" if len(lines) > 1 else ""
        warnings.append(f"{name}:{lines[0]}: no ';' here, so the line break ends the constraint{others}")
    if (counted := _counted_constraints(text)) not in (None, constraints):
        warnings.append(f"{name}:1: the header counts {counted} constraints, but there are {constraints}")
    return tuple(warnings)


def _counted_constraints(text: str) -> int | None:
    header = re.match(r"\s*\*.*#constraint=\s*([0-9]{1,30})", text[:1000])
    return int(header[1]) if header else None
