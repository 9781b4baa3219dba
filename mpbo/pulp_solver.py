"""mpbo as a solver of PuLP."""

import math
import warnings
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

try:
    import pulp
except ModuleNotFoundError:
    raise ModuleNotFoundError("mpbo.PulpSolver needs PuLP: `pip install pulp`") from None

from mpbo.api import solve
from mpbo.builder import Model
from mpbo.errors import MpboError
from mpbo.problem.general.decimals import format_amount, rounded_from
from mpbo.problem.general.formulation import Domain, Formulation, Number, Rank, Row, Terms
from mpbo.problem.model import Relation
from mpbo.result import Result, Status

_RELATIONS = {
    pulp.LpConstraintGE: Relation.AT_LEAST,
    pulp.LpConstraintLE: Relation.AT_MOST,
    pulp.LpConstraintEQ: Relation.EQUAL,
}


class PulpSolver(pulp.LpSolver):  # type: ignore[misc]
    """Takes PuLP's usual arguments, and the options of `mpbo.solve`."""

    name = "mpbo"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        threads: int | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(mip, msg, timeLimit=timeLimit, gapRel=gapRel, threads=threads, warmStart=warmStart, **options)
        self.result: Result | None = None  # of the last call, in exact numbers

    def available(self) -> bool:
        return True

    def copy(self) -> "PulpSolver":
        return PulpSolver(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **_: Any) -> int:
        if not self.mip or lp.sos1 or lp.sos2:
            raise pulp.PulpSolverError("mpbo solves neither linear relaxations nor special ordered sets")
        lp.checkDuplicateVars()
        variables = lp.variables()
        options = {
            {"gapRel": "gap", "threads": "workers"}.get(name, name): one for name, one in self.optionsDict.items()
        }
        if options.pop("warmStart", False):
            options["start"] = {one.name: _exact(one.varValue) for one in variables if one.varValue is not None}
        try:
            model = Model._of(_formulation(lp, variables))
            self.result = result = solve(model, on_solution=self._tell, **{"time_limit": self.timeLimit} | options)
        except MpboError as error:
            raise pulp.PulpSolverError(str(error)) from error
        for variable in variables:
            value = None if result.model is None else result.model[variable.name]
            variable.varValue = value if value is None or isinstance(value, int) else float(value)
        if result.model is None:
            lp.assignStatus(
                pulp.LpStatusInfeasible if result.status == Status.UNSATISFIABLE else pulp.LpStatusNotSolved
            )
        else:  # as PuLP's own solvers have it, only the second status tells a proved optimum
            is_proved = result.proved_by is not None
            lp.assignStatus(
                pulp.LpStatusOptimal, pulp.LpSolutionOptimal if is_proved else pulp.LpSolutionIntegerFeasible
            )
        return lp.status

    def _tell(self, found: Result) -> None:
        if self.msg and found.cost is not None:
            print(f"mpbo: {found.seconds:.2f} s, a solution with the objective {found.cost}", flush=True)


def _formulation(lp: Any, variables: list[Any]) -> Formulation:
    stated = Formulation(f"<{lp.name}>", maximize=lp.sense == pulp.LpMaximize)
    for one in variables:
        low, high = (None if side is None or math.isinf(side) else _exact(side) for side in (one.lowBound, one.upBound))
        stated.domains[one.name] = Domain(low, high, one.cat != pulp.LpContinuous)
    constraints = lp.constraints() if callable(lp.constraints) else lp.constraints.values()
    for one in constraints:
        stated.rows.append(Row(_terms(one), _RELATIONS[one.sense], -_exact(one.constant), label=one.name))
    _warn_of_rounding(number for row in stated.rows for number in (row.bound, *row.terms.values()))
    stated.ranks = (Rank(_terms(lp.objective), _exact(lp.objective.constant)),) if lp.objective is not None else ()
    return stated


def _terms(expression: Any) -> Terms:
    return {variable.name: _exact(factor) for variable, factor in expression.items()}


def _exact(number: Any) -> Number:
    """A float counts as the shortest decimal that gives it, so 0.1 is a tenth."""
    if isinstance(number, int):
        return number
    if not math.isfinite(number):
        raise MpboError(f"{number} is no coefficient")
    return int(number) if number == int(number) and abs(number) <= 2**53 else Fraction(repr(float(number)))


def _warn_of_rounding(numbers: Iterable[Number]) -> None:
    for number in {number for number in numbers if isinstance(number, Fraction)}:
        if meant := rounded_from(number):
            warnings.warn(
                f"mpbo takes {format_amount(number)} literally, not as {meant}, which can make a row infeasible",
                stacklevel=5,
            )
            return
