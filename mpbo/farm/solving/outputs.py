"""Decides when a run writes which of its files. None is replaced until the run has a result."""

from mpbo.common.errors import OutputError
from mpbo.common.result import Result, Status
from mpbo.farm.files import statistics
from mpbo.farm.files.proof import ProofFile
from mpbo.farm.files.rescue import Rescue
from mpbo.farm.files.saver import Saver
from mpbo.farm.processes.notices import Usage
from mpbo.farm.solving.lease import Lease
from mpbo.farm.solving.preparation import Preparation
from mpbo.farm.solving.run import Run
from mpbo.formats.bigjson import dump_json
from mpbo.formats.files import would_replace
from mpbo.master.master import Master
from mpbo.master.timeline import Timeline


class Outputs:
    def __init__(self, run: Run, preparation: Preparation, workers: Lease, rescue: Rescue | None) -> None:
        self._run, self._preparation, self._workers = run, preparation, workers
        self._proof = None if run.options.proof is None else ProofFile(run.options.proof)
        self._saver = Saver(run.options, run.warn, rescue)
        self.has_searched = False
        self.planning_seconds = 0.0
        self.usage: dict[int, Usage] = {}  # by worker

    @property
    def error(self) -> str | None:
        return next(iter(self._saver.errors), self._proof.error if self._proof else None)

    def take_steps(self, author: int, log: bytes) -> None:
        if self._proof and self._proof.error is None:
            self._proof.take(author, log)
            if self._proof.error:
                self._run.warn(self._proof.error)

    def keep_up(self, master: Master) -> None:
        if not master.is_finished and not self._run.stop.cause:
            self._saver.keep_up(master, self._preparation.instance)
        if self._proof and master.interval.incumbent is not None:
            self._proof.remove_earlier()

    def save(self) -> None:
        referee = self._run.referee
        if referee and (self._has_result() or not self._preparation.resumed):
            self._saver.save(referee, self._preparation.instance, referee.interval.status)
        else:
            self._saver.save_nothing_known()
        if self._proof and self._has_result():
            self._proof.remove_earlier()

    def write_statistics(self, result: Result) -> None:
        options, referee = self._run.options, self._run.referee
        if options.stats is None or (not self._has_result() and would_replace(options.stats)):
            return
        timeline = referee.timeline if isinstance(referee, Master) else Timeline(self._workers.count)
        age = result.seconds if self._run.work is None else self._run.work
        timeline = timeline.until(age)
        shown, maximize = (referee.interval.shown, referee.stack.problem.maximize) if referee else (int, False)
        data = statistics.header(self._preparation.name_of_file, result)
        data["assignment_seconds"] = round(self.planning_seconds, 6)
        data |= statistics.describe_search(options, timeline, shown, maximize, self.usage)
        data["critical_path"] = statistics.describe_path(options, timeline, result, age)
        self._saver.write(options.stats, [dump_json(data), "\n"])

    def write_proof(self, search_ended_at: float) -> None:
        """A signal during the search asks for what there is, and that includes the proof. A later one gives it up."""
        run, proof = self._run, self._proof
        if proof is None:
            return

        def tell(share: float) -> None:
            if run.stop.told_to_end_at > search_ended_at:
                raise OutputError(f"{proof.path}: not written, since the merging was interrupted")
            self._workers.receive(0)  # or the ranks would take this one for dead
            run.observer.merged(share, run.now())

        if not self._has_result() and would_replace(proof.path):
            run.observer.warned(f"{proof.path} is left as it was, since this run has no result")
            proof.close()
            return
        proof.write(run.referee if isinstance(run.referee, Master) else None, tell)
        if proof.error is None:
            run.observer.wrote_proof(proof, run.now())

    def _has_result(self) -> bool:
        """A search that has found nothing is a result too, unless it has failed."""
        if (referee := self._run.referee) is None:
            return False
        has_failed = self._run.failure or referee.failure
        return referee.interval.status != Status.UNKNOWN or (self.has_searched and not has_failed)
