"""The words in which a strategy says who does what."""

from collections.abc import Callable
from dataclasses import dataclass, field

from mpbo.catalog import Duty
from mpbo.master.staffing.housing import Housing
from mpbo.messages import EngineSpec


@dataclass(frozen=True)
class Role:
    spec: EngineSpec
    duty: Duty = Duty.NONE
    delay: float = 0.0  # seconds that the other roles have to themselves first
    expects_bound: bool = False  # its first bound can take long, and may then say the most

    @property
    def needs_model(self) -> bool:
        return self.spec.traits.needs_model


@dataclass(frozen=True)
class Roster:
    roles: list[list[Role]]  # for each worker; several take turns
    overflow: Duty = Duty.NONE  # for a ladder engine when no bound is left
    reserves: list[Role] | None = None  # for each worker, when it has no other role left
    confirmers: list[Role] = field(default_factory=list)  # seated when a floating-point claim needs a second opinion
    housing: Housing | None = None  # None: every role has an engine at all times
    movable: tuple[int, ...] = ()  # the workers that go to whichever family of engines is closing the gap
    recruit: Callable[[str], Role] | None = None  # casts one of those, given the family
