"""One solve from Python."""

import os
import time
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from mpbo.common.errors import UsageError
from mpbo.common.options import Options
from mpbo.common.result import Result
from mpbo.common.tuning import from_environment
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.team import Team, failing_together, team_of
from mpbo.farm.solving.easy import goes_first, is_plain
from mpbo.farm.solving.entry import lead_alone
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.farm.solving.watcher import Watcher
from mpbo.formats.reader import Source
from mpbo.modelling.builder import Model
from mpbo.modelling.objectives.stages import in_stages
from mpbo.modelling.sources import Assume, assumptions, prepared, without_floats
from mpbo.problem.problem import Problem

_USUAL = Options()
_NAMES = {option.name for option in fields(Options)}


class Call(Watcher):
    problem: Problem | None = None  # on the leading rank, once it is solved; its last rows are the assumptions

    def __init__(self, source: object, assume: Assume, options: dict[str, Any], *watching: Any) -> None:
        """The options may include `comm`. The last arguments are those of `Watcher`."""
        self._started, self._all_options = time.monotonic(), options
        self._loaded: Source | None = None
        with failing_together(options):
            super().__init__(*watching)
            self._take(source, assume, {name: value for name, value in options.items() if name != "comm"})

    def _take(self, source: object, assume: Assume, options: dict[str, Any]) -> None:
        self._options = options_of(options)
        if isinstance(source, Model) and not isinstance(assume, Mapping) and not (type(assume) is tuple and not assume):
            source = source.copy()  # an assumption may need a helper
        self._given, self._assumed = assumptions(assume, source if isinstance(source, Model) else None)
        if self._assumed and self._options.proof is not None:
            raise UsageError("a proof refers to the problem as it is, so assume does not go with it")
        self._source, self._path = source, os.fsdecode(source) if isinstance(source, str | os.PathLike) else None

    def run(self) -> Result:
        self._team = team_of(self._all_options)
        if self._team:
            return self._run_together(self._team)
        if goes_first(self._options, self._path) and not is_large(self._source):
            return self.lead(None)
        return lead_alone(self.lead, self._options.workers)

    def lead(self, workers: Workers | None) -> Result:
        """On the leading rank alone."""
        if self._path is not None:
            self._options.refuse_overwriting(self._path)
        run = Run(self._options, self, self.stop, self._started)
        if isinstance(self._source, Model):
            return in_stages(self._source, run, self, lambda own, model: self._solved(own, model, workers))
        return self._solved(run, self._source, workers)

    def _solved(self, run: Run, source: object, workers: Workers | None) -> Result:
        options = run.options
        preparation = prepared(source, options, self._assumed, self._loaded if source is self._source else None)
        is_easy = self._team is not None and is_plain(options, self._path) and not is_large(source)
        if workers is None and options.start is not None:  # only a farm takes one
            result = lead_alone(lambda own: solve(run, preparation, own), options.workers)
        else:
            result = solve(run, preparation, workers, begins_here=is_easy)
        self.problem = run.referee.problem if run.referee else None
        return self.with_solutions(result, run.referee)

    def _run_together(self, team: Team) -> Result:
        from mpbo.modelling.collective import agree, solved_together

        agreement = agree(team, self._source, self._options, self._assumed, self.stop)
        self._started, self._loaded = agreement.started, agreement.source
        return solved_together(team, agreement, self.lead, self._given, self.stop)


def options_of(given: dict[str, Any]) -> Options:
    if unknown := given.keys() - _NAMES:
        raise UsageError(f"unknown option {min(unknown)!r}")
    if isinstance(given.get("start"), Mapping):
        given = given | {"start": without_floats(given["start"])}
    return Options(**given) if given else _USUAL


def is_large(source: object) -> bool:
    """Told before it is read, so that a large problem is laid out once, and while the farm starts."""
    most_terms = from_environment().quick.most_terms
    if isinstance(source, Model):
        return len(source._draft.rows) > most_terms or source._draft.count_terms() > most_terms
    return sum(len(getattr(source, part, ())) for part in ("clauses", "hard", "soft")) > most_terms // 2
