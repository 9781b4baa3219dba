"""Shares one solver's time among the modes, by how near each is to a proof and what it has lately found."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpbo.common import work
from mpbo.common.catalog import Preset
from mpbo.engines.cutting.branch_and_bound import BranchAndBound
from mpbo.engines.cutting.goal import Answer, Goal, Refutation
from mpbo.engines.cutting.modes import Cores, Descent, Mode, Probing
from mpbo.problem.integers import Values

MODES: dict[str, type[Mode]] = {"descent": Descent, "probing": Probing, "branching": BranchAndBound, "cores": Cores}
ALL_MODES = tuple(MODES.values())
WITHIN_BOUND = (Descent, Probing, BranchAndBound)  # these also work on a task


def modes_on_tasks(goal: Goal, preset: Preset) -> Sequence[type[Mode]]:
    """Where the relaxation is tight, a tree is smallest if that chooses all of its splits."""
    if preset is Preset.BRANCHING and BranchAndBound.suits(goal):
        return (Probing, BranchAndBound)
    return WITHIN_BOUND if preset is Preset.USUAL else (Descent, Probing)


@dataclass
class _Slot:
    kind: type[Mode]
    charged: float = 0.0  # work done, divided by the weight that it had then
    merit: float = 1.0
    mode: Mode | None = None


class Search:
    """Descent steps in where no other mode is left."""

    def __init__(self, goal: Goal, kinds: Sequence[type[Mode]]) -> None:
        self.goal, self._clock = goal, goal.clock
        left_out = set(ALL_MODES).difference(goal.tuning.kept("mode", MODES))
        slots = [_Slot(kind, kind.delay(goal)) for kind in kinds if kind not in left_out and kind.suits(goal)]
        self._slots = slots or [_Slot(Descent)]
        self._slot, self._least_before = self._slots[0], 0
        self._born = self._began = self._ends = self._clock.now
        self._mode: Mode | None = None
        self._is_stale = True

    @property
    def is_between_turns(self) -> bool:
        return self._clock.now >= self._ends

    @property
    def minds_restarts(self) -> bool:
        return self._mode is not None and self._mode.minds_restarts and not self.is_between_turns

    def refresh(self, is_new_task: bool = False) -> None:
        """Call after a solution, and when the goal's bound, incumbent or task has changed."""
        self._is_stale = True
        if is_new_task:
            self._born = self._ends = self._clock.now

    def beat(self, solution: Values) -> None:
        """Looks only for better ones from here on."""
        self.goal.incumbent = solution
        self.goal.tighten(self.goal.value(solution) - 1)
        self.refresh()

    def step(self) -> Answer:
        """Takes some milliseconds."""
        if self.goal.least > self.goal.most:
            return Refutation((), self.goal.most, self.goal.evidence())
        mode = self._next_turn() if self._mode is None or self.is_between_turns else self._mode
        if self._is_stale:
            mode.resume()
            self._clock.count(work.SCANNED_TERM, self.goal.variables)
        answer = mode.step()
        self._clock.count(work.ROUND)
        self.goal.count_ticks()
        self._is_stale = answer is not None
        if mode.is_done:
            self._slots = [slot for slot in self._slots if slot is not self._slot] or [_Slot(Descent)]
            self._ends = 0
        self.goal.least = max(self.goal.least, mode.least)
        if answer is not None:
            self._slot.merit = 1.0
        return answer

    def _next_turn(self) -> Mode:
        slot, tuning = self._slot, self.goal.tuning.cutting
        if mode := self._mode:
            if tuning.notable_step * (mode.least - self._least_before) > self.goal.most - self._least_before:
                slot.merit = 1.0
            weight = max(tuning.least_weight, slot.merit, self._weight(mode))
            slot.charged += (self._clock.now - self._began) / weight
            slot.merit *= tuning.fading
        self._slot = slot = min(self._slots, key=lambda slot: slot.charged)
        self._began = self._clock.now
        self._ends = self._began + max(tuning.shortest_turn, (self._began - self._born) / tuning.turns_per_age)
        mode = slot.mode = slot.mode or slot.kind(self.goal)
        if mode is not self._mode or not mode.minds_restarts:
            mode.begin_turn()
            self._is_stale = True
        self._mode, self._least_before = mode, mode.least
        return mode

    def _weight(self, mode: Mode) -> float:
        """Bounds from below are the way to a proof if they come near the incumbent, and else search from above is."""
        ceiling = self.goal.most + 1
        nearness = (min(max(self.goal.least, self.goal.least_in_task), ceiling) / ceiling) ** 4
        if isinstance(mode, Descent):
            return max(self.goal.tuning.cutting.least_descent, 1 - nearness) if self.goal.incumbent is not None else 1.0
        lead = ((ceiling - self.goal.least) / max(1, ceiling - mode.least)) ** 2
        return mode.weight(lead * nearness)
