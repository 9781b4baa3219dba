"""The pictures, as SVG."""

import io
import math
from collections import defaultdict
from decimal import Decimal
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from mpbo.common.result import relative_gap
from mpbo.report.view import final_value, steps_of, values_in_view

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
OUTCOMES = {
    "model": ("found a solution", "#009e73"),
    "unsat": ("proved a bound or closed a leaf", "#0072b2"),
    "aborted": ("task withdrawn", "#e69f00"),
    "search": ("searching", "#b4b4c8"),
    "idle": ("idle, or not yet started", "#d55e00"),
}
INK = "#1c1c28"
STYLE: dict[Any, Any] = {"svg.fonttype": "none", "text.parse_math": False, "font.size": 9, "axes.spines.top": False}
WIDTH = 10  # inches
LEFT, RIGHT = 0.14, 0.98  # the same in all, so that their time axes line up
MOST_VECTOR_SPANS = 4000
LARGEST_PLAIN = 10**9  # above it, an axis shows distances
OFF_THE_PLOT, EXTREME_GAP = 10.0**12, 1e30  # what lies beyond is drawn there, since floats would overflow
ROUND_STEPS = [1, 2, 5, 10]  # between ticks
MARGIN = 0.06  # of the range of costs
TIME_UNITS = (("hours", 3600, 5 * 3600), ("minutes", 60, 600), ("seconds", 1, 0))  # each with the least run for it
LONGEST_LABEL = 12  # letters


def bounds_plot(stats: dict[str, Any]) -> str:
    with matplotlib.rc_context(STYLE):
        axes = _axes(3.4, stats["seconds"])
        in_view, final = values_in_view(stats), final_value(stats)
        is_plain = max(map(abs, in_view)) < LARGEST_PLAIN

        def height(value: Any) -> float:
            return max(-OFF_THE_PLOT, min(value, OFF_THE_PLOT)) if is_plain else _magnitude(value - final)

        for side, label, outcome in (("model", "best solution", "model"), ("bound", "bound", "unsat")):
            if own := steps_of(stats, side):
                heights = [height(step["value"]) for step in own]
                times, colour = [step["seconds"] for step in own], OUTCOMES[outcome][1]
                axes.step([*times, stats["seconds"]], [*heights, heights[-1]], where="post", label=label, color=colour)
                axes.plot(times, heights, ".", markersize=4, color=colour)
        if is_plain:
            low, high = min(in_view), max(in_view)
            margin = MARGIN * (high - low or abs(high) or 1)
            axes.set_ylim(low - margin, high + margin)
            axes.yaxis.set_major_locator(
                MaxNLocator(8, steps=ROUND_STEPS, integer=all(isinstance(one, int) for one in in_view))
            )
            axes.ticklabel_format(axis="y", useOffset=False, style="plain")
        else:
            axes.yaxis.set_major_formatter(lambda height, _: _distance(height))
        axes.set_ylabel("cost" if is_plain else f"distance from\n{Decimal(final):.6e}")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        return as_svg(axes)


def gap_plot(stats: dict[str, Any]) -> str:
    """Both axes are logarithmic, so this is where the first seconds of a long run can be seen. Empty without a gap."""
    ends: dict[str, Any] = {}
    times, gaps = list[float](), list[float]()
    for step in stats["bounds"]:
        ends[step["side"]] = step["value"]
        if (gap := relative_gap(ends.get("model"), ends.get("bound"))) is not None and (gap or gaps):
            times.append(max(step["seconds"], 0.001))
            gaps.append(min(max(gap, 1 / EXTREME_GAP), EXTREME_GAP) if gap else gaps[-1])
    if len(set(gaps)) < 2:
        return ""
    with matplotlib.rc_context(STYLE):
        axes = _axes(2.4, stats["seconds"])
        axes.step([*times, stats["seconds"]], [*gaps, gaps[-1]], where="post", color=INK)
        axes.set_xlim(0.9 * times[0], max(stats["seconds"], times[-1]))
        axes.loglog()
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter(lambda gap, _: f"{100 * gap:g}%")
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            if high < 10 * low:
                axis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS))
            else:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=9))
            axis.set_minor_locator(NullLocator())
        axes.set(xlabel="seconds, on a logarithmic axis", ylabel="gap")
        axes.grid(alpha=0.3)
        return as_svg(axes)


