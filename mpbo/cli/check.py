"""`mpbo check`."""

from argparse import Namespace

from mpbo.cli.console import complain, say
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
    source = Source.from_path(arguments.file, arguments.format)
    problem = source.parse()
    for warning in problem.warnings:
        complain(f"warning: {warning}")
    claim = read_claim(arguments.solution, problem)
    if fault := _form_fault(problem, claim):
        say(f"wrong: {fault}")
        return 1
    verdict, constraints = problem.check(claim.values), problem.constraints
    say(
        *(
            f"{source.name}:{constraints.lines[row]}: soft {_title(constraints, row)} violated, "
            f"weight {format_integer(int(constraints.weights[row]))}"
            for row in verdict.violated_soft
        ),
        *[f"cost {format_integer(verdict.cost)}"] * problem.optimizes,
    )
    fault = _content_fault(source.name, problem, claim, verdict)
    say(f"wrong: {fault}" if fault else "ok: all hard constraints hold")
    return 1 if fault else 0


def _title(constraints: Constraints, row: int, unlabelled: str = "constraint") -> str:
    return f"constraint {constraints.labels[row]!r}" if row in constraints.labels else unlabelled


def _form_fault(problem: Problem, claim: Claim) -> str | None:
    if claim.status == Status.UNSATISFIABLE:
        return "the answer is UNSATISFIABLE, which has no model to check; see `mpbo encode`"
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
