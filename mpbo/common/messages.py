"""What passes between the master and the engines.

Costs and bounds are values of the program's objective f. Each exact report is true as it stands, of all solutions that
its engine's program keeps (soundness rules 4 and 7).
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, zip_longest
from typing import NamedTuple

from mpbo.common.catalog import ENGINES, Crew, EngineKind, Family, Preset
from mpbo.common.tuning import DEFAULT, Tuning

Cube = tuple[int, ...]  # literals that are all true
ADVISED_VARIABLES = 16  # the most in one `Advice`


class Subproblem(NamedTuple):
    """A cube, less the smaller cubes that were donated from it, which others search.

    A bound b on it says that the cube's optimum is at least b, or else lies in a donated cube. It need not hold for all
    the other solutions, since a solver may drop one in favour of one that it has given away.
    """

    cube: Cube = ()
    donated: tuple[Cube, ...] = ()

    def without(self, part: Cube) -> "Subproblem":
        return Subproblem(self.cube, (*self.donated, part))


WHOLE = Subproblem()


class EngineId(NamedTuple):
    worker: int  # on which it was started
    serial: int  # never used twice, so a replaced engine's last words are not taken for its successor's

    @property
    def author(self) -> int:
        """Its number in a proof, where rank 0 has 0."""
        return self.serial + 1


@dataclass(frozen=True)
class EngineSpec:
    kind: str  # one of `catalog.ENGINES`
    solver: str = ""
    encoding: str = "auto"  # the user's choice, for constraints and the objective
    objective_encoding: str = "auto"  # tried first, if the user made none
    amo_encoding: str = "auto"
    card_encoding: str = "auto"
    preset: Preset = Preset.USUAL
    seed: int = 0  # 0 leaves the solver's own order and phases
    export_rate: float = 0  # lemmas a second
    takes_tasks: bool = False
    sends_cores: bool = False
    confirms_itself: bool = False  # it goes on from its own solutions, where the master's answer would take long
    learnt_rate: float = 0  # terms a second, for the rounds among the engines of its kind
    split_by: str = ""  # how it ranks variables to split on; empty if it need not
    author: int = 0  # its number in the proof, if it logs its steps
    debug_solution: bytes | None = None  # a known one, which it must not lose without the right to
    megabytes: float = math.inf  # its worker's share of the memory
    tuning: Tuning = DEFAULT

    @property
    def traits(self) -> EngineKind:
        return ENGINES[self.kind]

    @property
    def family(self) -> Crew:
        return Family.RELAXATION if self.preset is Preset.BRANCHING else self.traits.family

    @property
    def wants_all_solutions(self) -> bool:
        """Within the tree all must search the same solutions (soundness rule 7)."""
        return not self.traits.gains_by_breaking and not self.takes_tasks


class Lemma(NamedTuple):
    """A shared constraint with its condition: in every solution with f < below, the true literals reach the degree."""

    below: int
    literals: tuple[int, ...]  # over the program's variables
    coefficients: tuple[int, ...] = ()  # none in a clause
    degree: int = 1
    author: int = 0  # with the step, where a proof has it
    step: int = 0

    @property
    def is_clause(self) -> bool:
        return not self.coefficients


class Core(NamedTuple):
    """At least so many of the members are true, and each pays the weight.

    It defines a new variable for each count from 1 to their number, true if so many members are. These are numbered on
    from the program's, core after core, and can be members of later cores.
    """

    members: tuple[int, ...]
    least: int
    weight: int


Evidence = tuple[list[tuple[int, int]], list[int]]  # logged steps, as in the kernel's `proof/mod.rs`

# From the master to an engine.


@dataclass(frozen=True)
class Task:
    """Find a solution with f < bound in which the cube's literals are true. Replaces the task before it."""

    number: int
    bound: int
    cube: Cube | None = None  # None: the master will not split this task
    donated: tuple[Cube, ...] = ()  # it may leave them out

    @property
    def subproblem(self) -> Subproblem:
        return Subproblem(self.cube or (), self.donated)


@dataclass(frozen=True)
class Donate:
    """Hand over an open node now, if there is one to spare."""


@dataclass(frozen=True)
class Abort:
    """Drop the task, and wait."""


@dataclass(frozen=True)
class Sample:
    """Drop the task, and estimate the time that a tree for the whole space would take."""

    width: int  # the cubes to follow at each depth
    hopeless: float  # seconds, past which the figure does not matter


@dataclass(frozen=True)
class Incumbent:
    upper: int
    solution: bytes | None  # a checked one of that value, or just a hint for the phases
    is_hint: bool = False
    least: int | None = None  # an exact lower bound


