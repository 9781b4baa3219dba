"""The rows of a program's linear relaxation, in which an integer is one column and not its bits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mpbo.problem.integers import Array, Values
from mpbo.problem.sums import Sums

if TYPE_CHECKING:
    from mpbo.problem.program import Rows


@dataclass(frozen=True, eq=False)
class Folding:
    """The *wide* columns are numbered after the program's variables. The negation of one is what it lacks of its total.

    Each row holds in every solution of the program, once each wide column is replaced by its code.
    """

    codes: Sums  # of each wide column, over distinct variables
    is_implied: Values  # it is whole at each vertex once the others are
    costs: Array  # they only guide the search, which has the objective in bits
    rows: Rows  # those with a wide column
    numbers: Array  # of each in a proof's formula, if there is one
    is_hidden: Values  # by variable: it is a bit of wide columns and nothing else, so these rows stand for its own
