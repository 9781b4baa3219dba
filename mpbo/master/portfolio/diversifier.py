"""Gives each job its SAT solver, seed, preset and encodings, so that no two engines with one job search alike."""

import math
from collections import Counter
from dataclasses import replace
from typing import TypeVar

from mpbo.common.catalog import CARD_ENCODINGS, Preset, TaskKind
from mpbo.common.messages import EngineSpec
from mpbo.common.options import Options
from mpbo.common.tuning import Tuning
from mpbo.master.portfolio.jobs import PROVER
from mpbo.master.portfolio.memory import MemoryBudget
from mpbo.master.portfolio.roles import Job, Role
from mpbo.master.splitting.splitter import splits_ahead
from mpbo.problem.program import Program

CUBE_SOLVERS = ("glucose4", "glucose4", "cadical195")
SMALL_CUBE_SOLVERS = ("minisat22", "minisat22", "minisat22", "glucose4")  # for formulas, which are split much further
OBJECTIVE_ENCODINGS = ("auto", "sorter", "watchdog", "auto", "adder", "totalizer", "auto")
# Under `interval` the last proof falls to any one worker alone, and adders can make it 20 times longer.
PROVING_ENCODINGS = ("auto", "sorter", "watchdog", "auto", "totalizer")

_Choice = TypeVar("_Choice")


class Diversifier:
    def __init__(self, program: Program, options: Options, workers: int, memory: MemoryBudget, tuning: Tuning) -> None:
        self.program, self.options, self.memory, self.tuning = program, options, memory, tuning
        self._translates_alike = memory.is_tight and options.strategy == "auto"  # so that a host does it once
        # With two workers, `auto` seldom has two SAT engines that could use each other's clauses.
        fewest = 3 if options.strategy == "auto" and not options.proof else 2
        shares = options.share == "on" or (
            options.share == "auto" and options.strategy != "interval" and workers >= fewest
        )
        self._shares, self._workers = shares, workers
        self._has_rounds = shares and "sharing.rounds" not in tuning.without
        self._has_team = options.strategy == "auto" and workers >= tuning.team.least_workers and not options.proof
        self._cube_solvers = SMALL_CUBE_SOLVERS if splits_ahead(program, options, workers) else CUBE_SOLVERS
        self._copies: Counter[str | TaskKind] = Counter()

    def role(self, job: Job, turn: int = 0) -> Role:
        """`turn` is its place in the order in which the jobs of its worker start."""
        job = self._fitting(job)
        options, kind, tasks = self.options, job.engine, job.tasks or job.engine.tasks
        is_proving, takes_tasks = self.program.statement is not None, tasks is not TaskKind.NONE
        if is_proving and (takes_tasks or not self.program.rows.sums.lengths.all()):
            kind = PROVER  # only its answers count, and only it can do without the normal form
        is_cube_solver = tasks is TaskKind.CUBE and kind.tasks is not TaskKind.NONE
        place = self._copies[group := tasks if is_cube_solver else kind.name]
        self._copies[group] += 1
        takes_cubes = kind.takes_cubes and takes_tasks and options.strategy in ("auto", "split")
        sharing = self.tuning.sharing
        export_rate = min(sharing.worker_rate, sharing.farm_rate / self._workers) * self._shares
        spec = EngineSpec(
            kind.name,
            seed=options.seed * 10_007 + place + 1000 * (tasks is TaskKind.BOUND and options.strategy == "auto"),
            # Only with its first preset does a library claim a bound, and so can close a leaf.
            preset=job.preset or _nth(kind.presets, 0 if takes_tasks and not kind.exact else place),
            export_rate=export_rate if kind.shares and (kind.logs or not is_proving) else 0,
            takes_tasks=takes_tasks,
            confirms_itself=options.deterministic,
            sends_cores=self._has_team and kind.sends_cores and not takes_tasks and not place,
            split_by=options.split_by if takes_cubes and options.split_by != "occurrence" else "",
            megabytes=min(self.memory.share, options.memory_limit or math.inf),
            tuning=self.tuning,
        )
        if kind.round_volume and takes_tasks and spec.preset is not Preset.BRANCHING and self._has_rounds:
            spec = self._in_rounds(spec)
        if kind.solvers:
            objectives = PROVING_ENCODINGS if options.strategy == "interval" else OBJECTIVE_ENCODINGS
            solver = _pick(options.sat_solver, self._cube_solvers if is_cube_solver else kind.solvers, place)
            spec = replace(self._encoded(spec, place), solver=solver, objective_encoding=_nth(objectives, place))
        elif kind.follows_cores:
            spec = self._encoded(spec, 0)  # all members have the same clauses
        is_heard = options.hears_claims or (kind.logs if options.proof else kind.exact)
        expects_bound = kind.from_below and not takes_tasks and is_heard and len(self.program.objective) > 0
        delays = self.tuning.scheduling.start_delays
        return Role(job, spec, tasks, delays[min(turn, len(delays) - 1)], expects_bound and options.strategy == "auto")

    def _encoded(self, spec: EngineSpec, place: int) -> EngineSpec:
        options = self.options
        return replace(
            spec,
            encoding=options.encoding,
            amo_encoding=_pick(options.amo_encoding, spec.traits.amo_encodings, 0 if self._translates_alike else place),
            card_encoding=_pick(options.card_encoding, CARD_ENCODINGS, place if options.strategy == "pmax" else 0),
        )

    def _in_rounds(self, spec: EngineSpec) -> EngineSpec:
        rounds = self.tuning.rounds
        kernel = self.tuning.kernel._replace(
            longest_shared=rounds.longest,
            largest_shared_glue=rounds.largest_glue,
            first_reduction=rounds.first_reduction,
        )
        rate = spec.traits.round_volume * rounds.farm_terms_per_second / self._workers
        return replace(spec, learnt_rate=rate, tuning=self.tuning._replace(kernel=kernel))

    def _fitting(self, job: Job) -> Job:
        """The job, or its engine's stand-in where the numbers are too large for it, or the run must repeat."""
        kind, rows, objective = job.engine, self.program.rows, self.program.objective
        if kind.largest_sum is None or kind.stand_in is None:
            return job
        largest = max(rows.sums.totals.max(initial=0), objective.largest - objective.offset)
        fits = largest <= kind.largest_sum and (kind.repeats or not self.options.deterministic)
        return job if fits else Job(job.name, kind.stand_in)


def _nth(variety: tuple[_Choice, ...], place: int) -> _Choice:
    return variety[place % len(variety)]


def _pick(chosen: str, variety: tuple[str, ...], place: int) -> str:
    return _nth(variety, place) if chosen == "auto" else chosen
