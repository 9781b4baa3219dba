"""Random sequences of calls to `mpbo.Solver`, each checked against enumeration. A sequence that fails is shrunk.

It follows Mobical, the model-based tester of CaDiCaL. A call names a variable or a constraint by a number, modulo how
many there are, so every part of a sequence is a sequence too. Run `python -m benchmarks.calls [SECONDS [FIRST_SEED]]`.
"""

import contextlib
import math
import operator
import random
import sys
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any

import numpy as np

import mpbo
from mpbo.common.tuning import tuned

Call = tuple[Any, ...]  # the name of a method of `Trial`, and its arguments
Terms = list[tuple[Any, tuple[int, ...]]]  # each a coefficient, and one variable or the factors of a product
MOST_POINTS = 3000
RELATIONS = {">=": operator.ge, "<=": operator.le, "==": operator.eq, "!=": operator.ne}
# With these, problems small enough to enumerate see every mode, and a new solver now and then.
HASTY = "quick.shortest_turn=0 quick.relaxation_delay=0 quick.plain_conflicts=0"
TUNINGS = ("", f"{HASTY} quick.slice=200", f"{HASTY} quick.slice=3000", f"{HASTY} quick.slice=500 quick.most_waste=0")


def random_calls(seed: int) -> list[Call]:
    own = random.Random(seed)
    largest = own.choice([1, 3, 9, 9, 1000, 2**40, 2**100])
    has_decimals = own.random() < 0.2 and largest <= 1000  # long ones would be taken for rounded

    def number() -> Any:
        whole = own.choice([-1, 1, 1]) * own.randint(1, own.choice([min(largest, 5), largest]))
        return Fraction(whole, 4) if has_decimals else whole

    def some(least: int, most: int) -> list[int]:
        return [own.randrange(1000) for _ in range(own.randint(least, most))]

    def terms(most: int) -> Terms:
        return [(number(), tuple(some(2, 3) if own.random() < 0.05 else some(1, 1))) for _ in some(1, most)]

    def values(most: int) -> list[tuple[int, int]]:
        return [(variable, own.randrange(1000)) for variable in some(0, most)]

    def variable() -> Call:
        return "variable", *((0, 1) if own.random() < 0.8 else (low := own.randint(-3, 2), low + own.randint(0, 5)))

    def add() -> Call:
        relation, weight = own.choice([">=", ">=", ">=", "<=", "<=", "==", "!="]), own.choice([None] * 4 + [0, 1, 7])
        how = own.choice(["model", "solver", "removable", "removable"])
        return "add", terms(7), relation, own.uniform(0.15, 0.6), weight, some(0, own.choice([0, 0, 2])), how

    kinds: list[tuple[int, Callable[[], Call]]] = [
        (2, variable),
        (7, add),
        (2, lambda: ("remove", *some(1, 1), own.random() < 0.5)),
        (2, lambda: ("aim", [terms(16) for _ in range(own.choice([0, 1, 1, 1, 2]))], own.random() < 0.5)),
        (6, lambda: ("solve", values(own.choice([0, 2, 6])), own.choice(["plain", "minimal", "watched", "start"]))),
        (1, lambda: ("interrupt", values(2), own.choice(["stop", "Ctrl-C"]))),
        (1, lambda: ("begin_list", some(0, 4), values(2))),
        (2, lambda: ("go_on_listing", *some(1, 1), own.choice([1, 3, 40]))),
    ]
    calls = [("tune", own.choice(TUNINGS), seed % 3), *(variable() for _ in some(2, 9))]
    return calls + [make() for _, make in own.choices(kinds, [weight for weight, _ in kinds], k=own.randint(10, 50))]


