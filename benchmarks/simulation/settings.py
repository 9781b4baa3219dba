"""Draws the options and the tuning of a run."""

import random
from typing import Any

from benchmarks.simulation.problems import Column, Puzzle
from mpbo.common.tuning import Tuning, tuned

MOST_IN_SMALL_FARM = 7  # workers; a larger farm moves its spare ones, unless the engines are chosen
# Engines that settle a small problem at one stroke are in few of the farms.
SEARCHING = ("cutting", "cutting", "cutting,bound", "cutting,bound", "cutting,bound,core,linear", "bound,wpm1,core")
ON_BITS: tuple[str, ...] = (
    *(*SEARCHING, "bound,core") * 3,
    *("cutting,walk,lns", "clasp,descent,bound", "scip", "scip,cutting", "highs,scip,core", "lcg,cutting"),
    *("team", "team", "team", "team,team,team,core", "team,core,walk") * 2,
)
ON_COLUMNS: tuple[str, ...] = (
    *("lcg,cutting", "lcg,cutting", "lcg,bound", "cutting,walk,lns", "cutting,walk,lns", "scip", "highs,cutting"),
    *("scip", "highs,scip", "lcg,highs", "cutting", "cutting,bound,core"),
)
FLOATING = ("scip", "highs,scip", "lcg,highs")  # these are there for their claims

# Slices of a few conflicts and short patience, so that a small problem meets all that a large one does.
HURRIED = tuned("""
    cutting.core_patience=2 cutting.first_donation=0.0 relaxation.first_nodes=2 relaxation.last_stride=1
    mip.least_open_nodes=1
    kernel.luby_unit=3 kernel.first_reduction=20 kernel.largest_shared_glue=8
    sat.short_slice=0.0 sat.long_slice=0.0 sat.first_solution_conflicts=2
    sat.first_advice=0.0 sat.first_formula_advice=0.0 sat.search_per_advice=1
    team.least_workers=2 team.slow_search=0.0 team.sending_growth=1.2 team.shrinking_part=2.0 team.least_conflicts=1
    sharing.export_period=0.0 sharing.longest_export_period=0.0 sharing.worker_rate=1e5 sharing.farm_rate=1e6
    sharing.first_length=10 sharing.deliveries_per_second=5000
    rounds.least_period=0.0 rounds.deliveries_per_second=5000 rounds.first_reduction=20 lcg.first_advice=0.0
    splitting.longest_warm_up=0.1 splitting.least_pause=0.1 splitting.asking_period=0.02
    scheduling.shortest_turn=0.03 walk.shortest_slice=50 walk.slice_per_term=0
    lns.exact_seconds=0.01 lns.wishing_seconds=0.01
    lcg.slice_per_term=0 lcg.luby_unit=3 lcg.kept_clauses=4 lcg.kept_growth=1 lcg.first_conflicts=3
    lcg.nearby_conflicts=3 lcg.first_share=0.4 lcg.probing_weight=0.5 lcg.report_period=0.0 lcg.search_per_report=0
""")
VARIED: dict[str, tuple[float, ...]] = {
    "cutting.slice": (100, 500, 3000),
    "cutting.shortest_turn": (0.0, 0.001, 0.01),
    "relaxation.delay": (0.0, 0.01, 1.0),
    "sat.first_slice": (1, 3, 20),
    "team.slice": (100, 100, 1000),
    "sat.probe_conflicts": (2, 100),
    "lcg.slice": (30, 200, 2000),
    "sharing.least_period": (0.0, 0.05),
    "splitting.warm_up": (0.0, 0.02),
    "splitting.least_wasted": (2, 16),
    "splitting.affordable_loss": (0.0, 0.5),
    "allocation.first_look": (0.005, 0.05),
    "allocation.leaf_seconds": (0.0, 0.002),
    "allocation.near": (0.1, 8),
}


def draw_options(rng: random.Random, workers: int, puzzle: Puzzle) -> dict[str, Any]:
    options: dict[str, Any] = {
        "strategy": rng.choice(("auto",) * 12 + ("interval", "pwbo", "pmax", "split")),
        "assign": rng.choice(("simple", "optimized", "upper")),
        "split_by": rng.choice(("activity", "occurrence", "lookahead")),
        "presolve": rng.choice(("on", "on", "off")),
        "share": rng.choice(("on",) * 5 + ("auto", "off")),
        "encoding": rng.choice(("auto",) * 6 + ("adder", "sorter", "bdd")),
        "seed": rng.randrange(4),
    }
    if any(column != Column() for column in puzzle.columns):
        options["strategy"] = "auto" if rng.random() < 0.8 else options["strategy"]  # the others see only the bits
        engines, chosen_part = ON_COLUMNS, 0.4
    else:
        engines, chosen_part = ON_BITS, 0.85 if workers <= MOST_IN_SMALL_FARM else 0.5
    if options["strategy"] == "auto" and rng.random() < chosen_part:
        options["engines"] = rng.choice(engines)
    options["trust_floats"] = rng.random() < 0.7 or options.get("engines") in FLOATING
    options["proof"] = "unwritten" if rng.random() < 0.06 and not puzzle.assumed else None
    return options


def draw_tuning(rng: random.Random) -> Tuning:
    return tuned(" ".join(f"{name}={rng.choice(values)}" for name, values in VARIED.items()), HURRIED)
