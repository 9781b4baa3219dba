"""Chooses the kind of the next neighbourhood, and its size.

A kind is a solver, a pool of variables and a selection. Each of the three has a bandit, so a few trials say something
of all kinds.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from mpbo.common.tuning import Tuning
from mpbo.engines.cutting.branch_and_bound import BranchAndBound
from mpbo.engines.cutting.modes import Cores, Descent, Greedy, Mode
from mpbo.engines.heuristics.bandit import Bandit
from mpbo.engines.heuristics.fractional import Fractional
from mpbo.engines.heuristics.neighbourhoods import FIXABLES, GUIDED, SELECTIONS, Neighbourhoods, Pool, Selection
from mpbo.engines.heuristics.trial import Fit
from mpbo.problem.integers import Array, Values
from mpbo.problem.program import Program


class Solver(NamedTuple):
    fixables: tuple[str, ...]  # those that suit it
    hope: float
    modes: tuple[type[Mode], ...] = ()  # of `cutting`


WISHING = Solver(("unpaid",), 0.6)
HIGHS = Solver(("true", "any"), 0.25)
SOLVERS = {
    "learning": Solver(("true", "any", "false", "unpaid"), 1, (Descent, Cores)),
    "branching": Solver(("true", "any"), 0.6, (BranchAndBound,)),
    "wishing": WISHING,
    "greedy": Solver(("true", "any", "false"), 0.5, (Greedy,)),
    "highs": HIGHS,
}
NEIGHBOURHOODS = {**SOLVERS, **FIXABLES, **SELECTIONS, **GUIDED}


class Kind(NamedTuple):
    solver: Solver
    pool: Pool
    select: Selection


@dataclass
class _Size:
    share: float  # of the pool that stays free
    trials: int = 0


class Menu:
    """Call `choose` and `learn` by turns."""

    def __init__(
        self, on_bits: Neighbourhoods, on_columns: list[Neighbourhoods], program: Program, tuning: Tuning
    ) -> None:
        """HiGHS takes whole columns where there are some, and then has the best hope."""
        self._tuning, self._least_share = tuning, 1 / max(1, program.variables)
        self._solvers = Bandit[Solver | None]({}, tuning.bandit)
        self._pools: dict[Solver, Bandit[Pool]] = {}
        self._selections: dict[Solver, Bandit[Selection]] = {}
        self._sizes: dict[Kind, _Size] = {}
        self._last_shares: dict[Pool | tuple[Solver, Pool], float] = {}
        for solver in tuning.kept("neighbourhood", SOLVERS):
            families = (solver is HIGHS and on_columns) or [on_bits]
            fixables = tuning.kept("neighbourhood", {name: FIXABLES[name] for name in solver.fixables})
            if fixables:
                self._solvers.add(solver, solver.hope if on_bits in families else 1)
                pools = {Pool(family, own): hope for family in families for own, hope in fixables}
                self._pools[solver] = Bandit(pools, tuning.bandit)
                self._selections[solver] = Bandit(dict(tuning.kept("neighbourhood", SELECTIONS)), tuning.bandit)
        is_small = len(program.rows.sums.literals) <= tuning.lns.most_relaxed_terms
        if is_small and not on_columns and tuning.kept("neighbourhood", GUIDED):
            self._solvers.add(None, tuning.lns.relaxing_hope)

    def choose(self) -> Kind | None:
        """None if it is the turn of the linear relaxation.

        A kind that has not been tried starts at the size where the last of its relatives has ended.
        """
        if (solver := self._solvers.choose()) is None:
            return None
        kind = Kind(solver, self._pools[solver].choose(), self._selections[solver].choose())
        share = self._last_shares.get(kind[:2]) or self._last_shares.get(kind.pool) or self._tuning.lns.first_share
        self._sizes.setdefault(kind, _Size(share))
        return kind

    def fixed(self, kind: Kind, centre: Values) -> Array:
        return kind.pool.fixed(kind.select, self._sizes[kind].share, centre)

    def note_relaxing(self, fractional: Fractional, seconds: float) -> None:
        self._solvers.charge(seconds, 0)
        if fractional.is_solved:
            self._solvers.remove(None)
        if fractional.is_of_use:
            for solver, (select, hope) in product(self._selections.keys() - {WISHING}, GUIDED.values()):
                self._selections[solver].add(select, hope)

    def learn(self, kind: Kind, fit: Fit, seconds: float, gain: int) -> None:
        self._solvers.charge(seconds, gain)
        self._pools[kind.solver].charge(seconds, gain)
        self._selections[kind.solver].charge(seconds, gain)
        size, tuning = self._sizes[kind], self._tuning.lns
        size.trials += 1
        growth = max(tuning.growth, tuning.first_growth ** (size.trials**-0.5))
        size.share = min(1.0, max(self._least_share, size.share * growth**fit.value))
        self._last_shares[kind[:2]] = self._last_shares[kind.pool] = size.share
