"""The options of a run: the one table behind both `mpbo solve` and `mpbo.solve`."""

import contextlib
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from mpbo.common.catalog import AMO_ENCODINGS, CARD_ENCODINGS, ENCODINGS, ENGINES, SAT_SOLVERS, STRATEGIES
from mpbo.common.errors import UsageError
from mpbo.common.paths import Use, refuse_overwriting
from mpbo.common.result import Result, name_of

FORMATS = ("auto", "opb", "wbo", "wcnf", "cnf", "mps", "lp")
FINEST_STEP = Decimal("1e-30")  # of a grid
READ_FILES = "start", "debug_solution"
WRITTEN_FILES = "output", "checkpoint", "proof", "stats"
IN_PLACE = [("the start file", "the output file")]  # a solution may be improved where it is

# The headings of `--help`, in its order.
USUAL, FILES, SEARCH, PAPERS = HEADINGS = (
    "usual options",
    "files and output",
    "the search",
    "options from the papers, for experiments",
)


def _option(
    heading: str, default: Any, help: str, *, kind: type = str, choices: tuple[str, ...] = (), metavar: str = ""
) -> Any:
    about = {"heading": heading, "help": help, "kind": kind, "choices": choices, "metavar": metavar}
    return field(default=default, metadata=about)


@dataclass(frozen=True, kw_only=True)
class Options:
    time_limit: float | None = _option(
        USUAL, None, "stop after this long, and print the best solution so far", kind=float, metavar="SECONDS"
    )
    workers: int | None = _option(USUAL, None, "use N cores of this machine (default: all)", kind=int, metavar="N")
    output: str | None = _option(USUAL, None, "keep the best solution so far in this file", metavar="FILE")
    checkpoint: str | None = _option(USUAL, None, "save the progress in this file, and resume from it", metavar="PATH")

    format: str = _option(FILES, "auto", "the format of the input", choices=FORMATS)
    start: str | dict[Any, Any] | None = _option(FILES, None, "begin from the solution in this file", metavar="FILE")
    proof: str | None = _option(FILES, None, "write a proof, which the program VeriPB can check", metavar="FILE")
    stats: str | None = _option(FILES, None, "keep statistics in this file, for `mpbo report`", metavar="FILE")
    debug_solution: str | None = _option(
        FILES, None, "look for a fault in mpbo: fail if it loses this optimal solution", metavar="FILE"
    )

    engines: str | None = _option(
        SEARCH, None, f"use only some of these ways to search: {', '.join(ENGINES)}", metavar="A,B"
    )
    gap: float | None = _option(
        SEARCH,
        None,
        "stop once no solution can be better by more than this part of the cost, such as 0.01",
        kind=float,
        metavar="PART",
    )
    grid: Decimal | None = _option(
        SEARCH, None, "where need be, limit continuous variables to multiples of STEP", metavar="STEP"
    )
    solutions: int | str | None = _option(SEARCH, None, "list the N best solutions, or all", metavar="N")
    over: str | tuple[Any, ...] | None = _option(
        SEARCH, None, "with --solutions, list only those that differ in these variables", metavar="A,B*"
    )
    trust_floats: bool = _option(
        SEARCH, False, "also accept the bounds of SCIP and HiGHS, which compute in floating point", kind=bool
    )
    exact: bool = _option(SEARCH, False, "accept no such bound, as by default, even with --trust-floats", kind=bool)
    deterministic: bool = _option(SEARCH, False, "make the same run each time, with as many workers", kind=bool)
    work_limit: float | None = _option(
        SEARCH, None, "stop a deterministic run after about so many seconds of each core", kind=float, metavar="WORK"
    )
    presolve: str = _option(SEARCH, "on", "simplify the problem before the search", choices=("on", "off"))
    seed: int = _option(SEARCH, 0, "vary the random choices", kind=int, metavar="N")
    memory_limit: float | None = _option(
        SEARCH, None, "restart a worker's search if it uses more memory than this", kind=float, metavar="MB"
    )

    strategy: str = _option(PAPERS, "auto", "how the workers divide the search", choices=STRATEGIES)
    assign: str = _option(
        PAPERS,
        "optimized",
        "how the costs that workers try to beat are picked",
        choices=("simple", "optimized", "upper"),
    )
    share: str = _option(
        PAPERS, "auto", "whether workers send each other the clauses that they learn", choices=("auto", "on", "off")
    )
    split_by: str = _option(
        PAPERS,
        "lookahead",
        "how to pick the variable that splits a part of the problem",
        choices=("activity", "occurrence", "lookahead"),
    )
    encoding: str = _option(
        PAPERS, "auto", "how weighted constraints and the objective become clauses", choices=ENCODINGS
    )
    amo_encoding: str = _option(PAPERS, "auto", "the same, for at-most-one constraints", choices=AMO_ENCODINGS)
    card_encoding: str = _option(PAPERS, "auto", "the same, for at-most-k constraints", choices=CARD_ENCODINGS)
    sat_solver: str = _option(PAPERS, "auto", "give all workers this SAT solver", choices=("auto", *SAT_SOLVERS))

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None or option.default is not None:
                object.__setattr__(self, option.name, _checked(option.name, value, option.metadata))
        if self.work_limit is not None:
            object.__setattr__(self, "deterministic", True)
        if self.workers is not None and self.workers < 1:
            raise UsageError("workers must be at least 1")
        if self.checkpoint == "-":
            raise UsageError("a checkpoint is read and written, so it must be a file")
        if self.memory_limit == 0:
            raise UsageError("memory_limit must be above 0")
        if self.engines is not None and (self.strategy != "auto" or not set(self.engines.split(",")) <= set(ENGINES)):
            raise UsageError(f"engines goes with the strategy auto, and lists some of {','.join(ENGINES)}")
        for other in ("proof", "checkpoint", "gap"):
            if self.solutions is not None and getattr(self, other) is not None:
                raise UsageError(f"solutions does not go with {other}")
        if self.over is not None and self.solutions is None:
            raise UsageError("over goes only with solutions")

    @property
    def hears_claims(self) -> bool:
        """Whether a bound may come from floating point."""
        return self.trust_floats and not self.exact and self.proof is None

    @property
    def most_solutions(self) -> float:
        return self.solutions if isinstance(self.solutions, int) else math.inf

    @property
    def read_files(self) -> list[Use]:
        return self._files(*READ_FILES)

    @property
    def written_files(self) -> list[Use]:
        return self._files(*WRITTEN_FILES)

    def refuse_overwriting(self, problem: str) -> None:
        refuse_overwriting([Use("the input", problem), *self.read_files], self.written_files, IN_PLACE)

    def _files(self, *names: str) -> list[Use]:
        return [Use(f"the {name} file", path) for name in names if isinstance(path := getattr(self, name), str)]


