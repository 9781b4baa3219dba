"""A run with a farm, on rank 0: feeds the master with the workers' reports and the time, and passes on what it says."""

import time
from collections.abc import Sequence
from dataclasses import replace

from mpbo.common.catalog import WALK
from mpbo.common.messages import Failed, ProofSteps
from mpbo.common.result import Result, Status
from mpbo.farm.files import statistics
from mpbo.farm.files.rescue import Rescue
from mpbo.farm.processes.notices import Setup, StopAsked, Usage
from mpbo.farm.processes.resources import return_freed_memory
from mpbo.farm.processes.signals import TICK, Work
from mpbo.farm.solving.early_search import EarlySearch
from mpbo.farm.solving.lease import Growth, Lease, Loss, News
from mpbo.farm.solving.outputs import Outputs
from mpbo.farm.solving.preparation import Preparation
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.timetable import Timetable
from mpbo.master.master import Master
from mpbo.master.referee import Referee
from mpbo.problem.integers import Array
from mpbo.reduce.stack import Stack

ECHO = 0.5  # seconds in which a signal may come again, since it goes both to a launcher and to its ranks
PAUSE_PER_WORKER = 8e-5  # seconds; a plan costs time for each worker, so with many, reports are taken in batches


class Farming:
    def __init__(self, run: Run, preparation: Preparation, workers: Lease, rescue: Rescue | None) -> None:
        self._run, self._preparation, self._workers, self._rescue = run, preparation, workers, rescue
        self._outputs = Outputs(run, preparation, workers, rescue)
        self._statistics = statistics.Pace(run.options.stats)
        self._master: Master | None = None
        self._has_begun = False
        self._is_cut_short = False  # of a list of solutions

    def solve(self) -> Result:
        run, outputs = self._run, self._outputs
        try:
            self._prepare()
            if self._master:
                (self._search if run.options.solutions is None else self._list)(self._master)
            if run.referee:
                run.publish(is_last=True)
        except BaseException as error:
            if self._has_begun:
                self._save_in_haste(isinstance(error, KeyboardInterrupt))
            self._workers.end()
            raise
        ended_at = time.monotonic() + ECHO * self._is_signalled()
        outputs.save()
        result = run.answer(self._result())
        self._take(self._workers.end())
        outputs.write_statistics(result)
        outputs.write_proof(ended_at)
        if self._rescue and not self._is_signalled() and not run.failure:
            self._rescue.remove_unless_needed()
        return replace(result, error=run.result().error or outputs.error)

    def _prepare(self) -> None:
        """However it ends, the run gets a referee that has what was found meanwhile, if there is a stack for one."""
        run, preparation = self._run, self._preparation
        if run.must_stop() and not preparation.stack:  # else the outcome would depend on which thread runs first
            return
        early = EarlySearch(run.options, self._workers.count, preparation.tuning)
        work = Work(preparation.finish)
        work.start()
        try:
            while work.is_alive() and not run.must_stop():
                early.keep_up(preparation.stack, run.now())
                work.join(TICK)
                self._take(self._workers.receive(0))
                run.publish()
        finally:
            work.give_up()
            found = early.end()
            run.repeats &= not run.stop.cause  # no work limit stops it there
            run.spend(0)
            if preparation.stack and not work.error:
                self._begin(preparation.stack, found)
        if work.error:
            raise work.error

    def _begin(self, stack: Stack, found: Array | None) -> None:
        """A proof needs the program after presolve. Without that, there is only an answer to give."""
        run, preparation, workers, now = self._run, self._preparation, self._workers, self._run.age()
        run.options.refuse_overwriting(stack.problem.source)  # a model also knows the file that it was read from
        run.open(stack, preparation.warnings, workers.count)
        master = None
        if stack.program.statement is not None or not stack.needs.is_logged:
            farm = workers.count, workers.megabytes, workers.pace
            master = Master(stack, run.options, *farm, preparation.tuning, workers.most)
            run.observer.lined_up(master.portfolio.lineup)
            if preparation.debug_solution is not None:
                master.audit(preparation.debug_solution)
        referee = master or Referee(stack)
        if run.referee:
            referee.take_over(run.referee, now)
        if preparation.resumed:
            referee.resume(preparation.resumed, now)
        for values, finder in ((preparation.start_values, "start"), (found, WALK.name)):
            if values is not None:
                referee.propose(values, finder, now)
        if master:
            master.begin(now, hint=preparation.start_values)
        run.referee, self._master, self._has_begun = referee, master, True

    def _search(self, master: Master) -> None:
        run, workers = self._run, self._workers
        if not master.is_finished and not run.must_stop():
            workers.set_up(Setup(self._preparation.packed_program, run.options.memory_limit))
            return_freed_memory()  # reading and presolve leave up to a third of this process unused
            self._outputs.has_searched = True
            if isinstance(workers, Timetable):
                self._follow_work(master, workers)
            else:
                self._follow_time(master)
        master.timeline.watch(master.forest, run.age(), is_last=True)
        self._outputs.keep_up(master)

    def _follow_time(self, master: Master) -> None:
        run, workers = self._run, self._workers
        while not master.is_finished and not run.must_stop():
            self._plan(master)
            if workers.count > 100:
                time.sleep(min(0.1, PAUSE_PER_WORKER * workers.count))
            self._take(workers.receive(min(TICK, run.seconds_left())))
            if master.is_finished or run.must_stop():  # a last model may refute a claim, and the search go on
                self._take(workers.receive(0))

    def _follow_work(self, master: Master, timetable: Timetable) -> None:
        """Whatever stops it does so after the plan for a slice, where a work limit would too."""
        run, pause = self._run, 0.0
        self._plan(master)
        while not master.is_finished and not run.must_stop():
            self._take(timetable.receive(min(pause, run.seconds_left())))
            if closed := timetable.close_slice():
                length, reports = closed
                run.spend(length)
                self._take(reports)
                self._plan(master)
            else:
                self._keep_files(master)
            pause = 0 if closed else TICK

    def _plan(self, master: Master) -> None:
        before = time.thread_time()
        commands = master.plan(self._run.age())
        self._outputs.planning_seconds += time.thread_time() - before
        self._workers.send(commands)
        self._publish(master)

    def _list(self, master: Master) -> None:
        from mpbo.farm.solving.listing import Lister

        def goes_on() -> bool:
            self._take(self._workers.receive(0))
            self._publish(master)
            return not self._run.must_stop()

        lister = Lister(master, self._run)
        self._outputs.has_searched = not self._run.must_stop()
        self._is_cut_short = True  # for the statistics that are written meanwhile
        self._is_cut_short = not lister.run(goes_on)
        self._run.failure = self._run.failure or lister.failure

    def _take(self, news: Sequence[News]) -> None:
        run, master, workers = self._run, self._master, self._workers
        for notice in news:
            match notice:
                case Usage():
                    self._outputs.usage[notice.worker] = notice
                case StopAsked(cause, is_failure):
                    run.stop.cause, run.failure = cause, cause if is_failure else run.failure
                case Loss():
                    self._lose(notice)
                case Growth() if master:
                    master.grow([seat.node for seat in workers.seats], workers.megabytes, run.age())
                case (engine, ProofSteps(log)):
                    self._outputs.take_steps(engine.author, log)
                case (engine, report) if master:
                    if isinstance(report, Failed):
                        run.note_failure()
                    master.handle(engine, report, run.age())

    def _lose(self, loss: Loss) -> None:
        self._run.warn(f"{loss.cause}; replacing the engines of {len(loss.workers)} of {self._workers.count} workers")
        self._run.note_failure()
        if master := self._master:
            for worker in loss.workers:
                master.lose_worker(worker, loss.cause, self._run.age())

    def _publish(self, master: Master) -> None:
        """Files first, so that a model that was announced is not lost."""
        self._keep_files(master)
        self._run.publish()

    def _keep_files(self, master: Master) -> None:
        self._outputs.keep_up(master)
        self._statistics.keep_up(
            self._run.now(), lambda: self._outputs.write_statistics(self._result(statistics.UNFINISHED))
        )

    def _save_in_haste(self, is_interrupt: bool) -> None:
        if not is_interrupt:
            self._run.failure = self._run.failure or "a failure"
        self._outputs.save()
        self._outputs.write_statistics(self._result("SIGINT" if is_interrupt else "a failure"))

    def _is_signalled(self) -> bool:
        return (self._run.stop.cause or "").startswith("SIG")

    def _result(self, cause: str | None = None) -> Result:
        result = self._run.result(cause)
        result = replace(result, error=result.error or self._outputs.error)
        if self._is_cut_short:
            status = Status.SATISFIABLE if result.status == Status.OPTIMUM else result.status
            result = replace(result, status=status, proved_by=None)
        if self._is_cut_short or cause == statistics.UNFINISHED:
            return replace(result, stopped_by=cause or self._run.stop.cause or "a failure")
        return result
