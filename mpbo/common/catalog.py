"""The engines, encodings and strategies, each declared once. Plain data: no solver is imported until `load`."""

from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from typing import Any, TypeVar


class TaskKind(Enum):
    """Which tasks an engine gets."""

    NONE = auto()  # it steers itself
    IMPROVE = auto()  # always better than the incumbent
    BOUND = auto()  # a bound that nobody else has
    CUBE = auto()  # better than the incumbent, within a cube


class Family(Enum):
    """The engines that work on one tree. The values name the trees in a checkpoint."""

    CUTTING = "cutting"
    RELAXATION = "relaxation"  # `cutting`, where it branches on the linear relaxation alone
    SAT = "sat"
    MIP = "mip"


class Together(Enum):
    """Engines that work on one step of a proof after another, with a new tree for each."""

    CORES = auto()


Crew = Family | Together  # a family stands for its tree


class Form(Enum):
    """The form of the problem that an engine reads."""

    BITS = auto()  # the 0-1 `Program`
    INTEGERS = auto()  # the `IntegerProgram`, where there is one


class Preset(Enum):
    """A named set of a solver's own settings."""

    USUAL = auto()
    THOROUGH = auto()  # SCIP's, with all its cuts and strong branching
    ON_CUBES = auto()  # SCIP's, for a solver that it keeps from cube to cube
    LEARNING = auto()  # `cutting` without the linear relaxation
    BRANCHING = auto()  # and with nothing else
    NEARBY = auto()  # `lcg` mostly in neighbourhoods of the incumbent
    TRENDY = auto()  # clasp's three
    JUMPY = auto()
    CRAFTY = auto()


@dataclass(frozen=True)
class Entry:
    name: str
    home: str  # module.attribute, below `mpbo`
    help: str

    def load(self) -> Any:
        module, _, attribute = self.home.rpartition(".")
        return getattr(import_module(f"mpbo.{module}"), attribute)


@dataclass(frozen=True)
class EngineKind(Entry):
    reads: Form = Form.BITS
    complete: bool = True  # given time, it closes the interval
    exact: bool = True  # its bounds come from integer reasoning
    from_below: bool = False  # its first bound can take long, and may then say the most
    tasks: TaskKind = TaskKind.NONE  # unless the strategy says otherwise
    takes_cubes: bool = True
    family: Crew = Family.SAT
    minimizes: bool = True  # each cube, and follows the incumbent by itself; the others answer f < k
    restarts: bool = True  # on each cube; the others keep their solver
    donates: bool = False  # it can hand over open nodes, and go on with the rest
    seeks_solutions: bool = False  # that is its main use
    also_seeks: bool = False  # it gives a good part of its time to that, beside its bound
    needs_solution: bool = False
    is_light: bool = False  # it holds little beside the program's arrays
    is_specialist: bool = False  # it runs only where it finds a structure on which it beats the others
    shares: bool = False  # it exchanges lemmas
    round_volume: float = 0  # the part of the full volume that its copies on tasks gain by sharing in rounds
    sends_cores: bool = False  # from which the team starts
    follows_cores: bool = False  # it is a member of that team
    logs: bool = False  # it can give a proof its steps
    gains_by_breaking: bool = True  # of symmetries; a MIP solver has its own ways, and local search is hindered
    largest_sum: int | None = None  # of a row's coefficients, or the objective's
    repeats: bool = True  # the same orders at the same work give the same search
    stand_in: "EngineKind | None" = None  # takes its place past that limit, or where it would have to repeat
    libraries: tuple[str, ...] = ()  # that it imports only when it needs them
    presets: tuple[Preset, ...] = (Preset.USUAL,)  # its copies take these in turn
    solvers: tuple[str, ...] = ()  # SAT solvers, likewise; lengths are coprime where they can be
    amo_encodings: tuple[str, ...] = ("auto", "product", "ladder", "commander", "bitwise")


@dataclass(frozen=True)
class Strategy:
    """One from a paper: the engines of the first workers, and those that the further ones take in turn."""

    first: tuple[EngineKind, ...]
    further: tuple[EngineKind, ...]
    tasks: TaskKind | None = None  # for all of them
    overflow: TaskKind = TaskKind.NONE  # for an engine on bounds when no bound is left


_Entry = TypeVar("_Entry", bound=Entry)


def _table(*entries: _Entry) -> dict[str, _Entry]:
    return {entry.name: entry for entry in entries}


ENCODERS = _table(
    Entry("bdd", "encodings.bdd.Bdd", "a decision diagram"),
    Entry("sorter", "encodings.sorter.Sorter", "sorting networks on a mixed-radix base"),
    Entry("adder", "encodings.adder.Adder", "a network of binary adders"),
    Entry("totalizer", "encodings.totalizer.Totalizer", "the generalized totalizer"),
    Entry("watchdog", "encodings.watchdog.Watchdog", "the dynamic polynomial watchdog"),
)
ENCODINGS = ("auto", *ENCODERS)
AMO_ENCODINGS = ("auto", "pairwise", "ladder", "bitwise", "commander", "product")
CARD_ENCODINGS = ("auto", "sequential", "totalizer", "sorter")
SAT_SOLVERS = (
    *("cadical153", "cadical195", "cadical300", "glucose3", "glucose4", "glucose42"),
    *("gluecard3", "gluecard4", "minicard", "minisat22"),
)

