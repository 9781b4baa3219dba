"""The comparison as one self-contained page. Every text of the user's passes through `escape`."""

from collections.abc import Iterable
from html import escape
from importlib.util import find_spec

from mpbo.bench.outcome import Outcome
from mpbo.bench.scores import HEADINGS, Comparison

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c28; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem }
h2 { font-size: 1.1rem; margin-top: 2rem }
h1, li, dd, td:first-child { overflow-wrap: anywhere }
section { overflow-x: auto }
svg { width: 100%; height: auto }
#scatter svg { max-width: 30rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: right; vertical-align: top; padding: .15rem .7rem; border-bottom: 1px solid #e4e4ec }
th:first-child, td:first-child { text-align: left; padding-left: 0; min-width: 9rem }
tr:target { background: #fff3c4 }
dt { font-weight: 600 }
.open { color: #6a6a7c }
.wrong, .failed, .warning { color: #b03000 }
.wrong { font-weight: 600 }
</style>
"""
SCORES = """<p>A run has <em>proved</em> a file if it has settled it within the limit, and no check speaks against it.
<em>PAR-2</em> is the mean time in seconds, where every other run counts as twice the limit. <em>Best</em> counts the
solutions that no solver here has beaten. A run has <em>failed</em> if it ended early with no answer to check.</p>"""
SCATTER = """<p>Each point is a file, and a click on it leads to its row below. Above the diagonal, {} is faster.
A file that a solver has left open is in the grey band.</p>"""
FILES = """<p>A cell has the seconds to the proof, and the fastest is bold. Where the file was left open, it has the
cost of the best solution in grey.</p>"""
LONGEST_COST = 24


def page_bytes(comparison: Comparison, folder: str) -> bytes:
    sections = {"scores": ("Scores", _table(HEADINGS, map(_plain_row, comparison.scores())) + SCORES)}
    sections |= {"wrong": ("Wrong answers", _list(comparison, "fault") or "<p>None was found.</p>")}
    sections |= _plots(comparison)
    if failures := _list(comparison, "error"):
        sections["failed"] = "Failed runs", failures
    sections |= {"files": ("Files", FILES + _files(comparison)), "commands": ("Commands", _commands(comparison))}
    unit = "s of work" if comparison.runs[0].solver.counts_work else "s"
    title = escape(f"{folder}: {len(comparison.files)} files, {comparison.limit:g} {unit} for each run")
    body = "".join(f'<p class="warning">{escape(warning)}</p>\n' for warning in comparison.warnings)
    body += "".join(
        f'<section id="{key}"><h2>{name}</h2>\n{html}</section>\n' for key, (name, html) in sections.items()
    )
    return f"{HEAD}<title>{title}</title>\n<h1>{title}</h1>\n{body}</html>\n".encode(errors="backslashreplace")


def _plots(comparison: Comparison) -> dict[str, tuple[str, str]]:
    if find_spec("matplotlib") is None:
        return {"cactus": ("Plots", "<p>Install matplotlib, and run the command again. No run is repeated.</p>")}
    from mpbo.bench.plots import cactus, scatter

    first, *others = comparison.by_solver
    plots = {"cactus": ("Files proved by each time", _inline(cactus(comparison)))}
    if pairs := "".join(_inline(scatter(comparison, first, other)) for other in others):
        plots["scatter"] = "File by file", SCATTER.format(escape(first)) + pairs
    return plots


def _inline(svg: bytes) -> str:
    return svg[svg.index(b"<svg") :].decode().replace(' target="_blank"', "")


def _list(comparison: Comparison, field: str) -> str:
    texts = [f"{one.solver} on {one.file}: {text}" for one in comparison.outcomes if (text := getattr(one, field))]
    return f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>" if texts else ""


def _files(comparison: Comparison) -> str:
    rows = []
    for row, file in enumerate(comparison.files):
        outcomes = [own.get(file) for own in comparison.by_solver.values()]
        fastest = min((one.seconds for one in outcomes if one and one.proved), default=0.0)
        best = next((_cost(one) or "feasible" for one in outcomes if one and comparison.is_best(one)), None)
        best = best or next((one.status.lower() for one in outcomes if one and one.complete and not one.fault), "")
        cells = "".join(_cell(one, fastest) if one else "<td></td>" for one in outcomes)
        rows.append(f'<tr id="file-{row}"><td>{escape(file)}</td><td>{escape(best)}</td>{cells}</tr>\n')
    return _table(("File", "Best answer", *comparison.by_solver), rows)


def _cell(outcome: Outcome, fastest: float) -> str:
    if outcome.fault or outcome.error:
        kind = text = "wrong" if outcome.fault else "failed"
    elif outcome.proved:
        kind, text = "proved", ("<b>{:.2f} s</b>" if outcome.seconds == fastest else "{:.2f} s").format(outcome.seconds)
    else:
        kind, text = "open", _cost(outcome) or ("too late" if outcome.complete else "none")
    return f'<td class="{kind}" title="{escape(outcome.summary[:300])}">{text}</td>'


def _cost(outcome: Outcome) -> str:
    """Long costs mostly differ at their end."""
    text, half = outcome.shown_cost, LONGEST_COST // 2
    return text if len(text) <= LONGEST_COST else f"{text[:half]}…{text[-half:]}"


def _commands(comparison: Comparison) -> str:
    texts = {run.solver.name: run.solver.text for run in comparison.runs}
    entries = (f"<dt>{escape(name)}</dt><dd><code>{escape(text)}</code></dd>\n" for name, text in texts.items())
    return f"<dl>{''.join(entries)}</dl>"


def _plain_row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>\n"


def _table(headings: Iterable[str], rows: Iterable[str]) -> str:
    return f"<table><tr>{''.join(f'<th>{escape(heading)}</th>' for heading in headings)}</tr>\n{''.join(rows)}</table>"
