"""The engine's place in the farm. It keeps its solver from cube to cube."""

from mpbo.common import work
from mpbo.common.messages import ADVISED_VARIABLES, Advice, Learnt, Note, Order
from mpbo.engines.lcg.model import Model
from mpbo.engines.lcg.resources import with_whole_resources
from mpbo.engines.lcg.search import Search
from mpbo.engines.minimizer import Minimizer
from mpbo.engines.rounds import Rounds
from mpbo.problem.integers import Values


class LcgEngine(Minimizer):
    def run(self) -> None:
        self._rounds = Rounds(self.spec, self.clock)
        try:
            self._model = Model(with_whole_resources(self.program, self.spec.tuning.lcg, self.clock))
            self._modes = Search(self._model, self.spec, self.clock)
            self._followed: Values | None = None
            self._report_at = 0.0
            if (known := self.debug_solution) is not None:
                self._modes.solver.watch_over(self._model.from_program(known))
            super().run()
        except OverflowError:
            self.port.send(Note("the engine lcg has retired, since the integers are too wide for it"))

    def obey(self, order: Order) -> None:
        super().obey(order)
        if isinstance(order, Learnt):
            self._rounds.receive(order)

    def minimize(self) -> bool:
        search, cube, told = self._modes, self.cube, 0
        began, patience = self.clock.now, self.spec.tuning.lcg.first_advice
        search.begin(cube)
        while True:
            self._catch_up()
            if self.is_superseded:
                return True
            if not search.is_finished:
                search.take_turn()
            if self.debug_solution is not None and not search.solver.admits_witness:
                self.report_unsound("a clause on the bounds of integers")
            if search.is_finished:
                self._report_best()
                self.await_confirmation(self.least_known)
                self.prove(self._bound, cube)
                return True
            if self.spec.split_by and self.clock.now >= began + patience:
                self.port.send(Advice(cube, self._model.splits(search.solver.activities(), ADVISED_VARIABLES)))
                patience *= 2
            if self.clock.now >= self._report_at:
                self._report_best()
                if search.least > told:
                    told = search.least
                    self.prove(self._bound, cube)

    @property
    def _bound(self) -> int:
        model, least = self._model, self._modes.least
        return self.upper if least > model.largest else model.base + model.unit * least

    def _catch_up(self) -> None:
        self.listen()
        self._modes.confirm(self._model.most_below(self.upper))
        if own := self._rounds.collect(self._modes.solver.export_packed, self.upper):
            self.port.send(own)
        for learnt in self._rounds.usable(self.upper):
            self._modes.solver.import_packed(learnt.by_length)
        if self.hint is not self._followed and self.hint is not None:
            self._followed = self.hint
            self._modes.follow(self._model.from_program(self.hint), self.incumbent is not None)

    def _report_best(self) -> None:
        """Solutions come by the hundred at first, and each takes the master longer to check than it took to find."""
        best, began, tuning = self._modes.best, self.clock.now, self.spec.tuning.lcg
        if best is not None and best[-1] <= self._model.most_below(self.least_known):
            self.report(self._model.to_program(best))
            self.clock.count(work.SCANNED_TERM, self.terms)
            now = self.clock.now
            self._report_at = now + max(tuning.report_period, tuning.search_per_report * (now - began))
