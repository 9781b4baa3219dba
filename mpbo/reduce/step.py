"""What every reduction is."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from mpbo.problem.integers import Array, Number

TRUE = 1 << 62  # in place of a literal that a reduction has fixed; its negation is false


class Keeps(IntEnum):
    AN_OPTIMUM = 0
    ALL_UP_TO_SYMMETRY = 1
    ALL_SOLUTIONS = 2


class Needs(NamedTuple):
    """What a caller asks of a stack."""

    keeps: Keeps = Keeps.ALL_SOLUTIONS  # of the 0-1 problem
    is_logged: bool = False  # a proof must hold for the program
    is_thorough: bool = True  # presolve may search
    listed: float = 0  # so many of the user's best solutions must be kept, each just once
    margin: int = 0  # by which a bound is widened that is not the user's own
    grid: Number | None = None  # the unit of continuous variables for which none is proved to lose nothing
    finest: int = 10**30  # a proved unit is a decimal over at most this, since each row may divide it further
    solves_equations: bool = False  # integers may be exchanged for others, which changes their bits
    takes_ray: bool = False  # an unbounded problem is not refused, but loses its objective
    is_open: bool = False  # rows may be added and taken back, so none may bear on another, or on a domain
    repeats: bool = False  # no step may read a clock
    without: frozenset[str] = frozenset()  # the presolvers that an ablation leaves out


class Step:
    """One use of a reduction. The maps given here are right for one that changes rows, or adds variables at the end."""

    keeps = Keeps.ALL_SOLUTIONS
    looks_across = False  # what it makes of a row or a domain depends on other rows
    notes: tuple[str, ...] = ()  # what the user should know of the answer

    def __init__(self, variables: int) -> None:
        self.variables = variables  # of what it is applied to

    def apply(self, given: Any, needs: Needs, /) -> Any:
        """Reduces a `Problem` or a `Program`, and keeps what the maps need. With nothing to do, it returns `given`."""
        raise NotImplementedError

    def proof_lines(self, names: list[str], prefix: str) -> Iterator[str]:
        """The steps by which it has derived rows of the statement. No name may begin with the prefix."""
        return iter(())

    def back(self, values: Array) -> Array:
        """From a solution of the result to one of what was given, which costs no more."""
        return values[: self.variables + 1]

    def forward(self, values: Array) -> Array:
        """The other way, to a solution that costs the same. One that is not kept goes to a near one that is."""
        return values

    def costs(self, costs: tuple[Number, ...]) -> tuple[Number, ...]:
        """What a solution's cost in each objective becomes."""
        return costs

    def costs_back(self, costs: tuple[Number, ...]) -> tuple[Number, ...]:
        """The other way. It keeps their order."""
        return costs


def back_through(steps: tuple[Step, ...], values: Array) -> Array:
    for step in reversed(steps):
        values = step.back(values)
    return values


def forward_through(steps: tuple[Step, ...], values: Array) -> Array:
    for step in steps:
        values = step.forward(values)
    return values
