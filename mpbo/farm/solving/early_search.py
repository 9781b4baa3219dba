"""Local search on rank 0, for as long as presolve and the search for symmetry keep the workers waiting."""

from collections.abc import Callable
from dataclasses import replace

from mpbo.common.catalog import WALK
from mpbo.common.messages import EngineSpec, Incumbent, Order, Report, Solution
from mpbo.common.options import Options
from mpbo.common.tuning import Tuning
from mpbo.common.work import Clock
from mpbo.farm.processes.resources import usable_cores
from mpbo.farm.processes.signals import Work
from mpbo.problem.integers import Array, unpack
from mpbo.reduce.stack import Stack


class EarlySearch:
    """It is the port of a `walk` engine in a thread. Its best solution goes to the referee."""

    def __init__(self, options: Options, workers: int, tuning: Tuning) -> None:
        """It takes no core from presolve, and none that the user has not given."""
        is_allowed = options.strategy == "auto" and WALK.name in (options.engines or WALK.name).split(",")
        is_allowed &= not options.deterministic  # it would race presolve
        self._is_wanted = is_allowed and options.solutions is None and min(workers, usable_cores()) > 1
        self._spec = EngineSpec(WALK.name, seed=options.seed, tuning=tuning)
        self.clock = Clock()
        self._due_at: float | None = None
        self._work: Work | None = None
        self._orders: list[Order] = []
        self._best: Array | None = None

    def keep_up(self, stack: Stack | None, now: float) -> None:
        """Call often, with the latest stack. It begins once presolve has taken a while."""
        tuning = self._spec.tuning.walk
        if stack is None or not self._is_wanted:
            return
        self._due_at = self._due_at or now + tuning.early_delay
        if now >= self._due_at and 0 < len(stack.program.rows.sums.literals) <= tuning.most_early_terms:
            self._is_wanted, self._stack, self._work = False, stack, Work(self._search)
            self._work.start()

    def end(self) -> Array | None:
        """Gives its best values for the user's variables, which the master has yet to check."""
        if self._work:
            self._work.give_up()
            self._work = None
            del self._stack  # the program before presolve would double the memory of this process
        return self._best

    def send(self, report: Report) -> None:
        if isinstance(report, Solution):
            values = unpack(report.values, self._stack.program.variables)
            self._best = self._stack.back(values)
            self._orders = [Incumbent(self._stack.program.objective.value(values), report.values)]

    def receive(self, wait_for_one: bool) -> list[Order]:
        orders, self._orders = self._orders, []
        return orders

    def call_on_order(self, callback: Callable[[], None] | None) -> None:
        """Local search looks for its orders by itself."""

    def precomputed(self) -> None:
        return None

    def _search(self) -> None:
        """If it fails, the run only lacks an early solution."""
        program = self._stack.program
        WALK.load()(replace(program, rows=program.rows.normalized()), self._spec, self).run()
