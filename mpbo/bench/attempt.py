"""Makes one run, and stores its outcome."""

import json
import os
import signal
import tempfile
from dataclasses import replace
from pathlib import Path

from mpbo.bench.judging import claimed_status, judged, own_seconds
from mpbo.bench.outcome import Outcome
from mpbo.bench.process import Ending, run_limited
from mpbo.bench.runs import Run
from mpbo.bench.store import Store
from mpbo.common.errors import InputError, MpboError
from mpbo.common.result import Status
from mpbo.formats.source import unpacked_copy

GRACE = 10.0  # seconds past the limit, for a solver that is told the limit and should stop by itself
SLOWEST = 1000  # seconds for a unit of work, past which a run is taken to hang
STATS = ".stats.json"
LONGEST_COMPLAINT = 200


def attempt(run: Run, store: Store) -> Outcome:
    output, errors, solution, stats = (store.path(run, suffix) for suffix in (".out", ".err", ".sol", STATS))
    output.parent.mkdir(parents=True, exist_ok=True)
    for leftover in (solution, stats):  # of an attempt that was killed
        leftover.unlink(missing_ok=True)
    place = os.uname().nodename, str(output.relative_to(store.folder))
    given = run.solver.name, run.solver.text, run.instance.name, run.instance.digest, float(run.limit)
    try:
        ending = _execute(run, {"solution": solution, "stats": stats}, output, errors)
    except InputError as error:
        outcome = Outcome(*given, 0.0, 0.0, *place, error=str(error))
    else:
        outcome = _answered(Outcome(*given, ending.seconds, ending.seconds, *place), run, ending, store)
    store.put(run, outcome)
    return outcome


def _execute(run: Run, paths: dict[str, Path], output: Path, errors: Path) -> Ending:
    solver, file = run.solver, run.instance.path.absolute()
    values = {name: str(path.absolute()) for name, path in paths.items()}
    values |= {"file": str(file), "seconds": str(float(run.limit)).removesuffix(".0")}
    with tempfile.TemporaryDirectory(prefix="mpbo-bench-") as scratch:
        if "unpacked" in solver.placeholders:
            values["unpacked"] = unpacked_copy(str(file), os.path.join(scratch, file.stem))
        seconds = run.limit * (SLOWEST if solver.counts_work else 1) + GRACE * ("seconds" in solver.placeholders)
        try:
            return run_limited(solver.filled(values), seconds, output, errors)
        except OSError as error:  # it would fail on every file, so nothing is stored
            raise MpboError(f"{solver.name} cannot be run: {error.filename}: {error.strerror}") from None


def _answered(outcome: Outcome, run: Run, ending: Ending, store: Store) -> Outcome:
    output, solution = store.path(run, ".out"), store.path(run, ".sol")
    printed, written = output.read_bytes(), solution.read_bytes() if solution.exists() else b""
    status = claimed_status(printed, written)
    if status is None or (status == Status.UNKNOWN and ending.code):
        is_early = ending.seconds < run.limit or run.solver.counts_work
        return replace(outcome, error=_failure(ending, store.path(run, ".err"))) if is_early else outcome
    if not run.solver.is_mpbo and (seconds := own_seconds(printed)) is not None:
        outcome = replace(outcome, seconds=min(seconds, ending.seconds))
    if run.solver.counts_work:
        if (work := _work_of(store.path(run, STATS))) is None:
            return replace(outcome, error="a failure has changed the run, so its work does not count")
        outcome = replace(outcome, seconds=work)
    outcome = judged(replace(outcome, status=status), run.instance.path, solution if written else output)
    if outcome.fault and ending.code < 0:  # it may have been cut off in the middle of its solution
        return replace(outcome, fault="", error=f"a signal ended it, and {outcome.fault}")
    return outcome


def _work_of(stats: Path) -> float | None:
    work = json.loads(stats.read_bytes(), parse_int=str).get("work") if stats.exists() else None
    return None if work is None else float(work)


def _failure(ending: Ending, errors: Path) -> str:
    end = (
        f"signal {-ending.code} ({signal.strsignal(-ending.code)})" if ending.code < 0 else f"exit status {ending.code}"
    )
    complaints = errors.read_text(errors="replace").strip().splitlines()[-1:]
    return ": ".join([f"no answer, and {end}", *(line[-LONGEST_COMPLAINT:] for line in complaints)])
