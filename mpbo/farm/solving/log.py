"""The lines of a run's log: an opening, a table in the style of a MIP solver's, and an ending. It prints nothing."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING

from mpbo import __version__
from mpbo.common.result import Level, Result, Snapshot, percent, told_time_left
from mpbo.problem.decimals import Amount, as_decimal, format_amount

if TYPE_CHECKING:
    from mpbo.reduce.stack import Stack

NUMBER_WIDTH = 13
COLUMNS = f"{{:1}} {{:>8}} {{:>{NUMBER_WIDTH}}} {{:>{NUMBER_WIDTH}}} {{:>8}} {{:>6}} {{:>6}}  {{:11}} {{}}"
HEADING = COLUMNS.format("", "seconds", "best", "bound", "gap", "leaves", "closed", "found by", "workers")
ROWS_PER_HEADING = 25
MOST_ACTIVITIES = 5  # in one row
MOST_RAY_STEPS = 10
FIRST_FORECAST, FORECAST_GROWTH, LONGEST_SILENCE = 10.0, 1.5, 1800.0  # seconds; the pauses grow with the age
BURST = 20  # better solutions that get a row each, however fast they come


def opening(stack: Stack, workers: int) -> list[str]:
    program = stack.program.unbroken
    given = f"{len(stack.names)} {'variables' if stack.problem.is_boolean else 'bits'}"
    left = f"{program.variables} and {len(program.rows)} after presolve"
    return [
        f"mpbo {__version__}, {workers} worker{'s' * (workers > 1)}",
        f"{given} and {len(stack.problem.constraints)} constraints; {left}",
        *stack.notes,
        *([f"symmetries broken: {len(stack.breaking.symmetries)}"] if stack.breaking else []),
    ]


def ending(result: Result) -> list[str]:
    """Scripts read these lines, so their words stay as they are."""
    lines = [f"{result.seconds:.2f} s{_standing(Level(result.cost, result.lower_bound))}"]
    lines += [f"objective {place}{_standing(level)}" for place, level in enumerate(result.levels[1:], 2)]
    lines += [_ray(result.ray)] if result.ray else []
    if result.work is not None:
        lines.append(f"--work-limit {result.work} repeats this run")
    if result.proved_by:
        return [*lines, f"closed by {result.proved_by}, in {'exact integers' if result.exact else 'floating point'}"]
    return [*lines, f"stopped by {result.stopped_by}"] if result.stopped_by else lines


def _standing(level: Level) -> str:
    if level.lower_bound is None:
        return ""
    text = f"  bound {_brief(level.lower_bound)}  best {'none' if level.cost is None else _brief(level.cost)}"
    return text if level.gap is None else f"{text}  gap {percent(level.gap)}"


class Table:
    """Gives a row for news, and now and then without. The pauses grow with the run's age, to keep a log short."""

    def __init__(self) -> None:
        self._shown = self._latest = Snapshot(0.0)
        self._rows = 0
        self._credit: float = BURST
        self._forecast_at, self._told = FIRST_FORECAST, ""

    def lines(self, snapshot: Snapshot) -> list[str]:
        """Those that are due. News that must wait comes with a later row."""
        age, waited = self._shown.age, snapshot.age - self._shown.age
        pause = max(0.5, age / 50)
        self._credit = min(BURST, self._credit + (snapshot.age - self._latest.age) / pause)
        self._latest = snapshot
        if self._has_better_solution(snapshot) and self._credit >= 1:
            self._credit -= 1
        elif waited < (pause if self._has_news(snapshot) else _quiet_pause(age)):
            return []
        return self._add(snapshot)

    def last_lines(self) -> list[str]:
        """News that was still waiting, if there is a table to add it to."""
        return self._add(self._latest) if self._rows and self._has_news(self._latest) else []

    def row(self, snapshot: Snapshot) -> str:
        """It names the source of what is new since the last row: of the solution, or else of the bound."""
        is_better = self._has_better_solution(snapshot)
        source = snapshot.found_by if is_better else snapshot.bound_by if self._has_news(snapshot) else None
        return COLUMNS.format(
            "*" * is_better,
            f"{snapshot.seconds:.{2 if snapshot.seconds < 1000 else 0}f}",
            _cell(snapshot.cost),
            _cell(snapshot.lower_bound),
            _gap_cell(snapshot.gap),
            "-" if snapshot.open_leaves is None else snapshot.open_leaves,
            "-" if snapshot.closed_share is None else f"{int(1000 * snapshot.closed_share) / 10}%",
            source or "",
            _activities(snapshot.workers),
        ).rstrip()

    def _add(self, snapshot: Snapshot) -> list[str]:
        lines = [HEADING] * (self._rows % ROWS_PER_HEADING == 0) + [self.row(snapshot), *_later_rows(snapshot)]
        self._shown, self._rows = snapshot, self._rows + 1
        return lines + self._forecast(snapshot)

    def _forecast(self, snapshot: Snapshot) -> list[str]:
        """That there is none is said once."""
        if snapshot.age < self._forecast_at or snapshot.gap == 0:
            return []
        self._forecast_at = min(snapshot.age * FORECAST_GROWTH, snapshot.age + LONGEST_SILENCE)
        earlier, self._told = self._told, told_time_left(snapshot.time_left, snapshot.age)
        return [self._told] if snapshot.time_left or self._told != earlier else []

    def _has_better_solution(self, snapshot: Snapshot) -> bool:
        return snapshot.cost is not None and snapshot.costs != self._shown.costs

    def _has_news(self, snapshot: Snapshot) -> bool:
        return self._has_better_solution(snapshot) or snapshot.bounds != self._shown.bounds


def _later_rows(snapshot: Snapshot) -> list[str]:
    cells = [(_cell(one.cost), _cell(one.lower_bound), _gap_cell(one.gap)) for one in snapshot.levels[1:]]
    return [COLUMNS.format("", "then", *own, *[""] * 4).rstrip() for own in cells]


def _gap_cell(gap: float | None) -> str:
    return "-" if gap is None else percent(gap)


def _quiet_pause(age: float) -> float:
    """Seconds from a row at this age to the next, if nothing happens."""
    return min(max(2.0, age), max(10.0, age / 10), 600.0)


def _activities(workers: Mapping[str, int]) -> str:
    """The most common engines. Idle workers are never hidden among the others."""
    ranked = sorted((name for name in workers if name != "idle"), key=lambda name: (-workers[name], name))
    named = ranked if len(ranked) <= MOST_ACTIVITIES else ranked[: MOST_ACTIVITIES - 1]
    counts = {name: workers[name] for name in named}
    counts |= {"other": sum(workers[name] for name in ranked[len(named) :]), "idle": workers.get("idle", 0)}
    return ", ".join(f"{count} {name}" for name, count in counts.items() if count)


def _ray(ray: Mapping[object, Amount]) -> str:
    steps = [f"{name} {'+' * (step > 0)}{_brief(step)}" for name, step in islice(ray.items(), MOST_RAY_STEPS)]
    more = f", and {len(ray) - len(steps)} more" * (len(ray) > len(steps))
    return f"the objective improves without end along {', '.join(steps)}{more}"


def _cell(number: Amount | None) -> str:
    if number is None:
        return "-"
    if -(10**NUMBER_WIDTH) < number < 10**NUMBER_WIDTH and len(text := format_amount(number)) <= NUMBER_WIDTH:
        return text
    return f"{as_decimal(number):.7g}"


def _brief(number: Amount) -> str:
    written = as_decimal(number)
    return format(written, "f" if -(10**24) < number < 10**24 else ".15e")
