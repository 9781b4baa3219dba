"""From a 0-1 problem to a formulation: to extend it, or to write it for a MIP solver."""

from collections.abc import Sequence
from fractions import Fraction

from mpbo.problem.general.formulation import BOOLEAN, Formulation, Number, Product, Rank, Row, Terms
from mpbo.problem.model import Problem, Relation
from mpbo.problem.statement import stated


def formulation_of(problem: Problem, source: str) -> Formulation:
    if problem.legend is not None:
        return problem.legend.formulation
    names = _names(problem)
    factors = map(problem.products.terms, range(len(problem.products)))
    keys: list[str | Product] = [*names, *(tuple((names[abs(one) - 1], one > 0) for _, one in own) for own in factors)]
    own, rows = problem.constraints, []
    columns = zip(*(column.tolist() for column in (own.relations, own.bounds, own.weights, own.lines)), strict=True)
    for row, (relation, bound, weight, line) in enumerate(columns):
        terms, constant = _rank(own.sums.terms(row), keys)
        rows.append(Row(terms, Relation(relation), bound - constant, weight, (), own.labels.get(row), line, row))
    terms, constant = _rank(problem.objective.terms(0), keys)
    has_objective = problem.maximize or terms or problem.constant or (problem.optimizes and not own.soft.any())
    ranks = (Rank(terms, constant + problem.constant),) if has_objective and problem.top is None else ()
    return Formulation(source, dict.fromkeys(names, BOOLEAN), rows, ranks, problem.maximize, problem.top)


def linear_formulation(problem: Problem, unit: Fraction) -> Formulation:
    """With helpers for all that is not linear. The costs are multiplied by the unit."""
    program, statement = stated(problem)
    formulation = Formulation(domains=dict.fromkeys(_names(problem), BOOLEAN), maximize=problem.maximize)
    for _ in range(program.variables - len(problem.names)):
        formulation.add_helper("helper")
    names, own = list(formulation.domains), problem.constraints
    unchanged = (~own.soft & (own.relations != Relation.DIFFERENT)).nonzero()[0].tolist()
    for row, (low, is_equation) in enumerate(zip(statement.rows.low.tolist(), statement.is_equation, strict=True)):
        terms, constant = _rank(statement.rows.sums.terms(row), names)
        label = own.labels.get(unchanged[row]) if row < len(unchanged) else None
        formulation.rows.append(
            Row(terms, Relation.EQUAL if is_equation else Relation.AT_LEAST, low - constant, label=label)
        )
    terms, constant = _rank(program.objective.terms(), names)
    unit *= problem.sign
    rank = Rank({key: unit * factor for key, factor in terms.items()}, unit * (constant + program.objective.offset))
    formulation.ranks = (rank,) * problem.optimizes
    return formulation


def _names(problem: Problem) -> list[str]:
    return [f"x{name}" if isinstance(name, int) else name for name in problem.names]


def _rank(pairs: list[tuple[int, int]], keys: Sequence[str | Product]) -> Rank:
    terms: Terms = {}
    constant: Number = 0
    for factor, literal in pairs:
        key = keys[abs(literal) - 1]
        terms[key] = terms.get(key, 0) + (factor if literal > 0 else -factor)
        constant += factor * (literal < 0)
    return Rank(terms, constant)
