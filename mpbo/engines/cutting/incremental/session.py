"""Keeps an incremental solver in step with a draft, and speaks to it in the draft's names."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from mpbo.common.errors import UsageError
from mpbo.common.tuning import Tuning
from mpbo.engines.cutting.incremental.batches import Batch, Batches, Decoder
from mpbo.engines.cutting.incremental.check import Check
from mpbo.engines.cutting.incremental.solver import Attempt, IncrementalSolver, below
from mpbo.problem.draft import Affine, Draft, Row
from mpbo.problem.integers import Array, Values
from mpbo.problem.problem import HARD
from mpbo.problem.program import Rows
from mpbo.reduce.step import Needs

Assumed = Sequence[tuple[str, Any]]  # names and values

OPEN = Needs(is_open=True)


def can_stay_open(draft: Draft, first: int = 0) -> bool:
    """Whether the variables from this place on have bits that no row decides."""
    domains = islice(draft.domains.values(), first, None)
    return all(one.is_integer and one.low is not None and one.high is not None for one in domains)


class Session:
    """A row that is soft or removable holds only where a *switch* is true, so making that false takes it back."""

    def __init__(
        self, draft: Draft, removable: Collection[object], seed: int, tuning: Tuning, needs: Needs = OPEN
    ) -> None:
        """Rows with an origin in `removable` can be taken back at no loss. The caller may add to it.

        Unless the stack is open, the draft must not change, and must have each assumption as a row.
        """
        self._draft, self._removable, self._seed, self.tuning = draft, removable, seed, tuning
        self._batches, self.check = Batches(needs), Check(draft)
        self._solver: IncrementalSolver | None = None
        self._read = self._declared = 0  # rows and variables of the draft
        self._last_read: Row | None = None
        self._selectors: dict[object, str] = {}  # the switch of each removable origin, which is assumed
        self._soft: dict[object, dict[str, int]] = {}  # by origin: the switch of each row, and its weight
        self._stated: object = None  # the objectives that `goal` was made of
        self._bounds: dict[frozenset[int], int] = {}  # by cube; more rows leave them true
        self._attempt: Attempt | None = None
        self._owners: dict[int, int] = {}  # for each literal of the last cube: the place of its assumption, or -1
        self._latest: Values | None = None  # the last solution
        self._adopted: Mapping[str, Any] | None = None  # a better one from a farm
        self._decoder: Decoder | None = None
        self._bits: list[int] = []  # of all variables
        self._waste = 0
        self.abandoned: list[tuple[int, int]] = []  # selectors that are out of use, each with the count of its rows
        self.goal: Batch  # the last that had the costs
        self._take_changes()

    def follow(self) -> bool:
        """Takes in what has changed. False if only a new session could."""
        draft, batches = self._draft, self._batches
        if self._read and (len(draft.rows) < self._read or draft.rows[self._read - 1] is not self._last_read):
            return False
        assert self._solver
        self._waste += self._solver.kernel.variables + 1 - batches.next_variable
        batches.next_variable = self._solver.kernel.variables + 1
        if self._waste > self.tuning.quick.most_waste + self._read + len(self._bits):
            return False
        while self.abandoned:
            selector, rows = self.abandoned.pop()
            self._add(Rows.clauses([[-selector]]))
            self._waste += 1 + rows
        return self._is_current() or (can_stay_open(draft, self._declared) and self._take_changes())

    def take_back(self, origins: Collection[object]) -> bool:
        """Call once it has followed the draft, and these rows have then left that. False if they were for good."""
        if not all(origin in self._selectors or origin in self._soft for origin in origins):
            return False
        switches = [self._selectors.pop(origin) for origin in origins if origin in self._selectors]
        if soft := [switch for origin in origins for switch in self._soft.pop(origin, ())]:
            self._stated = None
        self._add(Rows.clauses([[-self._variable(switch)] for switch in switches + soft]))
        rows = self._draft.rows
        self._waste += 2 * (self._read - len(rows))
        self._read, self._last_read, self._bounds = len(rows), rows[-1] if rows else None, {}
        self.check.forget_rows()
        return True

    def attempt(
        self, assumed: Assumed, start: Mapping[str, Any] | None = None, optimizes: bool = True, selector: int = 0
    ) -> Attempt | list[int]:
        """The last one goes on if nothing has changed. Assumptions that clash by themselves give their places."""
        assert self._solver
        self.check.assumed = assumed  # soundness rule 2
        spellings, owners = self._batches.spellings, dict.fromkeys(map(self._variable, self._selectors.values()), -1)
        if selector:
            owners[selector] = -1
        for place, (name, value) in enumerate(assumed):
            if (literals := spellings[name].literals(value)) is None:
                return [place]
            for literal in literals:
                if -literal in owners:
                    return [owners[-literal], place]
                owners.setdefault(literal, place)
        self._owners, cube = owners, list(owners)
        if not (optimizes and self.check.problem.optimizes):
            self.pause()
            return Attempt(self._solver, cube, guide=self._guide(start) if start else ())
        if self._attempt is None or self._attempt.cube != cube or start:
            self.pause()
            least = max((bound for own, bound in self._bounds.items() if own <= owners.keys()), default=None)
            self._attempt = Attempt(self._solver, cube, self.goal.objective, self._guide(start), least)
        return self._attempt

    def pause(self) -> None:
        """Gives up the search for a better solution, and keeps the best one and the bound."""
        attempt, self._attempt = self._attempt, None
        if attempt and (attempt.best is not None or not attempt.is_closed):
            cube, self._latest = frozenset(attempt.cube), self._latest if attempt.best is None else attempt.best
            kept = {own: bound for own, bound in self._bounds.items() if own < cube}
            self._bounds = dict(islice(kept.items(), 1)) | {cube: attempt.lower}

    def adopt(self, values: Array, bound: int) -> None:
        """Takes what a farm has made of the latest attempt. The next begins from there."""
        if self._attempt:
            self._attempt.lower = max(self._attempt.lower, bound)  # which the pause keeps
        self.pause()
        self._adopted = dict(zip(self._draft.domains, values[1:].tolist(), strict=False))

    def recover(self) -> None:
        """After Ctrl-C, which may come between any two lines of a search. The kernel stays whole."""
        self.pause()
        if self._solver:
            self._solver.end_search()

    def core(self, attempt: Attempt) -> list[int]:
        """The places of assumptions that clash, if the latest attempt has shown that there is no solution."""
        return sorted({self._owners[literal] for literal in attempt.failed} - {-1})

    def decode(self, bits: Values) -> Array:
        """In the draft's order, from 1."""
        self.refuse_changes()
        if self._decoder is None:
            spellings = [self._batches.spellings[name] for name in self._draft.domains]
            self._decoder = Decoder(spellings, self.check.problem.is_boolean)
        return self._decoder.decode(bits)

    def refuse_changes(self) -> None:
        if not self._is_current():
            raise UsageError("the model has changed during a call; stop the search first, and then solve again")

    def new_selector(self) -> int:
        selector = self._batches.new_variables().start
        self._add(None)
        return selector

    def exclude(self, selector: int, names: Sequence[str], solutions: Iterable[Sequence[Any]]) -> None:
        """Where the selector is true, these variables cannot have all the values of any of the solutions."""
        spellings, clauses = [self._batches.spellings[name] for name in names], []
        for values in solutions:
            spelled = [spelling.literals(value) for spelling, value in zip(spellings, values, strict=True)]
            if None not in spelled:
                clauses.append([-selector, *(-literal for literals in spelled for literal in literals or ())])
        self._add(Rows.clauses(clauses))

    def _is_current(self) -> bool:
        draft = self._draft
        is_same_size = len(draft.rows) == self._read and len(draft.domains) == self._declared
        return is_same_size and self._stated == (draft.objectives, draft.maximize, draft.turned)

    def _take_changes(self) -> bool:
        draft, rows = self._draft, self._draft.rows[self._read :]
        is_new_goal = self._stated != (draft.objectives, draft.maximize, draft.turned) or any(
            row.weight != HARD for row in rows
        )
        if is_new_goal and draft.top is not None and self._solver:  # the row for the top cost is over the old costs
            return False
        self.pause()
        new = dict(islice(draft.domains.items(), self._declared, None))
        semis = tuple(name for name in draft.semis if name in new)
        part = Draft(draft.source, new, list(map(self._switched, rows)), semis=semis)
        if is_new_goal:
            part.objectives, part.maximize, part.top = self._objectives(), draft.maximize, draft.top
            part.turned = draft.turned
        batch = self._batches.encode(part)
        self._add(batch.rows)
        if is_new_goal:
            self.goal, self._stated, self._bounds = batch, (draft.objectives, draft.maximize, draft.turned), {}
            if batch.stack.top is not None:
                self._add(below(batch.objective, batch.stack.top))
        if is_new_goal or new:
            self.check.take_goal(self.goal.stack)
            self._decoder = None
        if not is_new_goal and part.rows == rows:
            self.check.take_rows(range(self._read, len(draft.rows)), batch.stack.problem)
        self._bits += (bit for name in new for bit in self._batches.spellings[name].bits)
        self._read, self._declared = len(draft.rows), len(draft.domains)
        self._last_read = draft.rows[-1] if draft.rows else None
        return True

    def _switched(self, row: Row) -> Row:
        if row.weight != HARD:
            switch = self._batches.new_switch()
            self._soft.setdefault(row.origin, {})[switch] = row.weight
        elif row.origin in self._removable:
            switch = self._selectors[row.origin] = self._selectors.get(row.origin) or self._batches.new_switch()
        else:
            return row
        return row._replace(weight=HARD, condition=(*row.condition, (switch, True)))

    def _objectives(self) -> tuple[Affine, ...]:
        """The first also pays for each soft row that is switched off."""
        draft, sign = self._draft, -1 if self._draft.maximize else 1
        if not self._soft:
            return draft.objectives
        weights = {switch: sign * weight for own in self._soft.values() for switch, weight in own.items()}
        (terms, constant), *later = draft.objectives or [Affine({})]
        paid = terms | {switch: -weight for switch, weight in weights.items()}
        return Affine(paid, constant + sum(weights.values())), *later

    def _variable(self, switch: str) -> int:
        return self._batches.spellings[switch].bits.start

    def _add(self, rows: Rows | None) -> None:
        self.pause()
        if self._solver:
            self._solver.add(self._batches.variables, rows if rows is not None and len(rows) else None)
        else:
            assert rows is not None
            self._solver = IncrementalSolver(self._batches.variables, rows, self._seed, self.tuning)

    def _guide(self, start: Mapping[str, Any] | None) -> list[int]:
        start, self._adopted, spellings = start or self._adopted, None, self._batches.spellings
        if start:
            known = (spellings[name].literals(value) for name, value in start.items() if name in spellings)
            return [literal for literals in known for literal in literals or ()]
        if self._latest is None or not self._bounds:  # it was found for other costs
            return []
        values = self._latest.tolist()
        return [bit if values[bit] else -bit for bit in self._bits if bit < len(values)]
