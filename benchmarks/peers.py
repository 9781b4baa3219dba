"""Other solvers behind one command, with the competition's output: `python -m benchmarks.peers NAME FILE SECONDS`.

Each gets the problem as a linear program without mpbo's presolve. The line `c seconds` leaves out our reading.
CP-SAT and Aperture also print `c began` when they start to search, and a line `o` for each solution.
"""

import importlib.util
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from mpbo.engines.mip.backend import rounded
from mpbo.formats.reader import Source
from mpbo.formats.solution import answer_text
from mpbo.problem.decimals import format_amount
from mpbo.problem.integers import Array, Values, format_integer
from mpbo.problem.program import Program
from mpbo.reduce.stack import Stack, to_program

Tell = Callable[[Values], None]  # takes each solution
Answer = tuple[bool, Values | None]  # whether the search was complete, and the best model
FILE_PEER = "highs"
CPSAT_THREADS = 8  # its portfolio of eight does far better than two, even on two cores


def _as_opb(program: Program, folder: str) -> str:
    def spell(terms: list[tuple[int, int]]) -> tuple[str, int]:
        text = "".join(f"{'+' if one > 0 else '-'}{format_integer(weight)} x{abs(one)} " for weight, one in terms)
        return text, sum(weight for weight, one in terms if one < 0)

    rows = program.rows.sides()
    lines = [f"* #variable= {program.variables} #constraint= {len(rows)}"]
    lines += [f"min: {spell(program.objective.terms())[0]};"] * bool(len(program.objective))
    for row in range(len(rows)):
        text, shift = spell(rows.sums.terms(row))
        lines.append(f"{text or '+0 x1 '}>= {format_integer(int(rows.low[row]) - shift)} ;")
    Path(folder, "problem.opb").write_text("\n".join(lines) + "\n")
    return f"{folder}/problem.opb"


def _command(*words: str) -> Callable[[Program, float, Tell], Answer]:
    def solve(program: Program, seconds: float, tell: Tell) -> Answer:
        with tempfile.TemporaryDirectory() as folder:
            command = ["timeout", "--signal=INT", "--kill-after=2", str(seconds), *words, _as_opb(program, folder)]
            lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        values = np.zeros(program.variables + 1, dtype=bool)
        values[[int(word[1:]) for line in lines if line[:2] == "v " for word in line.split()[1:] if word[0] == "x"]] = (
            True
        )
        complete = "s OPTIMUM FOUND" in lines or "s UNSATISFIABLE" in lines
        return complete, values if "s OPTIMUM FOUND" in lines or "s SATISFIABLE" in lines else None

    return solve


def cpsat(program: Program, seconds: float, tell: Tell) -> Answer:
    from ortools.sat.python import cp_model

    if object in (program.rows.sums.coefficients.dtype, program.objective.weights.dtype):
        return False, None
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = [model.new_bool_var("") for _ in range(program.variables + 1)]

    def total(terms: list[tuple[int, int]]) -> cp_model.LinearExpr:
        literals = [variables[one] if one > 0 else ~variables[-one] for _, one in terms]
        return cp_model.LinearExpr.weighted_sum(literals, [weight for weight, _ in terms])

    rows = program.rows
    for row in range(len(rows)):
        model.add_linear_constraint(total(rows.sums.terms(row)), int(rows.low[row]), int(rows.high[row]))
    if len(program.objective):
        model.minimize(total(program.objective.terms()))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = CPSAT_THREADS, seconds

    class Teller(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            tell(rounded([*self.response_proto.solution][1:]))

    print("c began", flush=True)
    status = solver.solve(model, Teller())
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), rounded(
        [*map(solver.value, variables[1:])]
    ) if found else None


def aperture(program: Program, seconds: float, tell: Tell) -> Answer:
    """For clauses only. It has no time limit, so it runs in a process that sends each solution here."""
    import aperture as library

    if not program.rows.is_clause.all():
        return False, None
    solver, (receiver, sender), best = library.Solver(), multiprocessing.Pipe(duplex=False), None
    for _ in range(program.variables):
        solver.new_var()
    for row in range(len(program.rows)):
        solver.add_clause(library.lits([literal for _, literal in program.rows.sums.terms(row)]))

    def send(*_: object) -> bool:
        sender.send(np.array([0, *map(solver.lit_value, range(1, program.variables + 1))]) > 0)
        return False

    def search() -> None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if solver.solve_weighted_maxsat(library.lits([]), library.wlits(program.objective.terms()), False, send):
            send()
        sender.send(None)

    print("c began", flush=True)
    child, deadline = multiprocessing.get_context("fork").Process(target=search), time.monotonic() + seconds
    child.start()
    try:
        while receiver.poll(max(0, deadline - time.monotonic())) and time.monotonic() < deadline:
            if (values := receiver.recv()) is None:
                return True, best
            if best is None or program.objective.value(values) < program.objective.value(best):
                tell(best := values)
    except KeyboardInterrupt:
        pass
    finally:
        child.kill()
    return False, best


