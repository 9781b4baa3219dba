"""Shares each worker's time among its roles, by stride scheduling, and replaces engines that fail.

Where there is no room for all, the roles queue for a place, and an engine that has not paid makes way.
"""

from dataclasses import dataclass, field, replace
from itertools import count

from mpbo.catalog import Duty
from mpbo.master.interval import Interval
from mpbo.master.staffing.roles import Role, Roster
from mpbo.messages import EngineId, Start, Stop, Turn

SHORTEST_TURN, LONGEST_TURN = 0.1, 2.0  # seconds; turns grow with the age of the run
LEAST_PROMISE = 0.1
SEEKERS_PROMISE, WIDE_GAP = 0.3, 20  # with a gap of one part in so many, a proof is far off and models matter more
FRESH_AGES, LEAST_FRESH_SECONDS = 3, 2.0  # until the run is so many times as old as at its last model
MERIT_HALF_LIFE = 2.5  # in turns of its own
NOTABLE_STEP = 20  # an engine that closes one part in so many of its own gap is on its way
MOST_FAILURES, FAILURE_MEMORY = 4, 600.0  # so many within so many seconds drop a role


@dataclass(eq=False)
class Seat:
    role: Role
    charged: float  # seconds used, divided by the weight that it had then
    engine: EngineId | None = None
    bound: int | None = None  # the best lower bound that it has proved itself
    merit: float = 1.0  # 1 when it has just helped, and fading from there
    failures: list[float] = field(default_factory=list)
    fruitless: float = 0.0  # seconds that its engine has used since it started or last helped
    patience: int = 1  # trials that this may last; doubled each time it makes way, so that any search can finish

    @property
    def is_heavy(self) -> bool:
        return not self.role.spec.traits.is_light

    def reward(self) -> None:
        self.merit, self.fruitless = 1.0, 0.0

    def charge(self, seconds: float, interval: Interval, freshness: float) -> None:
        self.charged += seconds / max(LEAST_PROMISE, self.merit, self._closeness(interval, freshness))
        self.fruitless += seconds
        self.merit *= 0.5 ** (1 / MERIT_HALF_LIFE)

    def _closeness(self, interval: Interval, freshness: float) -> float:
        """The engine whose own bound is nearest to the best model is the likeliest to finish the proof."""
        gap = interval.upper - interval.lower
        if self.bound is not None:
            return (gap / max(interval.upper - self.bound, gap)) ** 2
        if self.role.expects_bound or (interval.best is None and gap > 1):
            return 1.0
        return SEEKERS_PROMISE * freshness if gap > 1 and WIDE_GAP * gap > abs(interval.upper) else 0.0


