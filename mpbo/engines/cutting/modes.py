"""The ways to search that take turns on one solver, and so share all that it learns."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from mpbo.engines.cutting.goal import Answer, Goal
from mpbo.problem.binary_codes import coded_integers
from mpbo.problem.integers import Array, Values


class Style(NamedTuple):
    phases: Literal["saved", "incumbent", "relaxation"]  # restarts are rapid with the first, and else steady
    only_clauses: bool  # which is several times faster
    # The second and third take the cheap side, whatever the phases are. The last gives each integer its least value.
    costs: Literal["free", "avoided", "first", "integers"] = "free"


STYLES = (Style("incumbent", False), Style("saved", True), Style("saved", False))
ROUNDING = Style("relaxation", True)
LEAST_VALUES = Style("incumbent", False, "integers")
GREEDY_STYLES = (
    Style("incumbent", True, "first"),
    Style("saved", True, "avoided"),
    ROUNDING,
    Style("saved", True, "first"),
)
NO_VALUES = np.zeros(0, dtype=bool)


class Mode:
    minds_restarts = False
    is_done = False

    def __init__(self, goal: Goal) -> None:
        self.goal, self.solver, self.tuning = goal, goal.solver, goal.tuning.cutting
        self.least = 0  # the bound that this mode has proved

    @staticmethod
    def suits(goal: Goal) -> bool:
        return True

    @staticmethod
    def delay(goal: Goal) -> float:
        """Seconds that each of the others has first."""
        return 0.0

    def begin_turn(self) -> None:
        """Comes before `resume`."""

    def resume(self) -> None:
        """Sets the solver up, after another mode, a solution or a new bound."""
        raise NotImplementedError

    def step(self) -> Answer:
        """Takes some milliseconds."""
        return self.goal.answer(*self.solver.search(self.tuning.slice))

    def weight(self, by_bound: float) -> float:
        """About 1 for the likeliest way to a proof. It is given what its bound promises."""
        return by_bound


class Probing(Mode):
    """One pass over all literals, for failed ones and for at-most-one constraints.

    An engine on tasks leaves a long pass to those on the whole space, which share what they fix.
    """

    _slices = 0

    def resume(self) -> None:
        pass

    def step(self) -> Answer:
        self._slices += 1
        is_enough = self.goal.task is not None and self._slices >= self.tuning.probing_slices
        self.is_done = self.solver.probe(self.tuning.slice) or is_enough
        return None

    def weight(self, by_bound: float) -> float:
        return self.tuning.probing_weight


class Descent(Mode):
    """From above: one turn near the incumbent, then two with rapid restarts wherever the conflicts lead.

    Greedy turns come in between, ever more rarely while they find nothing. One that finds a solution is repeated.
    """

    _turns = _greedy_turns = _integer_turns = -1
    _greedy_due, _greedy_pause = 1, 1.0
    _style, _has_found = STYLES[0], False
    _rounded: Values | None = None  # the latest that it has tried

    def begin_turn(self) -> None:
        goal, was_greedy = self.goal, self._style not in STYLES
        if was_greedy and self._has_found:
            self._greedy_pause = 1.0
        elif goal.rounded is not self._rounded and not goal.task:
            self._style, self._rounded = ROUNDING, goal.rounded
        elif not was_greedy and self._turns >= self._greedy_due and not goal.task and (styles := self._greedy_styles()):
            self._greedy_turns += 1
            self._style = styles[self._greedy_turns % len(styles)]
            self._integer_turns += self._style is LEAST_VALUES
            self._greedy_due = self._turns + int(self._greedy_pause)
            self._greedy_pause *= self.tuning.greedy_backoff
        else:
            self._turns += 1
            self._style = STYLES[self._turns % len(STYLES)]
        self._has_found = False

    def resume(self) -> None:
        goal, (phases, only_clauses, costs) = self.goal, self._style
        is_steady, target = phases != "saved", {"incumbent": goal.incumbent, "relaxation": goal.rounded}.get(phases)
        goal.assume_task()
        restarts: Literal["luby", "rapid"] = "luby" if is_steady else "rapid"
        self.solver.set_style(restarts, only_clauses=only_clauses, seeks_long_trails=is_steady and target is None)
        if target is None and goal.incumbent is None and self._turns % (2 * len(STYLES)) == 1:
            # The cheap side may be far from any solution. In most problems, few variables are true.
            self.solver.prefer(np.zeros(goal.variables + 1, dtype=bool), True)
        else:
            self.solver.prefer(NO_VALUES if target is None else target, True)
        if costs == "integers":
            self.solver.guide(self._least_values())
        elif costs != "free":
            self.solver.avoid_costs(costs == "first")

    def step(self) -> Answer:
        answer = super().step()
        self._has_found |= answer is not None
        return answer

    @cached_property
    def _integers(self) -> list[Array]:
        return coded_integers(self.goal.rows, self.goal.variables)

    def _greedy_styles(self) -> list[Style]:
        own = [LEAST_VALUES] if self._integers else []
        return own if self.goal.incumbent is None else [one for style in GREEDY_STYLES for one in (*own, style)]

    def _least_values(self) -> list[int]:
        """In the order of the incumbent's values, which closes the gaps of a schedule. Else forwards and backwards."""
        integers, incumbent = self._integers[:: -1 if self._integer_turns % 2 else 1], self.goal.incumbent
        if incumbent is not None:
            integers.sort(key=lambda bits: sum(int(bit) << place for place, bit in enumerate(incumbent[bits[::-1]])))
        bits = np.concatenate(integers)
        return list(np.where(np.isin(-bits, self.goal.literals), bits, -bits).tolist())


class Greedy(Descent):
    """For a short search near the incumbent: it learns only clauses, and takes the cheap side of each cost."""

    def begin_turn(self) -> None:
        self._turns += 1
        self._style = Style("incumbent", True, "avoided" if self._turns % 2 else "first")


class Cores(Mode):
    """From below: heavy costs first, in strata. Relaxing waits for disjoint cores (Berg and Järvisalo, 2017)."""

    _threshold: int | None = None
    _conflicts = _fruitless = 0  # all of its own, and those since its last core

    @staticmethod
    def suits(goal: Goal) -> bool:
        return len(goal.literals) > 0

    def resume(self) -> None:
        if self._threshold is None:
            self._lower_threshold()
        self.solver.set_style("luby")
        self.solver.prefer(NO_VALUES, False)
        self.solver.seek_cores(self._threshold or 1)

    def step(self) -> Answer:
        """A stratum without a core seldom ends in a solution, since that must beat the best. So patience is short."""
        solver, before = self.solver, self.solver.conflicts
        answer = super().step()
        self._conflicts += solver.conflicts - before
        self._fruitless += solver.conflicts - before
        if solver.core_bound > self.least:
            self.least, self._fruitless = solver.core_bound, 0
        if answer is not None and not solver.has_delayed_cores:
            self._lower_threshold()
        elif (
            answer is None
            and self._fruitless > self.tuning.core_patience + self._conflicts // self.tuning.conflicts_per_patience
        ):
            self._go_on()
        return answer

    def _go_on(self) -> None:
        threshold, self._fruitless = self._threshold, 0
        if not self.solver.has_delayed_cores:
            self._lower_threshold()
        if self.solver.has_delayed_cores or self._threshold != threshold:
            self.resume()

    def _lower_threshold(self) -> None:
        self._threshold = (self.solver.heaviest_cost(self._threshold) or 0) // 2 + 1