def loaded_exact(program: Program) -> Any:
    from exact import Exact

    solver = Exact([("verbosity", "0")])
    for variable in range(1, program.variables + 1):
        solver.addVariable(f"x{variable}")

    def signed(terms: list[tuple[int, int]]) -> list[tuple[int, str]]:
        return [(weight if one > 0 else -weight, f"x{abs(one)}") for weight, one in terms]

    rows = program.rows.sides()
    for row in range(len(rows)):
        terms = rows.sums.terms(row)
        solver.addConstraint(signed(terms), True, int(rows.low[row]) - sum(weight for weight, one in terms if one < 0))
    if len(program.objective):
        solver.setObjective(signed(program.objective.terms()))
    return solver


def exact(program: Program, seconds: float, tell: Tell) -> Answer:
    solver, names = loaded_exact(program), [f"x{variable}" for variable in range(1, program.variables + 1)]
    state = solver.runFull(bool(len(program.objective)), seconds)
    return state != "TIMEOUT", rounded(solver.getLastSolutionFor(names)) if solver.hasSolution() else None


def scip(program: Program, seconds: float, tell: Tell) -> Answer:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        model.readProblem(_as_opb(program, folder))
    model.setParam("limits/time", seconds)
    model.optimize()
    values = np.zeros(program.variables + 1, dtype=bool)
    if model.getNSols():
        values[[int(one.name[1:]) for one in model.getVars() if model.getVal(one) > 0.5]] = True
    return model.getStatus() in ("optimal", "infeasible"), values if model.getNSols() else None


PEERS = {
    "cpsat": ("ortools", cpsat),
    "aperture": ("aperture", aperture),
    "exact": ("exact", exact),
    "scip": ("pyscipopt", scip),
    "minisat+": ("minisat+", _command("minisat+", "-v0")),
    "clasp": ("clasp", _command("clasp", "--quiet=1", "--opt-strategy=usc")),
}


def highs_on_file(file: str, seconds: float) -> None:
    """For MPS and LP, which it reads by itself, and so with its integers as they are."""
    import highspy

    began, highs = time.monotonic(), highspy.Highs()
    for name, value in {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    highs.readModel(file)
    highs.run()
    print(f"c seconds {time.monotonic() - began:.3f}")
    if highs.getSolution().value_valid:
        print("s", "OPTIMUM FOUND" if highs.getModelStatus().name == "kOptimal" else "SATISFIABLE")
        pairs = zip(highs.getLp().col_names_, _without_noise(highs), strict=True)
        print("v", *(f"{name}={value:f}" for name, value in pairs))


def _without_noise(highs: Any) -> list[Decimal]:
    """The check is exact. So the integers are rounded and fixed, and the rest go to a vertex, in short decimals."""
    values, kinds = np.array(highs.getSolution().col_value), highs.getLp().integrality_
    whole = np.flatnonzero([kind.name in ("kInteger", "kSemiInteger") for kind in kinds])
    values[whole] = values[whole].round()
    if {kind.name for kind in kinds} == {"kInteger", "kContinuous"}:
        highs.changeColsBounds(len(whole), whole, values[whole], values[whole])
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
        highs.setOptionValue("time_limit", np.inf)
        highs.run()
        if highs.getModelStatus().name == "kOptimal":
            values = np.array(highs.getSolution().col_value)
    return [Decimal(round(one) if one.is_integer() else f"{round(one, 8):.13g}") for one in values.tolist()]


def installed() -> list[str]:
    return [name for name, (need, _) in PEERS.items() if shutil.which(need) or importlib.util.find_spec(need)]


class _Best:
    """By the user's own cost, which is below f if a solution pays for a soft row that holds."""

    def __init__(self, stack: Stack) -> None:
        self._stack, self._value = stack, stack.program.objective.largest + 1
        self.values: Array | None = None

    def tell(self, found: Values) -> None:
        values = self._stack.back(found)
        value = self._stack.value_of(values)
        if value is None or value < self._value:  # a wrong solution is kept for the judge
            self.values = values
        if value is not None and value < self._value:
            self._value = value
            print("o", format_amount(self._stack.shown(value)), flush=True)


def main(name: str, file: str, seconds: str) -> None:
    stack = to_program(Source.from_path(file).parse())
    problem, best, began = stack.problem, _Best(stack), time.monotonic()
    complete, last = PEERS[name][1](stack.program, float(seconds), best.tell)
    print(f"c seconds {time.monotonic() - began:.3f}")
    if last is not None:
        best.tell(last)
    values = best.values
    if values is not None and complete and problem.check(values).reaches_top:
        values = None
    statuses = ("UNKNOWN", "UNSATISFIABLE") if values is None else ("SATISFIABLE", "OPTIMUM FOUND")
    sys.stdout.writelines(answer_text(problem, statuses[complete and (problem.optimizes or values is None)], values))


if __name__ == "__main__":
    highs_on_file(sys.argv[2], float(sys.argv[3])) if sys.argv[1] == FILE_PEER else main(*sys.argv[1:])