def lanes_plot(stats: dict[str, Any]) -> str:
    workers = stats["workers"]
    as_image = sum(len(worker["spans"]) for worker in workers) > MOST_VECTOR_SPANS
    with matplotlib.rc_context(STYLE):
        axes = _axes(1.1 + min(40, max(0.8, 0.19 * len(workers))), stats["seconds"])
        for lane, worker in enumerate(workers):
            by_outcome = defaultdict(list)
            for start, end, outcome, _ in worker["spans"]:
                by_outcome[outcome].append((start, end - start))
            for outcome, spans in by_outcome.items():
                colour = OUTCOMES[outcome][1]
                edge = 0 if as_image else 0.3
                axes.broken_barh(spans, (lane - 0.4, 0.8), fc=colour, ec="white", lw=edge, rasterized=as_image)
        labelled = range(0, len(workers), math.ceil(len(workers) / 200))
        axes.set_yticks(labelled, [f"{_label(workers[lane])} {lane + 1}" for lane in labelled])
        axes.set_ylim(len(workers) - 0.4, -0.6)
        patches = [Patch(color=colour, label=label) for label, colour in OUTCOMES.values()]
        axes.legend(handles=patches, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False)
        return as_svg(axes)


def tree_plot(stats: dict[str, Any]) -> str:
    """The open leaves are drawn as a share of their most, so that one axis serves both lines."""
    with matplotlib.rc_context(STYLE):
        axes = _axes(2.6, stats["seconds"])
        times, leaves, shares = zip(*stats["tree"] or [(0, 1, 0)], strict=True)
        most = max(1, *leaves)
        axes.step(times, shares, where="post", label="closed part of the space", color=OUTCOMES["unsat"][1])
        opened = [count / most for count in leaves]
        axes.step(times, opened, where="post", label=f"open leaves, of {most:d} at most", color=OUTCOMES["aborted"][1])
        if moved := [move["seconds"] for move in stats["moves"]]:
            axes.plot(moved, [0] * len(moved), "^", markersize=5, color=INK, label="workers move")
        axes.set_ylim(-0.03, 1.03)
        axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
        return as_svg(axes)


def _label(worker: dict[str, Any]) -> str:
    """The engine that it ran the longest, with a mark if there were others."""
    seconds: defaultdict[str, float] = defaultdict(float)
    for start, end, _, engine in worker["spans"]:
        seconds[engine] += end - start
    engines = sorted(filter(None, seconds), key=seconds.__getitem__)
    return engines[-1][:LONGEST_LABEL] + "+…" * (len(engines) > 1) if engines else ""


def _magnitude(distance: int) -> float:
    """A signed logarithm. It takes integers of any size, which a float axis would not."""
    return math.copysign(math.log10(1 + abs(distance)), 1 if distance >= 0 else -1)


def _distance(magnitude: float) -> str:
    distance = Decimal(10) ** Decimal(abs(magnitude)) - 1
    return "0" if distance < 0.5 else f"{'+' if magnitude > 0 else '-'}{distance:.0e}"


def _axes(height: float, seconds: float) -> Axes:
    figure = Figure(figsize=(WIDTH, height))
    axes = figure.add_axes((LEFT, 0.5 / height, RIGHT - LEFT, 1 - 0.9 / height))
    seconds = max(seconds, 0.001)
    name, unit = next((name, unit) for name, unit, least in TIME_UNITS if seconds >= least)
    ticks = MaxNLocator(10, steps=ROUND_STEPS).tick_values(0, seconds / unit)
    axes.set_xticks([unit * tick for tick in ticks], [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(0, seconds), xlabel=name)
    return axes


def as_svg(axes: Axes) -> str:
    text, figure = io.StringIO(), axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(text, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
