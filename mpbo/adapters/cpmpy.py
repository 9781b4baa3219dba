"""mpbo as a solver of CPMpy. Importing this makes `SolverLookup` know it."""

import operator
import time
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import islice
from numbers import Number
from typing import Any, Self

try:
    import cpmpy
except ModuleNotFoundError:
    raise ModuleNotFoundError("mpbo.CpmpySolver needs CPMpy: `pip install cpmpy`") from None
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Comparison, Expression, Operator
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.utils import flatlist, is_any_list
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.negation import push_down_negation, push_down_negation_objective
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from mpbo import __version__
from mpbo.adapters.shared import Ending, held_value, legal, our_options, plain
from mpbo.common.errors import UsageError
from mpbo.common.result import Result, Status
from mpbo.modelling.algebra.functions import all_different, allowed, cumulative, element, maximum, minimum, no_overlap
from mpbo.modelling.algebra.graph import flatten
from mpbo.modelling.algebra.operands import as_number
from mpbo.modelling.expressions import Conjunction, Sum, as_sum, is_literal
from mpbo.modelling.solver import Solver


def _literal(operand: Sum) -> Sum:
    return operand if is_literal(operand) else operand >= 1


def _no_overlap(starts: list[Sum], lengths: list[Sum], ends: list[Sum] | None = None) -> Sum:
    """In CPMpy, an interval of length 0 may lie within another."""
    sums = [start + length == end for start, length, end in zip(starts, lengths, ends or (), strict=False)]
    apart = no_overlap(starts, lengths, present=[length > 0 for length in lengths])
    return Conjunction(*sums, *(length >= 0 for length in lengths), apart)


def _cumulative(starts: list[Sum], lengths: list[Sum], *others: Any) -> Sum:
    """The others are perhaps the ends, and then the demands and the capacity. CPMpy forbids negative sizes."""
    *ends, demands, capacity = others
    sums = [start + length == end for start, length, end in zip(starts, lengths, *ends or [()], strict=False)]
    fits = cumulative(starts, lengths, [_at_least_zero(demand) for demand in demands], capacity)
    return Conjunction(*sums, *(size >= 0 for size in (*lengths, *demands)), fits)


def _at_least_zero(demand: Sum) -> Sum:
    terms, constant = flatten(as_sum(demand))
    return maximum(demand, 0) if terms else as_sum(max(constant, 0))


_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<=": operator.le, ">=": operator.ge}
_COMPARISONS |= {"<": operator.lt, ">": operator.gt}
_OPERATORS: dict[str, Callable[..., Sum]] = {
    "and": lambda *parts: Conjunction(*map(_literal, parts)),
    "or": lambda *parts: ~Conjunction(*(~_literal(one) for one in parts)),
    "->": lambda cause, effect: ~_literal(cause) | _literal(effect),
    "not": lambda part: ~_literal(part),
    "sum": lambda *parts: sum(parts, Sum()),
    "sub": operator.sub,
    "-": operator.neg,
}
_GLOBALS: dict[str, Callable[..., Sum]] = {
    "abs": abs,
    "alldifferent": all_different,
    "cumulative": _cumulative,
    "element": element,
    "max": maximum,
    "min": minimum,
    "mul": operator.mul,
    "no_overlap": _no_overlap,
    "table": allowed,
    "xor": lambda *parts: reduce(operator.xor, map(_literal, parts)),
}
_PARTIAL = frozenset({"element", "nd_element", "div", "mod"})


def _refuse_decomposed_fractions(theirs: Any, decomposed: Any = None) -> None:
    """CPMpy's decompositions, and its guards of an index, hold only for integers."""
    if is_any_list(theirs):
        for one in theirs:
            _refuse_decomposed_fractions(one, decomposed)
    elif isinstance(theirs, Expression) and not isinstance(theirs, _NumVarImpl):
        is_ours = isinstance(theirs, Comparison | Operator | BoolVal) or theirs.name in _GLOBALS
        outer = None if theirs.is_bool() else decomposed  # a truth value is whole, whatever it compares
        _refuse_decomposed_fractions(theirs.args, outer if is_ours else theirs)
        if theirs.name == "element":
            _refuse_decomposed_fractions(theirs.args[1], theirs)
    elif decomposed is not None and isinstance(theirs, Number) and as_number(theirs).denominator > 1:
        raise NotSupportedError(f"{decomposed} takes only integers, not {theirs}")


