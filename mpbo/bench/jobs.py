"""Works through the runs in jobs side by side. Ranks, and the tasks of a Slurm array, are just more such jobs.

No job hands out work: each goes through all runs, and makes those that are neither done nor locked by another.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any

from mpbo.bench.attempt import attempt
from mpbo.bench.outcome import Outcome
from mpbo.bench.process import end_with_parent
from mpbo.bench.runs import Run
from mpbo.bench.store import Store
from mpbo.common.errors import MpboError
from mpbo.farm.processes.resources import bind_to, own_allotment
from mpbo.formats.files import tidying_up


def work_through(runs: list[Run], store: Store, jobs: int, heard: Callable[[Outcome], None]) -> None:
    """Each job is a process, so that one's check of an answer does not delay another's clock."""
    context, workers = multiprocessing.get_context("fork"), dict[Any, Any]()
    try:
        for job in range(jobs):
            ours, theirs = context.Pipe(duplex=False)
            workers[ours] = context.Process(target=_job, args=(runs, store, job, jobs, theirs, os.getpid()))
            workers[ours].start()
            theirs.close()
        while workers:
            for connection in wait(list(workers)):
                _receive(connection, workers, heard)
    finally:
        for worker in workers.values():
            if worker.pid is not None:
                worker.terminate()
                worker.join()


def _receive(connection: Any, workers: dict[Any, Any], heard: Callable[[Outcome], None]) -> None:
    try:
        message = connection.recv()
    except EOFError:
        (worker := workers.pop(connection)).join()
        if worker.exitcode:
            raise MpboError(f"a job ended with the status {worker.exitcode}; run the command again to go on") from None
        return
    if isinstance(message, BaseException):
        raise message
    heard(message)


def _job(runs: list[Run], store: Store, job: int, jobs: int, connection: Connection, parent: int) -> None:
    end_with_parent(parent, signal.SIGTERM)
    signal.signal(signal.SIGINT, lambda *_: None)  # the parent hears it too, and ends this job
    _take_cores(job, jobs)
    start = int(len(runs) * _start_in_array())
    try:
        with tidying_up():
            for run in runs[start:] + runs[:start]:
                with store.claiming(run) as is_ours:
                    if is_ours:
                        connection.send(attempt(run, store))
    except (MpboError, MemoryError) as error:
        connection.send(error)


def _take_cores(job: int, jobs: int) -> None:
    """An equal share, which `mpbo solve` then fills with workers."""
    cores = sorted(own_allotment().cores)
    if share := len(cores) // jobs:
        bind_to(frozenset(cores[job * share : (job + 1) * share]))
    if (given := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdecimal():  # Slurm need not have bound us to them
        os.environ["SLURM_CPUS_PER_TASK"] = str(max(1, int(given) // jobs))


def _start_in_array() -> float:
    """Tasks start far apart, so that few runs are made twice even where locks do not reach other machines."""
    words = [os.environ.get(f"SLURM_ARRAY_TASK_{name}", "") for name in ("ID", "MIN", "MAX")]
    task, first, last = map(int, words) if all(map(str.isdecimal, words)) else (0, 0, 0)
    return (task - first) / max(1, last - first + 1)
