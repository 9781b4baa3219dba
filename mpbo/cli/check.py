"""`mpbo check`."""

from argparse import Namespace

from mpbo.cli.console import complain, say
from mpbo.cli.veripb import Rejected, Shown, verify
from mpbo.errors import UsageError
from mpbo.formats.reader import Source
from mpbo.formats.solution import Claim, read_claim
from mpbo.formats.source import STANDARD_INPUT
from mpbo.problem.integers import format_integer
from mpbo.problem.model import Constraints, Problem, Verdict
from mpbo.result import Status


def run(arguments: Namespace) -> int:
    if arguments.file == arguments.solution == STANDARD_INPUT:
        raise UsageError("only one of FILE and SOLUTION can be standard input")
    if arguments.solution is None and arguments.proof is None:
        raise UsageError("the following arguments are required: SOLUTION (see `mpbo check --help`)")
    source = Source.from_path(arguments.file, arguments.format)
    problem = source.parse()
    for warning in problem.warnings:
        complain(f"warning: {warning}")
    claim = None if arguments.solution is None else read_claim(arguments.solution, problem)
    fault = None
    if claim and (arguments.proof is None or claim.status not in (Status.UNSATISFIABLE, Status.UNKNOWN)):
        fault = _check_model(source.name, problem, claim)
    if not fault and arguments.proof is not None:
        fault = _check_proof(arguments, problem, claim)
    if fault:
        say(f"wrong: {fault}")
    return 1 if fault else 0


def _check_proof(arguments: Namespace, problem: Problem, claim: Claim | None) -> str | None:
    try:
        shown = verify(arguments.file, problem, arguments.proof)
    except Rejected as cause:
        return f"veripb rejects the proof: {cause}"
    finding = _finding(problem, shown)
    if claim and claim.status == Status.UNSATISFIABLE and not shown.is_infeasible:
        return f"the answer is UNSATISFIABLE, but the proof shows {finding}"
    if claim and claim.status == Status.OPTIMUM and problem.optimizes:
        cost = problem.check(claim.values).cost
        if shown.lower != problem.sign * cost:
            return f"the answer is the optimum {format_integer(cost)}, but the proof shows {finding}"
    say(f"ok: the proof shows {finding}")
    return None


def _finding(problem: Problem, shown: Shown) -> str:
    if shown.is_infeasible:
        return "that there is no model"
    if shown.lower is None:
        return "that there is a model" if shown.has_model else "nothing"
    bound = format_integer(problem.sign * shown.lower)
    return f"that the optimum is {bound}" if shown.lower == shown.upper else f"that no model is better than {bound}"


def _check_model(name: str, problem: Problem, claim: Claim) -> str | None:
    if fault := _form_fault(problem, claim):
        return fault
    verdict, constraints = problem.check(claim.values), problem.constraints
    say(
        *(
            f"{name}:{constraints.lines[row]}: soft {_title(constraints, row)} violated, "
            f"weight {format_integer(int(constraints.weights[row]))}"
            for row in verdict.violated_soft
        ),
        *[f"cost {format_integer(verdict.cost)}"] * problem.optimizes,
    )
    if not (fault := _content_fault(name, problem, claim, verdict)):
        say("ok: all hard constraints hold")
    return fault


def _title(constraints: Constraints, row: int, unlabelled: str = "constraint") -> str:
    return f"constraint {constraints.labels[row]!r}" if row in constraints.labels else unlabelled


def _form_fault(problem: Problem, claim: Claim) -> str | None:
    if claim.status == Status.UNSATISFIABLE:
        return "the answer is UNSATISFIABLE, which has no model to check; see --proof"
    if claim.unknown:
        return f"the problem has no variable {claim.unknown[0]}"
    if not claim.given.all():
        if not claim.given[1:].any():
            return "there is no model to check"
        return f"no value for variable {problem.names[int(claim.given.argmin()) - 1]}"
    return None


def _content_fault(name: str, problem: Problem, claim: Claim, verdict: Verdict) -> str | None:
    if len(verdict.violated_hard):
        constraints, row = problem.constraints, verdict.violated_hard[0]
        return f"{name}:{constraints.lines[row]}: {_title(constraints, row, 'this constraint')} is violated"
    if verdict.reaches_top:
        return "the cost is not below the problem's top"
    if problem.optimizes and claim.cost is not None and claim.cost != verdict.cost:
        return f"the last `o` line claims a cost of {format_integer(claim.cost)}"
    return None
