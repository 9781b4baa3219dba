"""The ways in which `walk` searches."""

from typing import Literal, NamedTuple


class Style(NamedTuple):
    """The kernel's `Style`."""

    moves: Literal["jump", "weigh", "swap", "wander"]
    longest_tabu: int  # flips before one may be undone
    objective_step: float = 0  # what the objective's weight gains in a local minimum; a violated row's gains 1
    pairs: int = 0  # of flips that a local minimum tries
    memory: float = 0  # the weights fade each time that they have grown by so much for each row
    heat: float = 0  # of a wander, in violated rows


class Annealing(NamedTuple):
    """The first four are the kernel's `Repair`."""

    longest_chain: int
    sample: int
    penalty: float
    leeway: float
    acceptance: float  # of the moves uphill, at first


class OnColumns(NamedTuple):
    """Steps and jumps of whole integers."""


class Way(NamedTuple):
    """To a better solution. Each of its turns draws one of its styles."""

    hope: float
    styles: tuple[Style | Annealing | OnColumns, ...]
    is_priced: bool = False  # it starts from a new point by Wedelin's method, and not from the incumbent


LIGHT = Style("weigh", 3, 0.05)
HEAVY = Style("weigh", 3, 1)
PAIRING = Style("weigh", 0, 0.3, pairs=20, memory=10)
SWAP = Style("swap", 2)
SEEKING = {
    "jump": Style("jump", 0),
    "tabu_jump": Style("jump", 3),
    "pair_jump": Style("jump", 0, pairs=20, memory=10),
    "wander": Style("wander", 0, pairs=10, heat=1.8),
    "heavy_jump": HEAVY,  # for a limit on the cost
}
IMPROVING = {
    "cold_annealing": Way(1.2, (Annealing(1000, 100, 0.3, 3, 0.01),)),
    "light_weighing": Way(1.2, (LIGHT,)),
    "swap": Way(1, (SWAP, SWAP._replace(memory=3))),
    "pairing": Way(1, (PAIRING,)),
    "pricing": Way(1, (LIGHT, PAIRING), is_priced=True),
    "hot_annealing": Way(1, (Annealing(1000, 1000, 0.3, 1, 0.1), Annealing(1000, 1000, 0.3, 1, 0.3))),
    "strict_annealing": Way(0.7, (Annealing(1000, 100, 1, 1, 0.02),)),
    "varied_weighing": Way(0.7, (HEAVY, Style("weigh", 0, 0.3), LIGHT._replace(memory=1))),
}
WHOLE_COLUMNS = {"columns": Way(1.5, (OnColumns(),))}
STYLES = {**WHOLE_COLUMNS, **SEEKING, **IMPROVING}
