"""The linear form to which a proof refers. That of a linear problem has its constraints one for one."""

from dataclasses import replace

import numpy as np

from mpbo.problem.linearize import linearize
from mpbo.problem.model import Problem, Relation
from mpbo.problem.presolve import Reduction
from mpbo.problem.program import Infeasible, Program, Rows, Statement
from mpbo.problem.renaming import Renaming
from mpbo.problem.sums import Sums


def stated(problem: Problem) -> tuple[Program, Statement]:
    """A limit on the cost is the last row."""
    program, constraints = linearize(problem), problem.constraints
    rows, objective = program.rows, program.objective
    if problem.top is not None:
        unpaid = Sums(np.array([len(objective)]), -objective.literals, objective.weights)
        rows = Rows.stack([rows, Rows.at_least(unpaid, [objective.largest + 1 - problem.top])])
    relations = constraints.relations[~constraints.soft & (constraints.relations != Relation.DIFFERENT)]
    relations = np.concatenate([relations, np.full(len(rows) - len(relations), Relation.AT_LEAST)])
    return program, Statement(rows.flip(relations == Relation.AT_MOST), relations == Relation.EQUAL)


def provable(problem: Problem) -> Reduction:
    """No presolve, since none is logged. Engines that only propose models still get their normal form."""
    program, statement = stated(problem)
    try:
        rows = program.rows.normalized()
    except Infeasible:
        rows = Rows.clauses([[]])
    program = replace(program, rows=rows, statement=replace(statement, rows=statement.rows.clipped()))
    return Reduction(problem, program, Renaming.identity(program.variables))
