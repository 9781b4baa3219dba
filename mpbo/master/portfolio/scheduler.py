"""Shares each worker's time among its roles, by stride scheduling, and replaces engines that fail.

Where there is no room for all, the roles queue for memory, and an engine that has not paid makes way.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from mpbo.common.catalog import EngineKind
from mpbo.common.messages import Cube, EngineId, Start, Stop, Turn
from mpbo.common.tuning import Scheduling
from mpbo.master.knowledge.interval import Interval
from mpbo.master.portfolio.memory import MemoryBudget
from mpbo.master.portfolio.pace import Pace
from mpbo.master.portfolio.roles import Lineup, Role
from mpbo.master.timeline import Source

MOST_FAILURES, FAILURE_MEMORY = 4, 600.0  # so many within so many seconds drop a role


class State(NamedTuple):
    """Of the run, as far as it decides who gets time."""

    interval: Interval
    freshness: float  # 1 while better solutions come, and fading from there
    start: float  # before so many seconds of its own, no engine has stalled
    hope: float  # from 0 to 1: that a bound of this worker's engines closes the gap soon

    @property
    def gap(self) -> int:
        return self.interval.upper - self.interval.lower

    def seeking(self, tuning: Scheduling) -> float:
        """The weight of an engine that only looks for solutions."""
        if self.interval.incumbent is None:
            return float(self.gap > 1)
        if self.gap <= self.interval.unit:  # a solution is as near to ending the run as a proof is
            return self.freshness * tuning.heuristic_weight
        is_narrow = tuning.wide_gap * self.gap <= abs(self.interval.upper)
        far_off = (1 - self.hope) * (tuning.narrow_part if is_narrow else 1)
        return self.freshness * tuning.heuristic_weight * far_off


@dataclass(eq=False)
class Slot:
    """A role, its present engine, and its account of time."""

    role: Role
    worker: int
    charged: float  # seconds used, divided by the weight that it had then
    engine: EngineId | None = None
    pace: Pace = field(default_factory=Pace)
    is_reserve: bool = False
    guest_weight: float = 0.0  # fixed, if the worker only lends it time
    merit: float = 1.0  # 1 when it has just helped, or more for a solution; and fading from there
    failures: list[float] = field(default_factory=list)
    fruitless: float = 0.0  # seconds that its engine has used since it started or last helped
    patience: int = 1  # trials that this may last; doubled each time it makes way, so that any search can finish

    @property
    def kind(self) -> EngineKind:
        return self.role.spec.traits

    @property
    def bound(self) -> int | None:
        """The best lower bound that it has proved itself."""
        return self.pace.bound

    @property
    def is_own(self) -> bool:
        """Whether the lineup has given it."""
        return not self.is_reserve and not self.guest_weight

    def can_move(self, nodes: Sequence[int], worker: int) -> bool:
        return self.engine is None or nodes[self.worker] == nodes[worker]

    def reward(self, merit: float = 1.0) -> None:
        self.merit, self.fruitless = max(self.merit, merit), 0.0

    def charge(self, seconds: float, state: State, tuning: Scheduling) -> None:
        self.pace.end_turn(seconds)
        weight = self.guest_weight or tuning.specialist_weight * self.kind.is_specialist
        weight = weight or max(tuning.least_weight, self.merit, self._worth(state, tuning))
        self.charged += seconds / weight
        self.fruitless += seconds
        self.merit *= 0.5 ** (1 / tuning.merit_half_life)

    def _worth(self, state: State, tuning: Scheduling) -> float:
        """The engine whose own bound is nearest to the incumbent is the likeliest to finish the proof.

        But while better solutions still come, a bound that has stalled far from them must leave them the time.
        """
        interval, kind, seeking = state.interval, self.kind, state.seeking(tuning)
        if self.bound is None and not self.role.expects_bound:
            starting = tuning.first_weight if interval.incumbent is None else 1.0
            return starting if state.gap > 1 and self.pace.seconds < state.start else seeking
        # The root's relaxation of a MIP solver may take long, and then say the most.
        start = state.start * (tuning.root_starts if self.bound is None and not kind.exact else 1)
        closeness = (
            self.role.credit if self.bound is None else (state.gap / max(interval.upper - self.bound, state.gap)) ** 2
        )
        promise = self.pace.promise(interval.upper, start, tuning)
        doubt = (1 - tuning.stalled_weight) * (1 - promise)
        if self.bound is not None and kind.also_seeks and self.pace.seconds >= start:
            closeness *= 1 + (tuning.closing_weight - 1) * promise
        is_pressed = self.bound is None or interval.incumbent is None
        return max(closeness * (1 - doubt * (1 if is_pressed else state.freshness)), seeking * kind.also_seeks)


class Scheduler:
    def __init__(self, lineup: Lineup, memory: MemoryBudget | None, tuning: Scheduling) -> None:
        """Without a budget, every role has an engine at all times."""
        self._slots = [[Slot(role, worker, role.delay) for role in roles] for worker, roles in enumerate(lineup.roles)]
        self._reserves = dict(enumerate(lineup.reserves))
        self._memory, self._tuning = memory, tuning
        self._by_engine: dict[EngineId, Slot] = {}
        self._running: dict[int, tuple[Slot, float]] = {}  # by worker, with the start of the turn
        self._due = dict.fromkeys(range(len(self._slots)), 0.0)  # only workers with a decision ahead
        self._ended_kinds: set[str] = set()  # more workers would not bring these back
        self._serials = count()
        self._upper: int | None = None
        self._fresh_until = 0.0

    @property
    def is_stalled(self) -> bool:
        return not self._running

    def role_of(self, engine: EngineId) -> Role | None:
        slot = self._by_engine.get(engine)
        return slot.role if slot else None

    def engines_on(self, worker: int) -> list[EngineId]:
        return [slot.engine for slot in self._slots[worker] if slot.engine]

    def reward(self, source: Source) -> None:
        if not isinstance(source, str) and (slot := self._by_engine.get(source)):
            slot.reward()

    def note_solution(self, finder: Source, value: int, gain: int) -> None:
        """While the cost falls in large steps, a proof is far off."""
        if not isinstance(finder, str) and (slot := self._by_engine.get(finder)):
            tuning, size = self._tuning, max(abs(value), abs(value + gain), 1)
            slot.reward(min(tuning.most_merit, max(1, slot.merit) + tuning.merit_per_gain * (gain / size)))

    def note_refutation(self, engine: EngineId, cube: Cube) -> None:
        if len(cube) <= self._tuning.notable_cube:
            self.reward(engine)

    def note_bound(self, engine: EngineId, bound: int, interval: Interval) -> None:
        """Before the interval has heard of it."""
        if slot := self._by_engine.get(engine):
            if (
                slot.bound is not None
                and self._tuning.notable_step * (bound - slot.bound) > interval.upper - slot.bound
            ):
                slot.reward()
            if bound > interval.lower:
                slot.fruitless = 0.0
            slot.pace.note(bound)

    def retire(self, engine: EngineId) -> None:
        self._give_up(self._vacate(engine))

    def drop(self, kind: str) -> list[EngineId]:
        """Drops every role of a kind, and returns the engines that they had."""
        self._ended_kinds.add(kind)
        workers = range(len(self._slots))
        return [engine for worker in workers for engine in self._clear(worker, lambda slot: slot.kind.name == kind)]

    def own_bound(self) -> int | None:
        """The best that an exact engine has proved on the whole space."""
        slots = (slot for slot in self._by_engine.values() if slot.kind.exact)
        return max((slot.bound for slot in slots if slot.bound is not None), default=None)

    def reassign(self, worker: int, role: Role) -> list[EngineId]:
        """Gives it this one role. Returns the engines to end."""
        engines = self._clear(worker, lambda slot: True)
        self._add_slot(worker, role)
        return engines

    def lend(self, worker: int, guest: Role | None, weight: float) -> list[EngineId]:
        """The guest takes turns with the worker's own roles, in place of an earlier one. Returns the engines to end."""
        engines = self._clear(worker, lambda slot: slot.guest_weight > 0)
        if guest:
            self._add_slot(worker, guest).guest_weight = weight
        return engines

    def regroup(self, lineup: Lineup, nodes: Sequence[int], settled: Collection[int]) -> None:
        """Takes a lineup for more workers, which are on these nodes. The settled workers keep what they have.

        No engine ends. One whose job is now another worker's moves there, unless it would have to leave its node.
        """
        earlier, self._slots = self._slots, [[] for _ in nodes]
        loose = [slot for slots in earlier for slot in slots if slot.worker not in settled and slot.is_own]
        for worker, roles in enumerate(lineup.roles):
            for role in () if worker in settled else roles:
                alike = (slot for slot in loose if slot.role.is_like(role) and slot.can_move(nodes, worker))
                if slot := min(alike, key=lambda slot: slot.worker != worker, default=None):
                    loose.remove(slot)
                    earlier[slot.worker].remove(slot)
                    slot.worker = worker
                    self._slots[worker].append(slot)
                elif role.spec.kind not in self._ended_kinds:
                    self._slots[worker].append(Slot(role, worker, 0.0))
        for worker, slots in enumerate(earlier):
            self._slots[worker] += (slot for slot in slots if slot.engine or slot not in loose)
        for slot in (slot for slots in self._slots for slot in slots):
            slot.charged = 0.0
        self._reserves |= dict(list(enumerate(lineup.reserves))[len(earlier) :])
        self._running, self._due = {}, dict.fromkeys(range(len(nodes)), 0.0)

    def fail(self, engine: EngineId, now: float) -> bool:
        """True if the role gets another engine."""
        slot = self._vacate(engine)
        slot.failures = [*(time for time in slot.failures if time > now - FAILURE_MEMORY), now]
        if len(slot.failures) >= MOST_FAILURES:
            self._give_up(slot)
        return len(slot.failures) < MOST_FAILURES

    def plan(self, interval: Interval, now: float) -> list[Start | Stop | Turn]:
        if interval.upper != self._upper:
            self._upper, self._fresh_until = (
                interval.upper,
                max(self._tuning.least_fresh_seconds, self._tuning.fresh_ages * now),
            )
        due = [worker for worker, time in self._due.items() if time <= now]
        return [command for worker in due for command in self._next_turn(worker, interval, now)]

    def _add_slot(self, worker: int, role: Role) -> Slot:
        slots, self._due[worker] = self._slots[worker], 0.0
        slots.append(Slot(role, worker, min((slot.charged for slot in slots), default=0.0)))
        return slots[-1]

    def _give_up(self, slot: Slot) -> None:
        self._slots[slot.worker].remove(slot)
        self._ended_kinds.add(slot.kind.name)

    def _clear(self, worker: int, goes: Callable[[Slot], bool]) -> list[EngineId]:
        engines = [slot.engine for slot in self._slots[worker] if slot.engine and goes(slot)]
        for engine in engines:
            self._vacate(engine)
        self._slots[worker] = [slot for slot in self._slots[worker] if not goes(slot)]
        return engines

    def _vacate(self, engine: EngineId) -> Slot:
        slot = self._by_engine.pop(engine)
        slot.engine, slot.pace, self._due[slot.worker] = None, Pace(), 0.0
        slot.fruitless = 0.0
        return slot

    def _next_turn(self, worker: int, interval: Interval, now: float) -> list[Start | Stop | Turn]:
        slots, tuning = self._slots[worker], self._tuning
        previous, since = self._running.pop(worker, (None, now))
        if previous:
            freshness = self._fresh_until / max(now, self._fresh_until)
            start = tuning.start_per_trial * self._trial(interval)
            paces = (slot.pace for slot in slots if slot.bound is not None and slot.pace.seconds >= start)
            hope = max((pace.promise(interval.upper, start, tuning) for pace in paces), default=0.0)
            previous.charge(now - since, State(interval, freshness, start, hope), tuning)
        stops = self._tend_reserve(worker, interval.incumbent is not None)
        ready = [slot for slot in slots if interval.incumbent is not None or not slot.kind.needs_solution]
        self._due[worker] = now + min(tuning.longest_turn, max(tuning.shortest_turn, now / tuning.turns_per_age))
        ready, leaving = self._with_memory(ready, worker, self._trial(interval), now)
        if len(ready) == len(slots) <= 1:
            del self._due[worker]
        if not ready:
            return stops
        chosen = min(ready, key=lambda slot: slot.charged)
        for slot in slots:  # waiting for a solution or for memory earns no credit
            slot.charged = max(slot.charged, chosen.charged)
        self._running[worker] = chosen, now
        if chosen.engine:
            return stops if chosen is previous else [*stops, Turn(chosen.engine, worker)]
        if not chosen.kind.is_light and leaving and leaving.engine:
            stops.append(Stop(leaving.engine))
            self._send_to_back(leaving.engine, worker)
        chosen.engine = EngineId(worker, next(self._serials))
        self._by_engine[chosen.engine] = chosen
        return [*stops, Start(chosen.engine, chosen.role.spec), Turn(chosen.engine, worker)]

    def _trial(self, interval: Interval) -> float:
        """The seconds in which an engine must show its worth. With one unit left, a first bound has little to add."""
        is_last_unit = interval.incumbent is not None and interval.upper - interval.lower <= interval.unit
        return (self._memory.trial if self._memory else 1) * (self._tuning.last_trial if is_last_unit else 1)

    def _tend_reserve(self, worker: int, has_solution: bool) -> list[Start | Stop | Turn]:
        """It has a slot only while no other role of its worker can run."""
        slots = self._slots[worker]
        can_run = [slot for slot in slots if has_solution or not slot.kind.needs_solution]
        if not can_run and worker in self._reserves:
            self._add_slot(worker, self._reserves.pop(worker)).is_reserve = True
        elif len(can_run) > 1 and (reserve := next((slot for slot in slots if slot.is_reserve), None)):
            slots.remove(reserve)
            self._reserves[worker], engine = reserve.role, reserve.engine
            return [Stop(engine)] if engine and self._vacate(engine) else []
        return []

    def _with_memory(self, slots: list[Slot], worker: int, trial: float, now: float) -> tuple[list[Slot], Slot | None]:
        """The slots that can run, and the one that makes way if the first in the queue does."""
        alive = [slot for slot in slots if not slot.kind.is_light and slot.engine]
        if self._memory is None or len(alive) < self._memory.copies(worker, now):
            return slots, None
        if len(alive) > 1:  # the leader stays
            alive.remove(max(alive, key=lambda slot: (slot.bound is not None, slot.bound or 0, slot.merit)))
        spent = [slot for slot in alive if slot.fruitless >= slot.patience * trial]
        leaving = max(spent, key=lambda slot: slot.fruitless, default=None)
        queue = [slot for slot in slots if not slot.kind.is_light and not slot.engine]
        left_out = queue[1:] if leaving else queue
        return [slot for slot in slots if slot not in left_out], leaving

    def _send_to_back(self, engine: EngineId, worker: int) -> None:
        due, slot, slots = self._due[worker], self._vacate(engine), self._slots[worker]
        self._due[worker] = due
        slot.patience *= 2
        slots.remove(slot)
        slots.append(slot)
