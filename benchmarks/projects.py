"""Projects of PSPLIB beside CP-SAT: `python -m benchmarks.projects FOLDER [--half even] [--seconds 10]`.

Both get the same model, with a `cumulative` for each resource, and both cores. The times leave out its building.
"""

import argparse
import lzma
import re
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import mpbo


class Project(NamedTuple):
    lengths: list[int]
    demands: list[list[int]]  # by resource
    capacities: list[int]
    successors: list[list[int]]


class Answer(NamedTuple):
    starts: list[int] | None
    is_proved: bool
    seconds: float


def read(path: Path) -> Project:
    text = (lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()).decode()

    def table(title: str) -> list[list[int]]:
        lines = text.partition(title)[2].partition("***")[0].splitlines()
        return [list(map(int, line.split())) for line in lines if re.fullmatch(r"[\d\s]*\d\s*", line)]

    _, _, lengths, *demands = map(list, zip(*table("REQUESTS/DURATIONS"), strict=True))
    successors = [[task - 1 for task in row[3:]] for row in table("PRECEDENCE RELATIONS")]
    return Project(lengths, demands, table("RESOURCEAVAILABILITIES")[0], successors)


def holds(project: Project, starts: list[int]) -> bool:
    ends = [start + length for start, length in zip(starts, project.lengths, strict=True)]
    fits = all(
        sum(demand for start, end, demand in zip(starts, ends, demands, strict=True) if start <= moment < end) <= most
        for demands, most in zip(project.demands, project.capacities, strict=True)
        for moment in starts
    )
    return fits and all(ends[task] <= starts[one] for task, later in enumerate(project.successors) for one in later)


def by_mpbo(project: Project, seconds: float) -> Answer:
    model = mpbo.Model()
    starts = model.variables("start", len(project.lengths), high=sum(project.lengths))
    for task, later in enumerate(project.successors):
        model.add(starts[task] + project.lengths[task] <= starts[one] for one in later)
    for demands, capacity in zip(project.demands, project.capacities, strict=True):
        model.add(mpbo.cumulative(starts, project.lengths, demands, capacity))
    model.minimize(starts[-1])
    result = mpbo.solve(model, time_limit=seconds)
    values = result.model and [result.model[start] for start in starts]
    return Answer(values or None, result.status == mpbo.Status.OPTIMUM, result.seconds)


def by_cpsat(project: Project, seconds: float) -> Answer:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    starts = [model.new_int_var(0, sum(project.lengths), "") for _ in project.lengths]
    intervals = [model.new_fixed_size_interval_var(*task, "") for task in zip(starts, project.lengths, strict=True)]
    for task, later in enumerate(project.successors):
        for one in later:
            model.add(starts[task] + project.lengths[task] <= starts[one])
    for demands, capacity in zip(project.demands, project.capacities, strict=True):
        model.add_cumulative(intervals, demands, capacity)
    model.minimize(starts[-1])
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    began, status = time.monotonic(), solver.solve(model)
    values = list(map(solver.value, starts)) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return Answer(values, status == cp_model.OPTIMAL, time.monotonic() - began)


SOLVERS: dict[str, Callable[[Project, float], Answer]] = {"mpbo": by_mpbo, "cpsat": by_cpsat}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--half", choices=("odd", "even"), help="of the files by name; the first is odd")
    parser.add_argument("--only", default="", metavar="REGEX")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--seconds", type=float, default=10)
    arguments, answers = parser.parse_args(), defaultdict[str, list[Answer]](list)
    files = sorted(arguments.folder.rglob("*.sm*"))
    for path in files[arguments.half == "even" :: 2] if arguments.half else files:
        if re.search(arguments.only, path.name):
            project, cells = read(path), []
            for name in arguments.solvers:
                answers[name].append(own := SOLVERS[name](project, arguments.seconds))
                assert own.starts is None or holds(project, own.starts)
                cells.append(f"{name} {own.starts and own.starts[-1]}{'*' * own.is_proved} in {own.seconds:.1f} s")
            print(path.name, *cells, sep=" | ", flush=True)
    for name, all_own in answers.items():
        spans, proofs = [one.starts[-1] for one in all_own if one.starts], sum(one.is_proved for one in all_own)
        print(f"{name}: {len(spans)} solutions, of mean makespan {statistics.fmean(spans or [0]):.2f}; {proofs} proofs")


if __name__ == "__main__":
    main()
