"""The picture of a front: the first objective against each other one."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure

from mpbo.report.plots import OFF_THE_PLOT, OUTCOMES, STYLE, WIDTH, as_svg


def front_plots(points: list[list[Any]]) -> str:
    if not points:
        return ""
    first, *others = (
        [float(max(-OFF_THE_PLOT, min(cost, OFF_THE_PLOT))) for cost in own] for own in zip(*points, strict=True)
    )
    return "".join(_plot(first, costs, place) for place, costs in enumerate(others, 2))


def _plot(across: list[float], up: list[float], place: int) -> str:
    with matplotlib.rc_context(STYLE):
        axes = Figure(figsize=(WIDTH, 4.5), layout="constrained").add_subplot()
        axes.scatter(across, up, s=24, color=OUTCOMES["unsat"][1], zorder=3)
        axes.set(xlabel="objective 1", ylabel=f"objective {place}")
        axes.grid(color="#e4e4ec")
        return as_svg(axes)
