"""The part of a run that is worth keeping, over the user's variables, so that it outlives any presolve."""

from dataclasses import dataclass, field

import numpy as np

from mpbo.messages import SharedClause
from mpbo.problem.integers import Values, truth
from mpbo.problem.presolve import Reduction


@dataclass(frozen=True, eq=False)
class Progress:
    """Bounds are values of f. The clauses hold only for models better than `best`, so the two go together."""

    best: Values | None = None
    exact_lower: int | None = None
    float_lowers: dict[str, int] = field(default_factory=dict)  # by configuration
    clauses: tuple[SharedClause, ...] = ()


def clauses_to_input(reduction: Reduction, clauses: tuple[SharedClause, ...]) -> tuple[SharedClause, ...]:
    """Leaves out those with a helper variable."""
    sources, inputs = reduction.renaming.sources, reduction.program.inputs
    return tuple(
        SharedClause(tuple(int(sources[literal]) if literal > 0 else -int(sources[-literal]) for literal in own), bound)
        for own, bound in clauses
        if max(map(abs, own)) <= inputs
    )


def clauses_to_program(reduction: Reduction, clauses: tuple[SharedClause, ...]) -> list[SharedClause]:
    """Leaves out those that presolve has settled."""
    renaming, mapped = reduction.renaming, []
    for literals, bound in clauses:
        old = np.array(literals, dtype=np.int64)
        new = renaming.literals(old)
        if new.any() and not truth(old[new == 0], renaming.fixed).any():
            mapped.append(SharedClause(tuple(sorted(set(new[new != 0].tolist()))), bound))
    return mapped
