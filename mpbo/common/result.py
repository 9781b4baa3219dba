"""The answer of a run, and its state on the way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple

Amount = int | Decimal | Fraction  # the last only if its places never end


class Status(StrEnum):
    """Each equals its text on the competition's `s` line."""

    OPTIMUM = "OPTIMUM FOUND"
    SATISFIABLE = "SATISFIABLE"
    UNSATISFIABLE = "UNSATISFIABLE"
    UNKNOWN = "UNKNOWN"
    UNBOUNDED = "UNBOUNDED"  # there is a solution, and a ray that improves it without end


class NamedValues(dict[Any, Any]):
    """A dict by name, in which a `Variable` also finds its value."""

    def __missing__(self, key: object) -> Any:
        if (name := name_of(key)) is key:
            raise KeyError(key)
        return self[name]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(name_of(key))

    def __setitem__(self, key: object, value: Any) -> None:
        super().__setitem__(name_of(key), value)

    def get(self, key: object, default: Any = None) -> Any:
        return super().get(name_of(key), default)

    def copy(self) -> "NamedValues":
        return NamedValues(self)


def name_of(key: Any) -> Any:
    return key._name_in_model() if hasattr(key, "_name_in_model") else key


class Level(NamedTuple):
    """One of several objectives. Its bound holds for the solutions that are best in those before it."""

    cost: Amount | None
    lower_bound: Amount | None  # when it is maximized, it bounds from above

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True)
class Result:
    status: Status
    cost: Amount | None = None  # of the model, in the user's own objective; None without either
    lower_bound: Amount | None = None  # no model is better than this; when maximizing, it bounds from above
    model: dict[Any, Any] | None = field(default=None, repr=False)  # by name, or by `Variable`
    seconds: float = 0.0
    proved_by: str | None = None  # what closed the interval
    exact: bool = True  # False if `lower_bound`, and so any proof, rests on a floating-point engine
    warnings: tuple[str, ...] = ()
    error: str | None = None  # what went wrong, if the run ended early or a file could not be written
    solutions: tuple["Result", ...] = field(default=(), repr=False)  # with the option `solutions`, the best first
    stopped_by: str | None = None  # what cut the search short
    core: tuple[Any, ...] = ()  # assumptions that cannot hold together
    ray: dict[Any, Any] | None = field(default=None, repr=False)  # if UNBOUNDED, the step of each variable
    grid: str | None = None  # of continuous variables: "proved" if it loses no optimum, else "chosen"
    work: float | None = None  # of a deterministic run, the work limit that repeats it; None if none would
    levels: tuple[Level, ...] = ()  # each objective, if there are several

    @property
    def gap(self) -> float | None:
        """How far the bound is from the cost, as a part of the cost."""
        return relative_gap(self.cost, self.lower_bound)


class TimeLeft(NamedTuple):
    """Until the proof ends, in seconds. It is an estimate, and the truth can lie outside its range."""

    least: float
    likely: float
    most: float

    def part_done(self, seconds: float) -> float:
        """After a run of that length."""
        return seconds / (seconds + self.likely)


@dataclass(frozen=True)
class Snapshot:
    """Where a run stands."""

    seconds: float
    cost: Amount | None = None  # as in `Result`
    lower_bound: Amount | None = None
    found_by: str | None = None  # the source of the best solution
    bound_by: str | None = None
    open_leaves: int | None = None  # of the tree with the best bound; None until a tree is split
    closed_share: float | None = None  # of the space, by that tree
    workers: Mapping[str, int] = field(default_factory=dict)  # how many run each engine, are starting, or idle
    time_left: TimeLeft | None = None  # None if there is no estimate
    work: float | None = None  # in a deterministic run
    levels: tuple[Level, ...] = ()

    @property
    def costs(self) -> list[Amount | None]:
        """Of all objectives, as are the bounds."""
        return [level.cost for level in self.levels] or [self.cost]

    @property
    def bounds(self) -> list[Amount | None]:
        return [level.lower_bound for level in self.levels] or [self.lower_bound]

    @property
    def age(self) -> float:
        """By the clock that steers the run."""
        return self.seconds if self.work is None else self.work

    @property
    def proof_done(self) -> float | None:
        return None if self.time_left is None else self.time_left.part_done(self.age)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)


def summary(result: Result) -> dict[str, Any]:
    """The fields that `--json` and the statistics have in common."""
    names = ("status", "cost", "lower_bound", "proved_by", "exact", "grid")
    return {name: getattr(result, name) for name in names} | {
        "seconds": round(result.seconds, 4),
        "gap": _finite(result.gap),
        "stopped_by": result.stopped_by,
        **({} if result.work is None else {"work": result.work}),
        **({"levels": [one._asdict() | {"gap": _finite(one.gap)} for one in result.levels]} if result.levels else {}),
    }


def _finite(gap: float | None) -> float | None:
    return None if gap == math.inf else gap  # JSON has no infinity


def relative_gap(cost: float | Amount | None, bound: float | Amount | None) -> float | None:
    """It is 0 only if the two are equal, however long they are."""
    if cost is None or bound is None:
        return None
    if cost == bound:
        return 0.0
    try:
        return float(abs(1 - Fraction(bound) / Fraction(cost))) or math.ulp(0)
    except (ZeroDivisionError, OverflowError):
        return math.inf


def are_within(gap: float, levels: Sequence[Level]) -> bool:
    """Whether each objective meets the option `gap`."""
    pairs = [(Fraction(cost or 0), Fraction(bound or 0)) for cost, bound in levels]
    return gap == math.inf or all(abs(cost - bound) <= Fraction(str(gap)) * abs(cost) for cost, bound in pairs)


def told_time_left(left: TimeLeft | None, seconds: float) -> str:
    if left is None:
        return "no estimate of the time left"
    least, likely, most = map(_duration, left)
    return f"about {left.part_done(seconds):.0%} of the proof is done; likely {likely} left, between {least} and {most}"


def _duration(seconds: float) -> str:
    name, unit = next(one for one in (("d", 86400), ("h", 3600), ("min", 60), ("s", 0)) if seconds >= 2 * one[1])
    return f"{math.ceil(seconds / (unit or 1))} {name}"


def percent(gap: float) -> str:
    """Only a closed gap reads as zero."""
    return f"{gap:.2%}" if gap == 0 or 0.00005 <= gap < 100 else f"{100 * gap:.1e}%"


class Conflict(list[Any]):
    """Constraints that cannot hold together, as they were added. Empty unless `status` is UNSATISFIABLE."""

    status: Status
    minimal: bool  # none can be dropped
    names: list[str | None]
