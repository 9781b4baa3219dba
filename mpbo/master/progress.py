"""The part of a run that is worth keeping. Only its findings depend on how the problem was reduced."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from mpbo.problem.integers import Array, Number
from mpbo.reduce.grid.step import ChosenGrid
from mpbo.reduce.step import Keeps

if TYPE_CHECKING:  # a run without a farm loads none of it
    from mpbo.common.catalog import Family
    from mpbo.common.messages import Lemma
    from mpbo.master.splitting.node import StoredNode

Costs = tuple[Number, ...]  # one for each of the user's objectives
INFEASIBLE: Costs = ()  # as a bound


class Findings(NamedTuple):
    """Over the variables and the f of one program. They hold only for solutions better than the best one."""

    program: str  # its digest
    keeps: Keeps  # what the stack was asked for, so that a later run can make the same program
    solves_equations: bool
    clauses: tuple[Lemma, ...]
    trees: dict[Family, tuple[StoredNode, ...]]


class Progress(NamedTuple):
    """In the user's variables and numbers. No solution is better than a bound."""

    best: Array | None = None
    bound: Costs | None = None
    claims: Mapping[str, Costs] = {}  # by library
    discredited: frozenset[str] = frozenset()  # the libraries that a solution has refuted
    grid: ChosenGrid | None = None  # if the bounds hold only on that
    findings: Findings | None = None