class Trial:
    """Holds each quantity twice: for mpbo, and as an array of its values at all points."""

    def __init__(self) -> None:
        self.solver = mpbo.Solver(workers=1)
        self.variables: list[mpbo.Variable] = []
        self.domains: list[range] = []
        self.rows: list[tuple[Any, Any, Any, int | None]] = []  # the handle, the constraint, where it holds, the weight
        self.objectives: list[Any] = []
        self.sign = 1
        self.lists: list[tuple[Any, list[int], dict[int, int], set[tuple[int, ...]]]] = []
        self.variable(0, 1)

    def tune(self, overrides: str, seed: int) -> None:
        self.solver = mpbo.Solver(self.solver.model, workers=1, seed=seed)
        self.solver._tuning = tuned(overrides)

    def variable(self, low: int, high: int) -> None:
        if math.prod(map(len, self.domains)) * (high - low + 1) <= MOST_POINTS:
            model, name = self.solver.model, f"x{len(self.variables)}"
            self.variables.append(model.variable(name) if (low, high) == (0, 1) else model.integer(name, low, high))
            self.domains.append(range(low, high + 1))

    def add(self, terms: Terms, relation: str, part: float, weight: int | None, unless: list[int], how: str) -> None:
        """The side is a value that the sum takes, so that equations can hold."""
        total, table = self._sum(terms)
        taken = sorted(np.ravel(table))
        side = taken[int(len(taken) * (1 - part if relation == "<=" else part))]
        constraint, holds = RELATIONS[relation](total, side), np.array(RELATIONS[relation](table, side), dtype=bool)
        conditions = [self._literal(one) for one in unless]
        for _, truth in conditions:
            holds = holds | (truth == 0)
        add: Any = self.solver.model.add if how == "model" else partial(self.solver.add, removable=how == "removable")
        handle = add(constraint, weight, only_if=[literal for literal, _ in conditions])
        self.rows.append((handle or constraint, constraint, holds, weight))

    def remove(self, which: int, by_handle: bool) -> None:
        if self.rows:
            self.solver.remove(self.rows.pop(which % len(self.rows))[0 if by_handle else 1])

    def aim(self, levels: list[Terms], maximize: bool) -> None:
        sums = [self._sum(terms) for terms in levels]
        self.objectives, self.sign = [table for _, table in sums], -1 if maximize and sums else 1
        if sums:
            (self.solver.maximize if maximize else self.solver.minimize)(*(total for total, _ in sums))
        else:
            self.solver.drop_objective()

    def solve(self, values: list[tuple[int, int]], how: str) -> None:
        assumed = [(variable % len(self.variables), value) for variable, value in values]
        given = [self._assumption(*pair) for pair in assumed]
        tables, found = {id(literal): table for literal, table in given}, list[mpbo.Result]()
        start = {one: own[len(values) % len(own)] for one, own in zip(self.variables, self.domains, strict=True)}
        result = self.solver.solve(
            assume=[literal for literal, _ in given],
            minimal_core=how == "minimal",
            on_solution=found.append if how == "watched" else None,
            start=start if how == "start" else None,
        )
        feasible = self._feasible([table for _, table in given])
        assert result.proved_by and not result.stopped_by
        if not feasible.any():
            core = [tables[id(one)] for one in result.core]
            assert result.status == mpbo.Status.UNSATISFIABLE and not self._feasible(core).any()
            if how == "minimal":
                assert all(self._feasible(core[:at] + core[at + 1 :]).any() for at in range(len(core)))
            return
        for one in found:
            self._check(one, feasible)
        assert self._check(result, feasible) == self._best(feasible) and result.core == ()
        assert result.lower_bound == result.cost and (result.status == mpbo.Status.OPTIMUM) == self._optimizes()
        assert how != "watched" or found[-1].cost == result.cost

    def interrupt(self, values: list[tuple[int, int]], how: str) -> None:
        def end(found: mpbo.Result) -> None:
            if how == "Ctrl-C":
                raise KeyboardInterrupt
            self.solver.stop()

        fixed = self._fixed(values)
        with contextlib.suppress(KeyboardInterrupt):
            result = self.solver.solve(assume={self.variables[at]: one for at, one in fixed.items()}, on_solution=end)
            if (feasible := self._within(fixed)).any():
                self._check(result, feasible)
            else:
                assert not self._within({int(one.name[1:]): value for one, value in result.core}).any()

    def begin_list(self, over: list[int], values: list[tuple[int, int]]) -> None:
        places, fixed = [one % len(self.variables) for one in over], self._fixed(values)
        assume = {self.variables[at]: one for at, one in fixed.items()}
        listing = self.solver.solutions([self.variables[at] for at in places] or None, assume=assume)
        self.lists.append((listing, places or list(range(len(self.variables))), fixed, set()))

    def go_on_listing(self, which: int, steps: int) -> None:
        if not self.lists:
            return
        listing, places, fixed, seen = self.lists[which := which % len(self.lists)]
        left = self._within(fixed)
        for key in seen:
            left &= ~self._at(dict(zip(places, key, strict=True)))
        for _ in range(steps):
            if (found := next(listing, None)) is None:
                assert listing.is_complete and not left.any()
                del self.lists[which]
                return
            assert self._check(found, left) == self._best(left)
            seen.add(key := tuple(found.model[self.variables[at]] for at in places))
            left &= ~self._at(dict(zip(places, key, strict=True)))

    def _check(self, result: mpbo.Result, feasible: Any) -> tuple[Any, ...]:
        """Gives its costs, as they are minimized."""
        assert result.model is not None and len(result.model) == len(self.variables)
        point = tuple(own.index(result.model[one]) for one, own in zip(self.variables, self.domains, strict=True))
        costs = tuple(table[point] for table in self._costs())
        assert feasible[point] and result.cost == (self.sign * costs[0] if self._optimizes() else None)
        assert result.lower_bound is None or self.sign * Fraction(result.lower_bound) <= self._best(feasible)[0]
        return costs

    def _optimizes(self) -> bool:
        return bool(self.objectives) or any(weight is not None for *_, weight in self.rows)

    def _costs(self) -> list[Any]:
        first, *others = [self.sign * self._padded(table) for table in self.objectives or [np.zeros((), dtype=object)]]
        first = sum((weight * ~self._padded(holds) for *_, holds, weight in self.rows if weight), first)
        return [np.broadcast_to(table, tuple(map(len, self.domains))) for table in (first, *others)]

    def _best(self, feasible: Any) -> tuple[Any, ...]:
        return min(zip(*(table[feasible] for table in self._costs()), strict=True))

    def _feasible(self, tables: list[Any]) -> Any:
        feasible = np.ones(tuple(map(len, self.domains)), dtype=bool)
        for table in [*tables, *(holds for *_, holds, weight in self.rows if weight is None)]:
            feasible &= self._padded(table)
        return feasible

    def _within(self, fixed: dict[int, int]) -> Any:
        return self._feasible([self._at(fixed)])

    def _at(self, fixed: dict[int, int]) -> Any:
        return math.prod((self._axis(at) == one for at, one in fixed.items()), start=self._axis(0) * 0 + 1) != 0

    def _fixed(self, values: list[tuple[int, int]]) -> dict[int, int]:
        """Now and then just outside the domain."""
        places = ((variable % len(self.variables), value) for variable, value in values)
        return {at: self.domains[at].start + value % (len(self.domains[at]) + (value < 50)) for at, value in places}

    def _assumption(self, at: int, value: int) -> tuple[Any, Any]:
        if self.domains[at] == range(2):
            variable = self.variables[at]
            return variable if value % 2 else ~variable, self._axis(at) == value % 2
        side = self.domains[at][value % len(self.domains[at])]
        return self.variables[at] >= side, self._axis(at) >= side

    def _literal(self, number: int) -> tuple[Any, Any]:
        binaries = [at for at, domain in enumerate(self.domains) if domain == range(2)]
        literal, truth = self._assumption(binaries[number // 2 % len(binaries)], number)
        return literal, truth.astype(int).astype(object)

    def _sum(self, terms: Terms) -> tuple[Any, Any]:
        total, table = mpbo.Sum(), self._axis(0) * 0
        for factor, numbers in terms:
            at = numbers[0] % len(self.variables)
            parts = list(map(self._literal, numbers)) if numbers[1:] else [(self.variables[at], self._axis(at))]
            total += factor * math.prod((part for part, _ in parts[1:]), start=parts[0][0])
            table = table + factor * math.prod(own for _, own in parts)
        return total, table

    def _axis(self, at: int) -> Any:
        shape = [-1 if place == at else 1 for place in range(len(self.domains))]
        return np.array(self.domains[at], dtype=object).reshape(shape)

    def _padded(self, table: Any) -> Any:
        """For the variables that have come since it was made."""
        return table.reshape(table.shape + (1,) * (len(self.domains) - table.ndim))


def failure_of(calls: list[Call]) -> BaseException | None:
    trial = Trial()
    try:
        for name, *arguments in calls:
            getattr(trial, name)(*arguments)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic of the kernel is no `Exception`
        return error
    return None


def shrunk(calls: list[Call]) -> list[Call]:
    """Takes the first smaller sequence that still fails, until there is none."""
    while smaller := next((one for one in _smaller(calls) if failure_of(one)), None):
        calls = smaller
    return calls


def _smaller(calls: list[Call]) -> Iterator[list[Call]]:
    """Without runs of calls, the long ones first, and then without an entry of an argument."""
    for length in (len(calls) >> shift for shift in range(1, len(calls).bit_length())):
        yield from (calls[:at] + calls[at + length :] for at in range(0, len(calls), length))
    for at, call in enumerate(calls):
        for place, argument in enumerate(call):
            for entry in range(len(argument) if isinstance(argument, list) else 0):
                fewer = argument[:entry] + argument[entry + 1 :]
                yield [*calls[:at], (*call[:place], fewer, *call[place + 1 :]), *calls[at + 1 :]]


def check(seed: int) -> None:
    if error := failure_of(calls := random_calls(seed)):
        lines = "\n".join(f"    {call}," for call in shrunk(calls))
        raise AssertionError(f"seed {seed} fails, and so does `failure_of` with these calls:\n{lines}") from error


def main(seconds: str = "60", first: str = "0") -> None:
    deadline = time.monotonic() + float(seconds)
    for seed in count(int(first)):
        check(seed)
        if time.monotonic() > deadline:
            print(f"the seeds {first} to {seed} agree with enumeration")
            return


if __name__ == "__main__":
    main(*sys.argv[1:])
