"""The options of a run: the one table behind both `mpbo solve` and `mpbo.solve`."""

import math
import os
from dataclasses import dataclass, field, fields
from typing import Any

from mpbo.catalog import AMO_ENCODINGS, CARD_ENCODINGS, ENCODINGS, ENGINES, SAT_SOLVERS, STRATEGIES
from mpbo.errors import UsageError

FORMATS = ("auto", "opb", "wbo", "wcnf", "cnf")


def _option(default: Any, help: str, *, kind: type = str, choices: tuple[str, ...] = (), metavar: str = "") -> Any:
    return field(default=default, metadata={"help": help, "kind": kind, "choices": choices, "metavar": metavar})


@dataclass(frozen=True, kw_only=True)
class Options:
    time_limit: float | None = _option(None, "stop after this long, with the best model", kind=float, metavar="SECONDS")
    workers: int | None = _option(None, "local workers (default: one for each core)", kind=int, metavar="N")
    strategy: str = _option("auto", "how the workers divide the search", choices=STRATEGIES)
    assign: str = _option("optimized", "how bounds are picked", choices=("simple", "optimized", "upper"))
    exact: bool = _option(False, "trust integer reasoning only", kind=bool)
    engines: str | None = _option(None, f"limit `auto` to some of {','.join(ENGINES)}", metavar="LIST")
    presolve: str = _option("on", "simplify beyond the normal form", choices=("on", "off"))
    share: str = _option("auto", "exchange learnt clauses", choices=("auto", "on", "off"))
    split_by: str = _option("lookahead", "how cubes are split", choices=("activity", "occurrence", "lookahead"))
    encoding: str = _option("auto", "for constraints and the objective", choices=ENCODINGS)
    amo_encoding: str = _option("auto", "for at-most-one constraints", choices=AMO_ENCODINGS)
    card_encoding: str = _option("auto", "for at-most-k constraints", choices=CARD_ENCODINGS)
    sat_solver: str = _option("auto", "one SAT solver for all workers", choices=("auto", *SAT_SOLVERS))
    seed: int = _option(0, "varies the search", kind=int, metavar="N")
    format: str = _option("auto", "of the input", choices=FORMATS)
    start: str | None = _option(None, "begin from this solution", metavar="FILE")
    output: str | None = _option(None, "keep the best solution so far in this file", metavar="FILE")
    checkpoint: str | None = _option(None, "save progress here, and resume if it exists", metavar="PATH")
    stats: str | None = _option(None, "write statistics as JSON", metavar="FILE")
    memory_limit: float | None = _option(None, "replace an engine that grows past this", kind=float, metavar="MB")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None or option.default is not None:
                object.__setattr__(self, option.name, _checked(option.name, value, option.metadata))
        if self.workers is not None and self.workers < 1:
            raise UsageError("workers must be at least 1")
        if self.memory_limit == 0:
            raise UsageError("memory_limit must be above 0")
        if self.engines is not None and (self.strategy != "auto" or not set(self.engines.split(",")) <= set(ENGINES)):
            raise UsageError(f"engines goes with the strategy auto, and lists some of {','.join(ENGINES)}")
        written = [os.path.realpath(path) for path in self.written_files]
        if len(set(written)) < len(written):
            raise UsageError("output, checkpoint and stats must be different files")

    @property
    def written_files(self) -> list[str]:
        return [path for path in (self.output, self.checkpoint, self.stats) if path is not None]

    def refuse_overwriting(self, path: str) -> None:
        if os.path.realpath(path) in map(os.path.realpath, self.written_files):
            raise UsageError(f"{path} is the input, and cannot also be written to")


def _checked(name: str, value: Any, about: Any) -> Any:
    kind, choices = about["kind"], about["choices"]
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