_CLASP_SUM = 2**31 - 2
CUTTING = EngineKind(
    "cutting",
    "engines.cutting.engine.CuttingEngine",
    "cutting planes with exact linear bounds",
    from_below=True,
    minimizes=False,
    restarts=False,
    donates=True,
    also_seeks=True,
    is_light=True,
    shares=True,
    round_volume=1,
    logs=True,
    family=Family.CUTTING,
)
CORE = EngineKind(
    "core",
    "engines.sat.oll.OllEngine",
    "core-guided search by OLL",
    from_below=True,
    shares=True,
    sends_cores=True,
    solvers=("glucose4", "cadical195", "minisat22", "gluecard4"),
)
TEAM = EngineKind(
    "team",
    "engines.sat.team.TeamEngine",
    "core-guided search in which all copies share one objective and what they learn",
    tasks=TaskKind.CUBE,
    takes_cubes=False,  # but for those of its own
    family=Together.CORES,
    minimizes=False,
    restarts=False,
    shares=True,
    round_volume=1,
    follows_cores=True,
)
WPM1 = EngineKind(
    "wpm1",
    "engines.sat.wpm1.Wpm1Engine",
    "core-guided search by WPM1",
    shares=True,
    solvers=("glucose4", "glucose42", "cadical195"),
    amo_encodings=AMO_ENCODINGS[1:],
)
LINEAR = EngineKind(
    "linear",
    "engines.sat.linear.LinearEngine",
    "SAT search from above, near the incumbent",
    seeks_solutions=True,
    tasks=TaskKind.IMPROVE,
    takes_cubes=False,
    minimizes=False,
    restarts=False,
    shares=True,
    solvers=("cadical195", "gluecard4", "glucose42"),
)
BOUND = EngineKind(
    "bound",
    "engines.sat.bound.BoundEngine",
    "SAT tasks f < k",
    tasks=TaskKind.BOUND,
    minimizes=False,
    restarts=False,
    shares=True,
    solvers=("glucose4", "minisat22", "cadical195"),
)
CLASP = EngineKind(
    "clasp",
    "engines.clasp.CoreGuidedClasp",
    "clasp's core-guided search",
    largest_sum=_CLASP_SUM,
    repeats=False,
    stand_in=CORE,
    libraries=("clingo",),
    presets=(Preset.TRENDY, Preset.JUMPY, Preset.CRAFTY),
)
DESCENT = EngineKind(
    "descent",
    "engines.clasp.DescendingClasp",
    "clasp's search from above",
    seeks_solutions=True,
    largest_sum=_CLASP_SUM,
    repeats=False,
    stand_in=LINEAR,
    libraries=("clingo",),
    presets=(Preset.JUMPY, Preset.CRAFTY, Preset.TRENDY),
)
SCIP = EngineKind(
    "scip",
    "engines.mip.engine.MipEngine",
    "SCIP's branch and cut",
    reads=Form.INTEGERS,
    exact=False,
    family=Family.MIP,
    from_below=True,
    donates=True,
    libraries=("pyscipopt",),
    presets=(Preset.USUAL, Preset.THOROUGH),
    gains_by_breaking=False,
)
HIGHS = EngineKind(
    "highs",
    "engines.mip.engine.MipEngine",
    "HiGHS's branch and cut",
    reads=Form.INTEGERS,
    exact=False,
    family=Family.MIP,
    from_below=True,
    gains_by_breaking=False,
)
ELIMINATION = EngineKind(
    "elimination",
    "engines.elimination.engine.EliminationEngine",
    "dynamic programming, where the problem is narrow",
    complete=False,
    takes_cubes=False,
    is_light=True,
    gains_by_breaking=False,
)
LATTICE = EngineKind(
    "lattice",
    "engines.lattice.engine.LatticeEngine",
    "lattice reduction and enumeration, for a few dense equations",
    complete=False,
    takes_cubes=False,
    is_light=True,
    is_specialist=True,
    gains_by_breaking=False,
)
LCG = EngineKind(
    "lcg",
    "engines.lcg.engine.LcgEngine",
    "lazy clause generation on the bounds of integers, for schedules",
    reads=Form.INTEGERS,
    restarts=False,
    complete=False,  # it retires if the integers are too wide
    is_light=True,
    is_specialist=True,
    round_volume=0.15,
    presets=(Preset.USUAL, Preset.NEARBY),
    gains_by_breaking=False,
)
LNS = EngineKind(
    "lns",
    "engines.heuristics.lns.LnsEngine",
    "large neighbourhood search",
    reads=Form.INTEGERS,
    seeks_solutions=True,
    complete=False,
    takes_cubes=False,
    needs_solution=True,
    gains_by_breaking=False,
)
WALK = EngineKind(
    "walk",
    "engines.heuristics.walk.WalkEngine",
    "local search",
    reads=Form.INTEGERS,
    seeks_solutions=True,
    complete=False,
    takes_cubes=False,
    is_light=True,
    gains_by_breaking=False,
)
ENGINES = _table(
    CUTTING, CORE, TEAM, WPM1, LINEAR, BOUND, CLASP, DESCENT, SCIP, HIGHS, ELIMINATION, LATTICE, LCG, LNS, WALK
)

PAPER_STRATEGIES = {
    "interval": Strategy((), (BOUND,), TaskKind.BOUND),
    "pwbo": Strategy((CORE, LINEAR, BOUND, LINEAR), (BOUND,), overflow=TaskKind.IMPROVE),
    "pmax": Strategy((CORE, LINEAR), (WPM1, LINEAR), overflow=TaskKind.IMPROVE),
    "split": Strategy((), (BOUND,), TaskKind.CUBE),
}
STRATEGIES = ("auto", *PAPER_STRATEGIES)
