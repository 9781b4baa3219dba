"""The page. Every value from the file passes through `_text`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from mpbo.common.result import TimeLeft, percent, relative_gap, told_time_left
from mpbo.problem.integers import format_integer
from mpbo.report.advice import MEANINGS, advice
from mpbo.report.front import front_plots
from mpbo.report.plots import bounds_plot, gap_plot, lanes_plot, tree_plot
from mpbo.report.view import steps_of

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c28; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin-top: 2rem }
svg { width: 100%; height: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.5rem .15rem 0; border-bottom: 1px solid #e4e4ec }
th { white-space: nowrap }
td { overflow-wrap: anywhere; min-width: 4em }
summary { cursor: pointer }
#unfinished { background: #fff3d6; border-left: 4px solid #e69f00; padding: .5rem .8rem }
</style>
"""
COUNTS = ("tasks_assigned", "tasks_aborted", "restores", "cubes_solved", "steals", "clauses_shared", "engine_failures")
LAST_STEPS = 12
MOST_OPEN_ROWS = 16  # a longer table is folded


def render(stats: dict[str, Any]) -> str:
    sections, title = {"front": ("The front", _front(stats))} if "front" in stats else _run(stats), _text(stats["file"])
    body = "".join(f'<section id="{key}"><h2>{name}</h2>\n{html}</section>\n' for key, (name, html) in sections.items())
    return f"{HEAD}<title>mpbo: {title}</title>\n<h1>{title}</h1>\n{_notice(stats)}{body}</html>\n"


def _front(stats: dict[str, Any]) -> str:
    points, cause = sorted([*one["costs"], one["seconds"]] for one in stats["front"]), stats["stopped_by"]
    ending = "It is complete." if cause is None else f"It was stopped by {_text(cause)}, so there may be more."
    headings = [f"objective {place}" for place in range(1, len(points[0]))] if points else []
    plots, table = front_plots([point[:-1] for point in points]), _table("points", [*headings, "seconds"], points)
    return f"<p>It has {len(points)} proved points. {ending}</p>{plots}{table}"


def _levels(levels: list[dict[str, Any]]) -> str:
    gaps = [one["gap"] or relative_gap(one["cost"], one["lower_bound"]) for one in levels]
    rows = [
        [one["cost"], one["lower_bound"], None if gap is None else percent(gap)]
        for one, gap in zip(levels, gaps, strict=True)
    ]
    return _table(
        "objectives", ("objective", "cost", "bound", "gap"), [[place, *row] for place, row in enumerate(rows, 1)]
    )


def _run(stats: dict[str, Any]) -> dict[str, tuple[str, str]]:
    stats = stats | {"seconds": stats.get("work", stats["seconds"])}  # the clock of its timelines
    return {
        "result": ("Result", _result(stats)),
        **({"levels": ("Objectives", _levels(levels))} if (levels := stats.get("levels")) else {}),
        "bounds": ("Bounds over time", _bounds(stats)),
        **({"path": ("What the run waited for", _path(path))} if (path := stats.get("critical_path")) else {}),
        "lanes": ("Workers", lanes_plot(stats)),
        **({"tree": ("The tree", _tree(stats))} if stats.get("tree") or stats.get("moves") else {}),
        "finds": ("Who found what", _finds(stats) + "<h2>The last steps</h2>" + _last_steps(stats)),
        "usage": ("Resources", _usage(stats)),
    }


def _notice(stats: dict[str, Any]) -> str:
    if stats.get("finished", True):
        return ""
    return (
        f'<p id="unfinished">This run had not ended at {_text(stats["written_at"])}, when it wrote these statistics. '
        "It is still running, or it was killed.</p>\n"
    )