class CpmpySolver(SolverInterface):  # type: ignore[misc]
    """It keeps one `mpbo.Solver`, and so what that has learnt, from call to call. Keywords are that one's options."""

    supported_global_constraints = supported_reified_global_constraints = frozenset(_GLOBALS)
    objective_value_: Any

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return __version__

    def __init__(self, cpm_model: Any = None, subsolver: None = None, **options: Any) -> None:
        self._solver = Solver(**our_options(options))
        self._objective: Sum | None = None
        self._functions: dict[int, tuple[Any, Sum]] = {}  # by the identity of CPMpy's, which is thus kept alive
        self._hint: dict[Sum, Any] | None = None
        self._core: list[Any] | None = None
        self.result: Result | None = None  # of the last call of `solve`
        super().__init__("mpbo", cpm_model, subsolver)

    @property
    def native_model(self) -> Solver:
        return self._solver

    def solver_var(self, cpm_var: Any) -> Any:
        if isinstance(cpm_var, NegBoolView):
            return ~self.solver_var(~cpm_var)
        if not isinstance(cpm_var, _NumVarImpl):
            return as_number(cpm_var)
        if cpm_var.name not in self._varmap:
            name = legal(cpm_var.name, model := self._solver.model)
            ours = model.variable(name) if cpm_var.is_bool() else model.integer(name, cpm_var.lb, cpm_var.ub)
            self._varmap[cpm_var.name] = ours
        return self._varmap[cpm_var.name]

    def transform(self, cpm_expr: Any) -> list[Any]:
        """Nothing is flattened, since a `Model` takes nested expressions."""
        _refuse_decomposed_fractions(cpm_expr)
        constraints = push_down_negation(no_partial_functions(toplevel_list(cpm_expr), safen_toplevel=_PARTIAL))
        constraints = decompose_in_tree(constraints, _GLOBALS.keys(), _GLOBALS.keys(), csemap=self._csemap)
        return no_partial_functions(constraints, safen_toplevel=_PARTIAL)  # a decomposition may have new elements

    def add(self, cpm_expr: Any) -> Self:
        get_variables(cpm_expr, collect=self.user_vars)
        self._post(cpm_expr)
        return self

    def objective(self, expr: Any, minimize: bool = True) -> None:
        if isinstance(expr, FloatSum):
            weights, variables, constant = expr.components(allow_negbool=True)
            expr = Operator("wsum", [weights.tolist(), list(variables)]) + constant
        _refuse_decomposed_fractions(expr)
        get_variables(expr, collect=self.user_vars)
        expr, guards = safen_objective(expr)
        expr = push_down_negation_objective(expr)
        expr, definitions = decompose_objective(expr, _GLOBALS.keys(), _GLOBALS.keys(), csemap=self._csemap)
        self._post(guards + definitions)
        self._objective = self._translated(expr)
        (self._solver.minimize if minimize else self._solver.maximize)(self._objective)

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Iterable[Any], vals: Iterable[Any]) -> None:
        pairs = zip(flatlist(cpm_vars), (held_value(one, is_integer=True) for one in flatlist(vals)), strict=True)
        positive = ((~one, 1 - value) if isinstance(one, NegBoolView) else (one, value) for one, value in pairs)
        self._hint = {self.solver_var(one): value for one, value in positive} or None

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        assumed = self._prepared(time_limit, assumptions)
        if display is not None:
            options["on_solution"] = lambda found: self._show(found, display)
        options = our_options({"start": self._hint}, options)
        self.result = result = self._solver.solve(assume=list(assumed), time_limit=time_limit, **options)
        self._core = [assumed[one] for one in result.core] if result.status == Status.UNSATISFIABLE else None
        self._take(result)
        ending = Ending.FEASIBLE if result.status == Status.SATISFIABLE else Ending.of(result)  # also without objective
        self._report(_STATUSES[ending], result.seconds)
        return result.model is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        assumptions: Iterable[Any] | None = None,
        **options: Any,
    ) -> int:
        """With an objective, the optimal solutions. It adds no constraint, so the solver can be used afterwards."""
        began, assumptions = time.monotonic(), list(() if assumptions is None else assumptions)
        assumed = list(self._prepared(time_limit, assumptions))
        if self._objective is not None:
            if not self.solve(time_limit, assumptions, **options) or self.cpm_status.exitstatus != ExitStatus.OPTIMAL:
                return 0
            assumed.append(self._objective == self._objective.value(self.result))
        left = None if time_limit is None else max(0.0, began + time_limit - time.monotonic())
        over, count = self._user_variables(), 0
        solutions = self._solver.solutions(over, assume=assumed, time_limit=left, stop=options.get("stop"))
        for found in islice(solutions, solution_limit):
            count += 1
            self._show(found, display)
        if not count:
            self._take(Result(Status.UNKNOWN))
        complete, cut_short = (ExitStatus.UNSATISFIABLE, ExitStatus.OPTIMAL), (ExitStatus.UNKNOWN, ExitStatus.FEASIBLE)
        self._report((complete if solutions.is_complete else cut_short)[count > 0], time.monotonic() - began)
        return count

    def get_core(self) -> list[Any]:
        if self._core is None:
            raise UsageError("there is a core only after `solve` has found that there is no solution")
        return list(self._core)

    def _post(self, cpm_expr: Any) -> None:
        self._solver.add([_literal(self._translated(one)) for one in self.transform(cpm_expr)])

    def _translated(self, theirs: Any) -> Any:
        if is_any_list(theirs):
            return list(map(self._translated, theirs))
        if isinstance(theirs, _NumVarImpl | BoolVal) or not isinstance(theirs, Expression):
            return as_sum(self.solver_var(theirs.value() if isinstance(theirs, BoolVal) else theirs))
        if isinstance(theirs, Comparison):
            return _COMPARISONS[theirs.name](operator.sub(*self._translated(theirs.args)), 0)
        if theirs.name == "wsum":
            return Sum(zip(map(as_number, theirs.args[0]), self._translated(theirs.args[1]), strict=True))
        if theirs.name in _OPERATORS:
            return _OPERATORS[theirs.name](*self._translated(theirs.args))
        if theirs.name not in _GLOBALS:
            raise NotSupportedError(f"mpbo has nothing like {theirs}")
        if id(theirs) not in self._functions:
            is_table = theirs.name == "table"
            operands = (self._translated(theirs.args[0]), theirs.args[1]) if is_table else self._translated(theirs.args)
            self._functions[id(theirs)] = theirs, _GLOBALS[theirs.name](*operands)
        return self._functions[id(theirs)][1]

    def _prepared(self, time_limit: float | None, assumptions: Iterable[Any] | None) -> dict[Sum, Any]:
        """CPMpy's assumptions by ours. A variable that the transformations have dropped still needs a value."""
        if time_limit is not None and time_limit <= 0:
            raise UsageError("time_limit must be above 0")
        self._user_variables()
        return {_literal(self._translated(one)): one for one in (() if assumptions is None else assumptions)}

    def _user_variables(self) -> list[Sum]:
        """In an order that is the same in every process."""
        return [self.solver_var(one) for one in sorted(self.user_vars, key=lambda one: one.name)]

    def _take(self, result: Result) -> None:
        for one in self.user_vars:
            one._value = None if result.model is None else result.model[self._varmap[one.name]]
        self.objective_value_ = None if result.cost is None else plain(result.cost)

    def _show(self, result: Result, display: Any) -> None:
        self._take(result)
        self.print_display(display)

    def _report(self, status: Any, seconds: float) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus, self.cpm_status.solve_time = status, seconds


_STATUSES = {
    Ending.PROVED: ExitStatus.OPTIMAL,
    Ending.FEASIBLE: ExitStatus.FEASIBLE,
    Ending.INFEASIBLE: ExitStatus.UNSATISFIABLE,
    Ending.UNSOLVED: ExitStatus.UNKNOWN,
}

# CPMpy has no way to register a solver, but its models and tools find one only by its name.
_others = cpmpy.SolverLookup.base_solvers
cpmpy.SolverLookup.base_solvers = classmethod(lambda _: [*_others(), ("mpbo", CpmpySolver)])
