"""The values in which a strategy says who does what."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from mpbo.common.catalog import EngineKind, Preset, TaskKind
from mpbo.common.messages import EngineSpec
from mpbo.master.portfolio.allocation import Approach, WholeSpace
from mpbo.master.portfolio.outlook import Heuristic
from mpbo.master.portfolio.structure import Case, Shape


@dataclass(frozen=True, eq=False)
class Job:
    name: str  # empty if it is no row of the table
    engine: EngineKind
    standing: dict[Shape, int] = field(default_factory=dict)  # the promise of one copy, in turns with other jobs
    spare: dict[Shape, int] = field(default_factory=dict)  # that of further copies, each with a worker of its own
    tasks: TaskKind | None = None  # if they are not the engine's usual ones
    preset: Preset | None = None  # likewise
    applies: Callable[[Case], bool] = lambda case: True
    haste: int = 1  # it starts as early as a job with so many times its promise
    is_bet: bool = False  # it soon retires unless the problem has its structure, so no time is set aside for it

    def approach(self, promise: int) -> Approach:
        if (self.tasks or self.engine.tasks) is TaskKind.CUBE:
            return EngineSpec(self.engine.name, preset=self.preset or Preset.USUAL).family
        seeks = self.tasks is TaskKind.IMPROVE or self.engine.seeks_solutions
        return Heuristic(self.engine.name, promise) if seeks else WholeSpace.BOUNDS


@dataclass(frozen=True)
class Role:
    """A job with its settings. If its engine fails, another takes the role."""

    job: Job
    spec: EngineSpec
    tasks: TaskKind
    delay: float  # seconds that the other roles of its worker have to themselves first
    expects_bound: bool  # its first bound can take long, and may then say the most
    credit: float = 1.0  # its weight until then

    def is_like(self, other: "Role") -> bool:
        return (self.job.name, self.spec.kind, self.tasks) == (other.job.name, other.spec.kind, other.tasks)


@dataclass
class Lineup:
    roles: list[list[Role]]  # for each worker; several take turns
    overflow: TaskKind = TaskKind.NONE  # for an engine on bounds when no bound is left
    reserves: list[Role] = field(default_factory=list)  # for each worker, when it has no other role left
    placed: dict[int, Approach] = field(default_factory=dict)  # the workers that may move, and where they begin
    jobs: dict[Approach, deque[Job]] = field(default_factory=dict)  # in turn for the workers that come to an approach


def next_in_turn(jobs: deque[Job]) -> Job:
    jobs.rotate(-1)
    return jobs[-1]
