"""Large neighbourhood search: keeps a part of the incumbent, and searches the rest.

It reports solutions only. That a neighbourhood has no better one says nothing of the problem (soundness rule 4).
"""

import random

import numpy as np

from mpbo.common import work
from mpbo.common.messages import EngineSpec, Incumbent, Order
from mpbo.engines.base import Engine, Port
from mpbo.engines.heuristics.fixed_columns import FixedColumns
from mpbo.engines.heuristics.fractional import Fractional
from mpbo.engines.heuristics.landscape import Landscape
from mpbo.engines.heuristics.menu import HIGHS, WISHING, Kind, Menu
from mpbo.engines.heuristics.nearby import Nearby
from mpbo.engines.heuristics.neighbourhoods import Neighbourhoods
from mpbo.engines.heuristics.parts import Parts
from mpbo.engines.heuristics.trial import Fit, Trial
from mpbo.engines.mip.columns import in_columns
from mpbo.problem.integers import Values
from mpbo.problem.program import Program


class LnsEngine(Engine):
    """Its *centre* is a solution that is as good as the incumbent."""

    def __init__(self, program: Program, spec: EngineSpec, port: Port) -> None:
        super().__init__(program, spec, port)
        program, rng, self._tuning = self.program, random.Random(spec.seed), spec.tuning.lns
        self._neighbourhoods = Neighbourhoods.of(program, rng, spec.tuning)
        self._columns: FixedColumns | None = None
        if (form := in_columns(program)) and program.integers:
            self._columns = FixedColumns(form, program.integers.inputs, rng, spec.tuning)
        on_columns = self._columns.families if self._columns else []
        self._menu = Menu(self._neighbourhoods, on_columns, program, spec.tuning)
        self._nearby = Nearby(program, spec.seed, spec.tuning, self.clock)
        self._parts = Parts(program, rng, spec.tuning, self.clock)
        self._improved_at = self.clock.now

    def run(self) -> None:
        while self.incumbent is None:
            self.listen(wait=True)
        self._centre = self.incumbent
        while self.upper > self.program.objective.offset:
            if self.upper < self.program.objective.value(self._centre):
                self._centre = self.incumbent
            if kind := self._menu.choose():
                self._try(kind)
            else:
                self._relax()
            self.listen()

    def obey(self, order: Order) -> None:
        super().obey(order)
        if isinstance(order, Incumbent):
            self._improved_at = self.clock.now

    def _relax(self) -> None:
        began, own = self.clock.now, self._neighbourhoods
        own.guide = own.guide or Fractional(Landscape(self.program, self.clock), self.spec.tuning, self.clock)
        own.guide.advance()
        self._menu.note_relaxing(own.guide, self.clock.now - began)

    def _try(self, kind: Kind) -> None:
        began, before = self.clock.now, self.gained
        fit, found = self._search(kind)
        if found is not None:
            fit = self._take(found, fit)
        self._menu.learn(kind, fit, self.clock.now - began, self.gained - before)

    def _search(self, kind: Kind) -> Trial:
        began, centre = self.clock.now, self._centre
        # The longer nobody has found a better solution, the larger the neighbourhoods that are worth a try.
        effort = min(self._tuning.most_effort, max(1, (began - self._improved_at) / self._tuning.patience))
        self.clock.count(work.NEIGHBOURHOOD)
        self.clock.count(work.SELECTED_VARIABLE, self.program.variables)
        if kind.solver is WISHING:
            return self._nearby.wish(centre, self._menu.fixed(kind, centre), effort)
        if kind.solver is HIGHS and self._columns:
            return self._search_columns(self._columns, kind, effort)
        is_free = self._nearby.implied(self._menu.fixed(kind, centre)) == 0
        return self._parts.search(centre, is_free, kind.solver.modes, effort, began)

    def _search_columns(self, columns: FixedColumns, kind: Kind, effort: float) -> Trial:
        if (centre := columns.form.point(self._centre)) is None:
            return Trial(Fit.TOO_SMALL)
        part = columns.part(self._menu.fixed(kind, columns.truths(centre)), centre)
        fit, found = self._parts.search_linearly(part, centre, effort)
        return Trial(fit, None if found is None else columns.form.solution(found))

    def _take(self, found: Values, fit: Fit) -> Fit:
        """A neighbourhood that has given a better solution is not too large, and one that has given a worse is."""
        value, start = self.program.objective.value, self._centre
        self.clock.count(work.SCANNED_TERM, self.terms)
        if np.array_equal(found, start) or not self.program.rows.hold(found):
            return fit
        found = self.polished(found)
        if self.report(found) > value(start):
            return Fit.TOO_LARGE
        self._centre = found
        if value(found) == value(start):
            return fit
        self._merge(found != start)
        return Fit.RIGHT if fit is Fit.TOO_LARGE else fit

    def _merge(self, changed: Values) -> None:
        """Others improve the same solution meanwhile. On a large problem, their changes and ours seldom clash."""
        value = self.program.objective.value
        while True:
            self.await_confirmation(value(self._centre))
            assert self.incumbent is not None
            merged = np.where(changed, self._centre, self.incumbent)
            if value(merged) >= self.upper or not self.program.rows.hold(merged):
                return
            self._centre = merged
            self.offer(merged)
