"""mpbo, a distributed solver for pseudo-Boolean optimization. The names in `__all__` are its public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from mpbo.errors import InputError, LaunchError, MpboError, UsageError
from mpbo.result import Result, Status

__version__ = "0.1.0"
__all__ = [
    "Constraint",
    "InputError",
    "LaunchError",
    "Model",
    "MpboError",
    "Result",
    "Status",
    "Sum",
    "UsageError",
    "Variable",
    "solve",
]

if TYPE_CHECKING:
    from mpbo.api import solve
    from mpbo.builder import Model
    from mpbo.expressions import Constraint, Sum, Variable
else:

    def __getattr__(name):
        """On first use, so that a worker's rank starts without numpy."""
        if name not in __all__:
            raise AttributeError(f"module 'mpbo' has no attribute {name!r}")
        home = {"solve": "api", "Model": "builder"}.get(name, "expressions")
        return getattr(import_module(f"mpbo.{home}"), name)
