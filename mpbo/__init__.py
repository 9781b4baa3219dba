"""mpbo, a distributed solver for pseudo-Boolean optimization. Only `__all__` and `_OPTIONAL` name what is public."""

from importlib import import_module
from typing import TYPE_CHECKING

from mpbo.common.errors import InputError, LaunchError, MpboError, UsageError

__version__ = "0.1.0"
__all__ = [
    "Conflict",
    "Constraint",
    "InputError",
    "LaunchError",
    "Level",
    "Model",
    "MpboError",
    "Result",
    "Snapshot",
    "Solver",
    "Status",
    "Sum",
    "UsageError",
    "Variable",
    "all_different",
    "allowed",
    "automaton",
    "cumulative",
    "element",
    "explain",
    "maximized",
    "maximum",
    "minimized",
    "minimum",
    "no_overlap",
    "no_overlap_2d",
    "pareto",
    "read",
    "solve",
    "solve_all",
]
# Not in `__all__`, since `import *` must work without their libraries.
_OPTIONAL = {"CpmpySolver": "adapters.cpmpy", "PulpSolver": "adapters.pulp", "PyomoSolver": "adapters.pyomo"}

if TYPE_CHECKING:
    from mpbo.adapters.cpmpy import CpmpySolver as CpmpySolver
    from mpbo.adapters.pulp import PulpSolver as PulpSolver
    from mpbo.adapters.pyomo import PyomoSolver as PyomoSolver
    from mpbo.api import explain, pareto, read, solve, solve_all
    from mpbo.common.result import Conflict, Level, Result, Snapshot, Status
    from mpbo.modelling.algebra.functions import (
        all_different,
        allowed,
        automaton,
        cumulative,
        element,
        maximum,
        minimum,
        no_overlap,
        no_overlap_2d,
    )
    from mpbo.modelling.builder import Model
    from mpbo.modelling.expressions import Constraint, Sum, Variable
    from mpbo.modelling.objectives.goals import maximized, minimized
    from mpbo.modelling.solver import Solver
else:

    def __getattr__(name):
        """On first use, so that a worker's rank starts without numpy."""
        if name in _OPTIONAL:
            return getattr(import_module(f"mpbo.{_OPTIONAL[name]}"), name)
        if name in ("Conflict", "Level", "Result", "Snapshot", "Status"):
            return getattr(import_module("mpbo.common.result"), name)
        if name not in __all__:
            raise AttributeError(f"module 'mpbo' has no attribute {name!r}")
        homes = dict.fromkeys(("solve", "solve_all", "pareto", "read", "explain"), "api")
        homes |= dict.fromkeys(("minimized", "maximized"), "modelling.objectives.goals")
        homes |= {"Model": "modelling.builder", "Solver": "modelling.solver"}
        home = homes.get(name, "modelling.algebra.functions" if name.islower() else "modelling.expressions")
        return getattr(import_module(f"mpbo.{home}"), name)