def _checked(name: str, value: Any, about: Any) -> Any:
    kind, choices = about["kind"], about["choices"]
    if name == "start" and isinstance(value, Result | Mapping):
        return by_name(value.model if isinstance(value, Result) else value, name)
    if name == "solutions":
        if value != "all" and not (str(value).isascii() and str(value).isdigit() and 0 < float(value) < 1e18):
            raise UsageError(f"solutions must be a count from 1 up, or all, not {value!r}")
        return value if value == "all" else int(value)
    if name == "over" and isinstance(value, Iterable) and not isinstance(value, str):
        variables = value.values() if isinstance(value, Mapping) else getattr(value, "flat", value)
        return tuple(_native(name_of(one)) for one in variables)
    if name == "engines" and isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    value = _native(value)
    if name == "grid":
        return _step(value)
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, bool) and "on" in choices:
        value = "on" if value else "off"
    if choices and value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    if not isinstance(value, (int, float) if kind is float else kind):
        raise UsageError(f"{name} must be of type {kind.__name__}, not {value!r}")
    if kind is float and (value < 0 or math.isnan(value)):
        raise UsageError(f"{name} must be 0 or more, not {value!r}")
    return value


def _step(value: Any) -> Decimal:
    """A float counts as the shortest decimal that gives it."""
    with contextlib.suppress(InvalidOperation, ValueError):
        step = Decimal(str(value))
        if FINEST_STEP <= step <= 1 / FINEST_STEP:
            return step
    raise UsageError(f"grid must be a decimal from {FINEST_STEP:e} to {1 / FINEST_STEP:e}, such as 0.01, not {value!r}")


def by_name(model: Mapping[Any, Any] | None, option: str) -> dict[Any, Any] | None:
    if model is None:
        return None
    named = {}
    for key, given in model.items():
        name, value = _native(name_of(key)), _native(given)
        if not isinstance(value, int | Decimal | Fraction) and not (isinstance(value, float) and value.is_integer()):
            raise UsageError(f"{option} must give {name!r} a bool, 0 or 1, or an integer, not {given!r}")
        named[name] = int(value) if isinstance(value, float) else value
    return named


def _native(value: Any) -> Any:
    """Python's own value for a scalar of numpy, which is too heavy to import here."""
    return value.item() if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0 else value