def _result(stats: dict[str, Any]) -> str:
    facts = {"status": stats["status"], "cost": stats["cost"]}
    facts["upper bound" if stats["maximize"] else "lower bound"] = stats["lower_bound"]
    # Older files have no gap. Where there is one, it is exact, while long decimals are read as floats.
    if (gap := stats.get("gap") or relative_gap(stats["cost"], stats["lower_bound"])) is not None:
        facts["gap"] = percent(gap)
    if stats["proved_by"]:
        facts["closed by"] = f"{stats['proved_by']}, in {'exact integers' if stats['exact'] else 'floating point'}"
    elif stats.get("stopped_by") and stats.get("finished", True):
        facts["stopped by"] = stats["stopped_by"]
    if not stats["proved_by"] and "forecasts" in stats:
        _, *left = stats["forecasts"][-1] if stats["forecasts"] else [0]
        facts["outlook"] = told_time_left(TimeLeft(*left) if left else None, stats["seconds"])
    if stats.get("grid") == "chosen":
        facts["holds for"] = "the grid that --grid chose for the continuous variables"
    facts["seconds of work" if "work" in stats else "seconds"] = round(stats["seconds"], 2)
    facts["search"] = f"strategy {stats['strategy']}, assignment {stats['assign']}, {len(stats['workers'])} workers"
    facts["counts"] = ", ".join(f"{stats[name]} {name.replace('_', ' ')}" for name in COUNTS)
    rows = (f"<tr><th>{name}</th><td>{_text(value)}</td></tr>\n" for name, value in facts.items())
    return f"<table>{''.join(rows)}</table>"


def _bounds(stats: dict[str, Any]) -> str:
    if not stats["bounds"]:
        return "<p>The search never began.</p>"
    names = {"model": "solution cost", "bound": "bound was"}
    firsts = [(names[side], own[0]) for side in names if (own := steps_of(stats, side))]
    told = (f"The first {name} {_text(step['value'])}, after {step['seconds']:.2f} s." for name, step in firsts)
    return f"{bounds_plot(stats)}<p>Early values may lie outside the plot. {' '.join(told)}</p>{gap_plot(stats)}"


def _path(path: list[dict[str, Any]]) -> str:
    rows = ([link["start"], link["end"], MEANINGS[link["name"]], link["engine"], link["work"]] for link in path)
    table = _table("links", ("from", "to", "link", "engine", "workers' seconds"), rows)
    return f"<p>{_text(advice(path))}</p>{table}"


def _tree(stats: dict[str, Any]) -> str:
    moves = [[move["seconds"], move["workers"], move["engine"]] for move in stats["moves"]]
    return tree_plot(stats) + (_table("moves", ("seconds", "workers moved", "to"), moves) if moves else "")


def _finds(stats: dict[str, Any]) -> str:
    totals: Counter[tuple[str, str]] = Counter()
    for worker in stats["workers"]:
        for engine, finds in worker["finds"].items():
            totals[engine, "workers"] += 1
            totals.update({(engine, side): finds[side] for side in ("model", "bound")})
    engines = dict.fromkeys(engine for engine, _ in totals)
    rows = ([engine, *(totals[engine, column] for column in ("workers", "model", "bound"))] for engine in engines)
    return _table("engines", ("engine", "workers", "better solutions", "better bounds"), rows)


def _last_steps(stats: dict[str, Any]) -> str:
    columns = ("seconds", "side", "value", "engine", "worker")
    return _table("steps", columns, ([step[column] for column in columns] for step in stats["bounds"][-LAST_STEPS:]))


def _usage(stats: dict[str, Any]) -> str:
    columns = ("engine", "cpu_seconds", "idle_seconds", "peak_megabytes")
    rows = ([number, *(worker[column] for column in columns)] for number, worker in enumerate(stats["workers"], 1))
    return _table("workers", ("worker", "engines", "CPU seconds", "idle seconds", "peak MB"), rows)


def _table(what: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = [f"<tr>{''.join(f'<td>{_text(cell)}</td>' for cell in row)}</tr>\n" for row in rows]
    table = f"<table><tr>{head}</tr>\n{''.join(body)}</table>"
    is_long = len(body) > MOST_OPEN_ROWS
    return f"<details><summary>Show all {len(body)} {what}</summary>{table}</details>" if is_long else table


def _text(value: object) -> str:
    text = "none" if value is None else format_integer(value) if isinstance(value, int) else str(value)
    return escape(text.encode("utf-8", "replace").decode())