@dataclass(frozen=True)
class Lemmas:
    """Goes both ways."""

    lemmas: tuple[Lemma, ...]


@dataclass(frozen=True)
class Learnt:
    """Goes both ways: what engines of one kind have learnt, as their part of the kernel packs it.

    All of it holds where f < below. With an `encoding`, it has variables that only engines with that digest know.
    """

    kind: str
    encoding: bytes
    below: int
    by_length: tuple[bytes, ...]

    def joined(self, others: Sequence["Learnt"], size: float) -> "Learnt":
        """With others of its encoding. The shortest constraints stay, within so many bytes, and then the first."""
        batches, by_length = (self, *others), []
        for parts in zip_longest(*(one.by_length for one in batches), fillvalue=b""):
            ends = list(accumulate(map(len, parts)))
            by_length.append(b"".join(parts[: bisect_right(ends, size)]))
            if (size := size - ends[-1]) < 0:
                break
        return Learnt(self.kind, self.encoding, min(one.below for one in batches), tuple(by_length))


@dataclass(frozen=True)
class Cores:
    """Goes both ways: all that a core-guided engine has found, or the team. They hold in each solution with f < below.

    The master numbers the team's lines of cores. A later list of the same line begins with the earlier one.
    """

    below: int
    cores: tuple[Core, ...]
    line: int = 0


Order = Task | Donate | Abort | Sample | Incumbent | Lemmas | Learnt | Cores

# From an engine to the master.


@dataclass(frozen=True)
class Ready:
    """The engine has loaded the problem."""


@dataclass(frozen=True)
class Started:
    waited: float = 0.0  # seconds without a task before this one, which the engine's port fills in
    restored: bool = False  # its bound is above the one before


@dataclass(frozen=True)
class Solution:
    values: bytes
    task: int | None = None  # the task that it answers


@dataclass(frozen=True)
class Refuted:
    """No solution within the cube has f < bound. The cube is the part of the task's that the refutation needs."""

    task: int
    bound: int
    cube: tuple[int, ...] = ()
    evidence: Evidence | None = None


@dataclass(frozen=True)
class LowerBound:
    """Proved in exact integers, for the solutions of a cube."""

    bound: int
    cube: Cube = ()
    evidence: Evidence | None = None


@dataclass(frozen=True)
class ProofSteps:
    """The next part of the engine's log. It comes before any report that cites it."""

    log: bytes


@dataclass(frozen=True)
class Claim:
    """A floating-point library says that no solution at all has f < bound, so an incumbent can prove it wrong."""

    bound: int
    library: str
    subproblem: Subproblem = WHOLE


@dataclass(frozen=True)
class Donation:
    """The engine goes on with its task, without this cube, which is the task's and some more literals."""

    task: int
    cube: Cube


@dataclass(frozen=True)
class FoundCore:
    """Where f < below and the cube holds, one of the members is true. They are numbered as in a `Core` of the line.

    The cube is a part of the task's, and has variables of the team's encoding.
    """

    line: int
    below: int
    members: tuple[int, ...]
    cube: Cube = ()
    task: int | None = None


@dataclass(frozen=True)
class Advice:
    """Variables to split a cube on, best first."""

    cube: tuple[int, ...]
    variables: tuple[int, ...]


@dataclass(frozen=True)
class TreeSize:
    """The answer to a `Sample`. It only steers, and proves nothing."""

    seconds: float


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Retired:
    """The engine has nothing more to give."""


@dataclass(frozen=True)
class Failed:
    cause: str


@dataclass(frozen=True)
class Unsound:
    """Something that the engine has derived excludes the debug solution."""

    what: str


Report = (
    Ready
    | Started
    | Solution
    | Refuted
    | LowerBound
    | ProofSteps
    | Claim
    | Donation
    | Lemmas
    | Learnt
    | Cores
    | FoundCore
    | Advice
    | TreeSize
    | Note
    | Retired
    | Failed
    | Unsound
)

# From the master to the process that hosts a worker's engines.


@dataclass(frozen=True)
class Start:
    engine: EngineId
    spec: EngineSpec


@dataclass(frozen=True)
class Stop:
    engine: EngineId


@dataclass(frozen=True)
class Turn:
    """Of the worker's engines, only this one runs. It may come from another worker of the same node."""

    engine: EngineId
    worker: int


@dataclass(frozen=True)
class Deliver:
    engine: EngineId | None  # None: to every engine
    order: Order


Command = Start | Stop | Turn | Deliver
