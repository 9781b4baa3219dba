"""Turns what an engine does into work, whose unit is about one second of one core.

An engine reads no real clock, so the same seed and the same orders give the same search however busy the machine is.

Each rate is a fit to the CPU seconds of engines that ran alone on real files. `python -m benchmarks.work` repeats
that. The comment on a group names the engines that it was measured on. A wrong rate shifts the shares of an engine's
modes, and never an answer.
"""

from math import sqrt


class Step:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


# Python, in all engines.
ROUND = Step(5e-6)  # between two calls of a solver
ITEM = Step(3e-8)  # of a list or a dictionary
SCANNED_TERM = Step(1e-8)  # in a pass by numpy or the kernel
LEMMA = Step(5e-6)  # on its way in or out; an estimate, since an engine alone exchanges none

# `cutting`. A tick of the kernel is a part of a visit to a term or a watch.
LOADED_TERM = Step(1.2e-7)  # timed by itself, since `lns` gives a search a multiple of its loading
CUTTING_TICK = Step(1e-9)
BIG_TICK = Step(1.4e-8)  # on big integers; measured on random equations of 140 to 400 bits

# The linear relaxation in HiGHS, by which the MIP engines rank splits.
LP_LOADED_TERM = Step(3e-7)
LP_SOLVE = Step(1.7e-4)
LP_SOLVED_TERM = Step(2e-8)  # in each solve
PIVOT = Step(1.4e-6)  # times the square root of the rows
PIVOT_TERM = Step(1.2e-9)  # in each pivot

# `lcg`.
LCG_LOADED_TERM = Step(6e-7)
ORDERED_TASK = Step(4e-6)  # on a resource, in each neighbourhood
LCG_TICK = Step(4e-9)

# `walk`. A step is a visit to a term, in a flip or in the choice of one.
WALK_LOADED_TERM = Step(2e-7)
WALK_STEP = Step(3e-9)
COLUMN_STEP = Step(2.5e-9)

# `lns`, beside the work of its solvers.
GRADIENT_STEP = Step(6e-10)
NEIGHBOURHOOD = Step(4e-4)
SELECTED_VARIABLE = Step(1e-8)
RESTRICTED_TERM = Step(1e-8)

# `lattice`.
REDUCTION_STEP = Step(1.5e-8)
LATTICE_NODE = Step(2.5e-8)

# `elimination`.
NEIGHBOUR = Step(1.5e-6)  # of a variable that gets a score
TABLE_ENTRY = Step(2e-9)

# `core` and `linear`, on Glucose and CaDiCaL.
TRANSLATED_CLAUSE = Step(5e-7)
ENCODED_CLAUSE = Step(1e-6)  # one by one in Python, as for the objective
ADDED_CLAUSE = Step(1.1e-6)
CADICAL_CLAUSE = Step(1.7e-8)  # in each of its calls
PROPAGATION = Step(6.5e-8)
CONFLICT = Step(1.9e-5)

# `clasp`.
CLASP_LOADED_TERM = Step(3e-6)
CLASP_CHOICE = Step(1e-6)
CLASP_CONFLICT = Step(2.3e-5)

# `highs` and `scip`. A round ends when the library calls back. From the rounds on, each counts times the square root of
# the problem's size.
HIGHS_LOADED_TERM = Step(8e-6)
SCIP_LOADED_TERM = Step(4e-6)
HIGHS_ROOT_ROUND = Step(2e-4)
HIGHS_TREE_ROUND = Step(2e-6)
HIGHS_PIVOT = Step(1e-6)
SCIP_ROOT_ROUND = Step(7.5e-4)
SCIP_NODE = Step(4.5e-6)
SCIP_PIVOT = Step(3e-7)


class Clock:
    """A port hands its engine the clock, and can read at any moment how much work the engine has done."""

    def __init__(self) -> None:
        self.now = 0.0

    def count(self, step: Step, number: float = 1) -> None:
        self.now += step.seconds * number

    def count_simplex(self, pivots: int, rows: int, terms: int) -> None:
        """One solve of a linear relaxation that is loaded."""
        self.count(LP_SOLVE)
        self.count(LP_SOLVED_TERM, terms)
        self.count(PIVOT, pivots * sqrt(rows))
        self.count(PIVOT_TERM, pivots * terms)
