"""Routes the engines' reports to what is known, to the tree and to the portfolio, and gathers the commands."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from mpbo.common import messages as m
from mpbo.common.catalog import Family
from mpbo.common.options import Options
from mpbo.common.result import Snapshot
from mpbo.common.tuning import DEFAULT, Tuning
from mpbo.master.audit import Audit
from mpbo.master.forecast import forecast
from mpbo.master.knowledge.evidence import EvidenceStore
from mpbo.master.knowledge.exchange import Exchange
from mpbo.master.portfolio.assignment import assignment_for
from mpbo.master.portfolio.diversifier import Diversifier
from mpbo.master.portfolio.memory import MemoryBudget
from mpbo.master.portfolio.portfolio import Portfolio
from mpbo.master.progress import Findings, Progress
from mpbo.master.referee import Referee
from mpbo.master.splitting.forest import Forest
from mpbo.master.splitting.splitter import Splitter
from mpbo.master.timeline import Source, Timeline
from mpbo.problem.digest import program_digest
from mpbo.problem.integers import Values, pack, unpack
from mpbo.reduce.stack import Stack

FORECAST_GROWTH = 1.05  # of the time, from one to the next


class Master(Referee):
    """A referee with a farm. Call `handle` for each report, and `plan` after each batch and as time passes."""

    def __init__(
        self,
        stack: Stack,
        options: Options,
        workers: int,
        megabytes: float = math.inf,
        pace: float = 1.0,
        tuning: Tuning = DEFAULT,
        most_workers: int = 0,
    ) -> None:
        """`megabytes` is the memory of all workers together, and `pace` the part of a core that each has.

        An engine cannot change what it shares, so it shares from its start as it would among the most workers.
        """
        super().__init__(stack)
        self._options, self._pace, program, interval = options, pace, stack.program, self.interval
        most = max(workers, most_workers)
        self._exchange = Exchange(program, most, interval.upper, tuning)
        self.lemmas = self._exchange.lemmas
        self.evidence = None if program.statement is None else EvidenceStore()
        self.timeline = timeline = Timeline(workers, interval.lower)
        self.forest = Forest(
            lambda tree: Splitter(tree, program, options, most, timeline.counts, tuning.splitting),
            *(interval.exact_lower, interval.upper, len(program.objective) > 0),
        )
        self._trees = self.forest.trees.values()
        self._assignment = assignment_for(options.assign, program.objective)
        memory = MemoryBudget(program, workers, megabytes, tuning.memory)
        diversifier = Diversifier(program, options, most, memory, tuning)
        self.portfolio = Portfolio(diversifier, interval, self.forest, self._assignment, timeline, pace)
        self._scheduler, self._dispatcher = self.portfolio.scheduler, self.portfolio.dispatcher
        self._incumbent = self._announced = m.Incumbent(interval.upper, None)
        self._notes: set[str] = set()
        self._audit: Audit | None = None

    def audit(self, solution: Values) -> None:
        """From now on the run fails if anything loses this optimal solution of the program without the right to."""
        self._audit = Audit(solution[None], [self.stack.program.objective.value(solution)])
        self.portfolio.debug_solution = pack(solution)

    def resume(self, progress: Progress, now: float, finder: str = "checkpoint", prover: str = "checkpoint") -> None:
        super().resume(progress, now, finder, prover)
        self._discredit(set(progress.discredited), now)
        if self.evidence:
            return
        self._passed_on = Progress(findings=progress.findings)
        for library, bound in progress.claims.items():
            self._take_claim(m.Claim(self.interval.value_at(bound), library), now)
            self._gather(library, now)
        if progress.findings and progress.findings.program == self._digest:
            self._passed_on = Progress()
            self._restore(progress.findings, progress.discredited)
            self._gather("checkpoint", now)

    def progress(self) -> Progress:
        passed_on, interval = super().progress(), self.interval
        claims = {library: interval.bound_at(value) for library, value in interval.claims.bounds.items()}
        return passed_on._replace(
            claims=dict(passed_on.claims) | {name: bound for name, bound in claims.items() if bound is not None},
            discredited=frozenset(interval.claims.discredited),
            findings=self._findings() or passed_on.findings,
        )

    def snapshot(self, now: float) -> Snapshot:
        snapshot = super().snapshot(now)
        if self._options.solutions is not None:
            return snapshot
        leaves, share = self.timeline.state_of(self.forest) or (None, None)
        left = self.timeline.forecasts[-1][1] if self.timeline.forecasts and not self.is_finished else None
        workers = self.timeline.activities()
        return replace(snapshot, open_leaves=leaves, closed_share=share, workers=workers, time_left=left)

    def begin(self, now: float, hint: Values | None = None) -> None:
        """Call once it has all that is known before the search. The hint counts only if that includes no solution."""
        # Presolve may have left no choice, or have mapped the incumbent to a cheaper solution.
        kept = self.interval.incumbent_in_program if self.stack.program.variables else unpack(b"\0", 0)
        if kept is not None:
            self.propose(self.stack.back(kept), "presolve", now)
        if hint is not None and self.interval.incumbent is None:
            self._incumbent = m.Incumbent(self.interval.upper, pack(self.stack.forward(hint)), is_hint=True)

    def prove(self, bound: int, source: Source, now: float) -> None:
        super().prove(self._lift(bound), source, now)
        self.timeline.bounded(self.interval.lower, source, now)

    def handle(self, engine: m.EngineId, report: m.Report, now: float) -> None:
        """A report counts even if its task was aborted or its engine is gone."""
        if self._audit and (fault := self._audit.fault_in(report)):
            self.failure = f"the debug solution is lost by {fault}, in the {self.timeline.name_of(engine)} engine"
        elif self._is_admitted(engine, report):
            self._route(engine, report, now)
            if self._audit and (fault := self._audit.fault_in_forest(self.forest)):
                self.failure = f"the debug solution is lost by {fault}"

    def grow(self, nodes: Sequence[int], megabytes: float, now: float) -> None:
        """From now on it has a worker on each of these nodes. The first are those that it had."""
        self.portfolio.grow(nodes, megabytes, now)

    def lose_worker(self, worker: int, cause: str, now: float) -> None:
        for engine in self._scheduler.engines_on(worker):
            self.portfolio.fail(engine, cause, now)

    def plan(self, now: float) -> list[m.Command]:
        if self.is_finished:
            return []
        interval, commands = self.interval, list[m.Command]()
        if self._dispatcher.has_bound_tasks and interval.incumbent is not None:
            least = self._assignment.settled(interval.exact_lower, interval.upper)
            if least != self._incumbent.least:
                self._incumbent = replace(self._incumbent, least=least)
        if self._announced is not self._incumbent:  # before any task that rests on it
            self._announced = self._incumbent
            commands.append(m.Deliver(None, self._incumbent))
        for order in self._exchange.news(interval.lower, now * self._pace):
            self.timeline.counts["clauses_shared"] += len(order.lemmas) if isinstance(order, m.Lemmas) else 0
            if isinstance(order, m.Cores):
                self.forest.seek_next_core()
                self.portfolio.replan()
                self.portfolio.allocator.note_cores(self._exchange.cores.lower, now)
            commands.append(m.Deliver(None, order))
        commands += self.portfolio.schedule(now)
        if started := [command.engine for command in commands if isinstance(command, m.Start)]:
            news = self._incumbent, *self._exchange.so_far(interval.lower)
            commands += [m.Deliver(engine, order) for engine in started for order in news]
        commands += self.portfolio.dispatch(now)
        self._gather("cubes", now)
        self.timeline.watch(self.forest, now)
        self._forecast(now)
        if self._scheduler.is_stalled:
            self.failure = f"no engine can run: {self.portfolio.last_loss}"
        return commands

    def _forecast(self, now: float) -> None:
        timeline, allocator = self.timeline, self.portfolio.allocator
        if not timeline.forecasts or now > FORECAST_GROWTH * timeline.forecasts[-1][0]:
            age = now - (timeline.forecasts[0][0] if timeline.forecasts else now)
            left = forecast(timeline.steps, self.stack.program.objective.unit, age, now, allocator.seconds_left())
            timeline.forecasts.append((now, left))

    def _improve(self, values: Values, value: int, finder: Source, now: float) -> None:
        interval = self.interval
        gain = 0 if interval.incumbent is None else interval.upper - value
        self.timeline.improved(value, finder, now)
        self._scheduler.note_solution(finder, value, gain)
        self.portfolio.allocator.note_improvement(self._name_of(finder), gain, now)
        super()._improve(values, value, finder, now)
        liars = (tree.liars(interval.holds_incumbent, value) for tree in self._trees)
        self._discredit(interval.claims.liars(value).union(*liars), now)
        for tree in self._trees:
            tree.tighten(value)
        assert interval.incumbent_in_program is not None
        self._incumbent = m.Incumbent(value, pack(interval.incumbent_in_program))

    def _name_of(self, source: Source) -> str:
        return self.timeline.name_of(source)

    @cached_property
    def _digest(self) -> str:
        return program_digest(self.stack.program)

    def _findings(self) -> Findings | None:
        """A bare root says nothing new. Those of a proof's program would serve no later run."""
        if self.evidence:
            return None
        clauses, needs = self.lemmas.kept(self.interval.exact_lower), self.stack.needs
        trees = {family: tree.stored() for family, tree in self.forest.trees.items() if tree.root.children}
        if not (clauses or trees):
            return None
        return Findings(self._digest, needs.keeps, needs.solves_equations, clauses, trees)

    def _restore(self, findings: Findings, liars: frozenset[str]) -> None:
        for clause in findings.clauses:
            self.lemmas.keep(clause._replace(below=min(clause.below, self.interval.upper)))
        believes = self._options.hears_claims and self.interval.claims.discredited == liars
        for family, nodes in findings.trees.items():
            if family in self.forest.trees:
                self.forest.trees[family].restore(node if believes else node._replace(claims={}) for node in nodes)

    def _is_admitted(self, engine: m.EngineId, report: m.Report) -> bool:
        """Under `--proof`, a bound counts only with its evidence."""
        if self.evidence and isinstance(report, m.Refuted | m.LowerBound):
            if report.evidence is None:
                return False
            self.evidence.add(report.cube, self._lift(report.bound), engine.author, report.evidence)
        return self._options.hears_claims or not isinstance(report, m.Claim)

    def _route(self, engine: m.EngineId, report: m.Report, now: float) -> None:
        match report:
            case m.Solution(packed, task):
                if self.propose(self.stack.back(unpack(packed, self.stack.program.variables)), engine, now):
                    self._dispatcher.answered(engine, task, "model", now)
                else:
                    self._fail(engine, "its model violates a constraint", now)
                self.portfolio.replan()
            case m.Refuted():
                self._take_refutation(engine, report, now)
            case m.LowerBound(bound, cube) if cube:
                self.forest.splitter_of(engine).prove(engine, cube, self._lift(bound), now * self._pace)
                self._after_leaf_bound(engine, cube, now)
            case m.LowerBound(bound):
                self._scheduler.note_bound(engine, bound, self.interval)
                self.prove(bound, engine, now)
            case m.Claim(bound, _, (cube, _)):
                if not cube:
                    self._scheduler.note_bound(engine, bound, self.interval)
                    self.timeline.engine_claimed(engine, now)
                self._take_claim(report, now)
                self.timeline.counts["cubes_solved"] += self._after_leaf_bound(engine, cube, now)
            case m.Donation():
                self._dispatcher.take_donation(engine, report)
                self.portfolio.replan()
            case m.Lemmas(lemmas):
                self.lemmas.publish(lemmas)
            case m.Learnt():
                self._exchange.take_learnt(report)
            case m.Cores():
                self._exchange.take_lone_cores(report)
            case m.FoundCore():
                self._take_core(engine, report, now)
            case m.Advice(cube, variables):
                self.forest.splitter_of(engine).advise(engine, cube, variables)
                self.portfolio.replan()
            case m.TreeSize(seconds):
                self.portfolio.take_sample(engine, seconds, now)
            case m.Ready():
                self.timeline.engine_ready(engine, now)
            case m.Started():
                self.timeline.task_started(engine, report, now)
            case m.Note(text):
                self._note(text)
            case m.Failed(cause):
                self._fail(engine, cause, now)
            case m.Retired():
                self.portfolio.retire(engine, now)

    def _take_refutation(self, engine: m.EngineId, report: m.Refuted, now: float) -> None:
        self._dispatcher.answered(engine, report.task, "unsat", now)
        self._scheduler.note_refutation(engine, report.cube)
        self.portfolio.replan()
        if report.bound >= self.interval.upper:
            self.forest.splitter_of(engine).prove(engine, report.cube, report.bound, now * self._pace)
            self._gather(engine, now)
        if report.cube:
            clause = m.Lemma(report.bound, tuple(sorted({-literal for literal in report.cube})))
            self.lemmas.keep(clause)
            self.lemmas.publish([clause] if self._options.share != "off" else [])
        else:
            self.prove(report.bound, engine, now)

    def _take_core(self, engine: m.EngineId, found: m.FoundCore, now: float) -> None:
        """One without members says that no solution is left."""
        self._dispatcher.answered(engine, found.task, "unsat", now)
        self.portfolio.replan()
        if found.cube:
            splitter, union = self.forest.splitter_of(engine), self._exchange.cores.unite(found)
            if union:
                splitter.prove(engine, found.cube, 1, now * self._pace)
            if not union or splitter.tree.open:
                return
            found = union
        if found.members:
            self._exchange.cores.take(found)
        else:
            self.prove(found.below, engine, now)

    def _after_leaf_bound(self, engine: m.EngineId, cube: m.Cube, now: float) -> bool:
        """True if the bound has settled the engine's task."""
        if is_settled := self._dispatcher.bounded(engine, cube, now):
            self._scheduler.reward(engine)
            self.portfolio.replan()
        self._gather(engine, now)
        return is_settled

    def _take_claim(self, claim: m.Claim, now: float) -> None:
        """A claim speaks of all solutions, so one past an incumbent within its cube is a lie (soundness rule 6)."""
        interval, library, (cube, donated) = self.interval, claim.library, claim.subproblem
        if not self._options.hears_claims or library in interval.claims.discredited:
            return
        if (bound := self._lift(claim.bound)) > interval.upper and not donated and interval.holds_incumbent(cube):
            self._discredit({library}, now)
        else:
            self.forest.trees[Family.MIP].claim(claim.subproblem, library, bound)

    def _discredit(self, libraries: set[str], now: float) -> None:
        """No lemma or exact bound rests on a claim, so the next plan reopens all that it had ruled out."""
        if libraries:
            self.interval.claims.discredit(libraries, {one for tree in self._trees for one in tree.claimants})
            for tree in self._trees:
                tree.forget_claims()
        for library in sorted(libraries):
            self._note(f"a model refutes the bounds of {library}; going on without them")
            self.timeline.retract(library, self.interval.lower, self.interval.lower_source, now)
            self.portfolio.dismiss(library, now)

    def _gather(self, source: Source, now: float) -> None:
        """The interval takes over what the trees have proved."""
        for tree in self._trees:
            self.interval.raise_lower(tree.root.exact, self.timeline.name_of(source))
            for library, bound in tree.root.claims.items():
                self.interval.claims.add(library, min(bound, self.interval.upper))
        self.timeline.bounded(self.interval.lower, source, now)

    def _lift(self, bound: int) -> int:
        """To the next value that f can take. A proof can follow only a division by the weights' common divisor."""
        if bound >= self.interval.upper:
            return bound
        return self.stack.program.objective.round_up(bound) if self.evidence else self._assignment.lift(bound)

    def _fail(self, engine: m.EngineId, cause: str, now: float) -> None:
        if warning := self.portfolio.fail(engine, cause, now):
            self.events.append(warning)

    def _note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.add(text)
            self.events.append(text)