class Scheduler:
    def __init__(self, roster: Roster) -> None:
        self._seats = [[Seat(role, role.delay) for role in roles] for roles in roster.roles]
        self._reserves = dict(enumerate(roster.reserves or ()))
        self._confirmers = list(roster.confirmers)
        self._housing = roster.housing
        self._by_engine: dict[EngineId, Seat] = {}
        self._running: dict[int, tuple[Seat, float]] = {}  # by worker, with the start of the turn
        self._due = dict.fromkeys(range(len(self._seats)), 0.0)  # only workers with a decision ahead
        self._serials = count()
        self._upper: int | None = None
        self._fresh_until = 0.0
        self._promoted: dict[int, Role] = {}  # by worker, the role that it had as a scout

    @property
    def is_stalled(self) -> bool:
        return not self._running

    def role_of(self, engine: EngineId) -> Role | None:
        seat = self._by_engine.get(engine)
        return seat.role if seat else None

    def engines_on(self, worker: int) -> list[EngineId]:
        return [seat.engine for seat in self._seats[worker] if seat.engine]

    def reward(self, engine: EngineId) -> None:
        if seat := self._by_engine.get(engine):
            seat.reward()

    def note_bound(self, engine: EngineId, bound: int, interval: Interval) -> None:
        """Before the interval has heard of it."""
        if seat := self._by_engine.get(engine):
            if seat.bound is not None and NOTABLE_STEP * (bound - seat.bound) > interval.upper - seat.bound:
                seat.reward()
            if bound > interval.lower:
                seat.fruitless = 0.0
            seat.bound = bound

    def retire(self, engine: EngineId) -> None:
        self._seats[engine.worker].remove(self._vacate(engine))

    def unseat(self, kind: str) -> list[EngineId]:
        """Drops every role of a kind, and returns the engines that they had."""
        self._confirmers = [role for role in self._confirmers if role.spec.kind != kind]
        engines = [engine for engine, seat in self._by_engine.items() if seat.role.spec.kind == kind]
        for engine in engines:
            self._vacate(engine)
        self._seats = [[seat for seat in seats if seat.role.spec.kind != kind] for seats in self._seats]
        return engines

    def scouts(self) -> dict[str, int]:
        """The best bound that each kind of engine has proved on its own."""
        seats = [seat for seat in self._by_engine.values() if seat.role.duty is Duty.NONE]
        return {
            kind: bound for bound, kind in sorted((s.bound, s.role.spec.kind) for s in seats if s.bound is not None)
        }

    def reseat(self, roles: dict[int, Role]) -> list[EngineId]:
        """Gives each of these workers its one role, and a promoted scout its old one. Returns the engines to end."""
        roles, self._promoted = self._promoted | roles, {}
        engines = [engine for worker in roles for engine in self.engines_on(worker)]
        for engine in engines:
            self._vacate(engine)
        for worker, role in roles.items():
            self._seats[worker], self._due[worker] = [Seat(role, 0.0)], 0.0
        return engines

    def promote(self, kind: str) -> EngineId | None:
        """Lets a scout that has a worker to itself take cubes, without a restart."""
        for worker, (seat, *others) in ((worker, seats) for worker, seats in enumerate(self._seats) if seats):
            if seat.engine and not others and seat.role.spec.kind == kind and seat.role.duty is Duty.NONE:
                self._promoted[worker] = role = seat.role
                seat.role = replace(role, spec=replace(role.spec, takes_tasks=True), duty=Duty.CUBE)
                return seat.engine
        return None

    def seat_confirmers(self) -> None:
        while self._confirmers:
            worker = min(range(len(self._seats)), key=lambda worker: len(self._seats[worker]))
            self._add_seat(worker, self._confirmers.pop(0))
            self._due[worker] = 0.0

    def fail(self, engine: EngineId, now: float) -> bool:
        """True if the role gets another engine."""
        seat = self._vacate(engine)
        seat.failures = [*(time for time in seat.failures if time > now - FAILURE_MEMORY), now]
        if len(seat.failures) >= MOST_FAILURES:
            self._seats[engine.worker].remove(seat)
        return len(seat.failures) < MOST_FAILURES

    def plan(self, interval: Interval, now: float) -> list[Start | Stop | Turn]:
        if interval.upper != self._upper:
            self._upper, self._fresh_until = interval.upper, max(LEAST_FRESH_SECONDS, FRESH_AGES * now)
        due = [worker for worker, time in self._due.items() if time <= now]
        return [command for worker in due for command in self._next_turn(worker, interval, now)]

    def _add_seat(self, worker: int, role: Role) -> None:
        seats = self._seats[worker]
        seats.append(Seat(role, min((seat.charged for seat in seats), default=0.0)))

    def _vacate(self, engine: EngineId) -> Seat:
        seat = self._by_engine.pop(engine)
        seat.engine, seat.bound, self._due[engine.worker] = None, None, 0.0
        seat.fruitless = 0.0
        return seat

    def _next_turn(self, worker: int, interval: Interval, now: float) -> list[Start | Stop | Turn]:
        seats = self._seats[worker]
        previous, since = self._running.pop(worker, (None, now))
        if previous:
            previous.charge(now - since, interval, self._fresh_until / max(now, self._fresh_until))
        if all(seat.role.needs_model for seat in seats) and worker in self._reserves:
            self._add_seat(worker, self._reserves.pop(worker))
        ready = [seat for seat in seats if interval.best is not None or not seat.role.needs_model]
        self._due[worker] = now + min(LONGEST_TURN, max(SHORTEST_TURN, now / 40))
        ready, leaving = self._with_place(ready, worker, now)
        if len(ready) == len(seats) <= 1:
            del self._due[worker]
        if not ready:
            return []
        chosen = min(ready, key=lambda seat: seat.charged)
        for seat in seats:  # waiting for a model or a place earns no credit
            seat.charged = max(seat.charged, chosen.charged)
        self._running[worker] = chosen, now
        if chosen.engine:
            return [] if chosen is previous else [Turn(chosen.engine)]
        stops = []
        if chosen.is_heavy and leaving and leaving.engine:
            stops.append(Stop(leaving.engine))
            self._send_to_back(leaving.engine)
        chosen.engine = EngineId(worker, next(self._serials))
        self._by_engine[chosen.engine] = chosen
        return [*stops, Start(chosen.engine, chosen.role.spec), Turn(chosen.engine)]

    def _with_place(self, seats: list[Seat], worker: int, now: float) -> tuple[list[Seat], Seat | None]:
        """The seats that can run, and the one that makes way if the first in the queue does."""
        housed = [seat for seat in seats if seat.is_heavy and seat.engine]
        if self._housing is None or len(housed) < self._housing.places(worker, now):
            return seats, None
        if len(housed) > 1:  # the leader stays
            housed.remove(max(housed, key=lambda seat: (seat.bound is not None, seat.bound or 0, seat.merit)))
        spent = [seat for seat in housed if seat.fruitless >= seat.patience * self._housing.trial]
        leaving = max(spent, key=lambda seat: seat.fruitless, default=None)
        queue = [seat for seat in seats if seat.is_heavy and not seat.engine]
        left_out = queue[1:] if leaving else queue
        return [seat for seat in seats if seat not in left_out], leaving

    def _send_to_back(self, engine: EngineId) -> None:
        due, seat, seats = self._due[engine.worker], self._vacate(engine), self._seats[engine.worker]
        self._due[engine.worker] = due
        seat.patience *= 2
        seats.remove(seat)
        seats.append(seat)
