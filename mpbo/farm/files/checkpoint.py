"""The checkpoint file: JSON, with a checksum. Its layout is described in docs/clusters.md."""

from collections.abc import Callable
from fractions import Fraction
from hashlib import sha256
from itertools import compress
from typing import Any

import numpy as np

from mpbo.common.catalog import Family
from mpbo.common.errors import InputError
from mpbo.common.messages import Lemma
from mpbo.formats.bigjson import dump_json, read_versioned
from mpbo.formats.files import write_atomically
from mpbo.formats.reader import Source
from mpbo.formats.solution import Claim
from mpbo.master.progress import INFEASIBLE, Costs, Findings, Progress
from mpbo.master.splitting.node import Branching, StoredNode
from mpbo.problem.decimals import format_amount
from mpbo.problem.integers import Array, Number, format_integer, parse_integer
from mpbo.problem.problem import Problem
from mpbo.reduce.grid.step import ChosenGrid
from mpbo.reduce.step import Keeps, Needs

FORMAT_VERSION = 2


def write_checkpoint(path: str, identity: str | None, problem: Problem | None, progress: Progress) -> None:
    """Without an identity, it says that the run was stopped before the problem was read."""
    text = dump_json(_content(identity, problem, progress))
    head = f'{{"format_version": {FORMAT_VERSION}, "checksum": "{_checksum(text)}", "content": '
    write_atomically(path, [head, text, "}\n"])


def read_checkpoint(path: str, source: Source, needs: Needs, warn: Callable[[str], None]) -> Progress:
    """`needs` is what a run without a checkpoint would ask of the stack."""
    data = read_versioned(path, "checkpoint", FORMAT_VERSION)
    content = data.get("content")
    if not isinstance(content, dict) or data.get("checksum") != _checksum(dump_json(content)):
        raise InputError(path, None, "not a checkpoint, or a damaged one: its checksum does not match")
    if content.get("instance") is None:
        return Progress()
    try:
        if data["format_version"] == 1:
            from mpbo.farm.files.checkpoint_1 import migrated

            progress = migrated(path, content, source, needs, warn)
            content = _content(source.identity, source.parse(), progress)
        if content["instance"] != source.identity:
            raise InputError(path, None, "a checkpoint of another instance")
        progress = _progress(content, source)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise InputError(path, None, "a damaged checkpoint") from None
    if fault := _fault_in(progress, source.parse(), needs.grid):
        raise InputError(path, None, fault)
    return progress


def _fault_in(progress: Progress, problem: Problem, grid: Number | None) -> str | None:
    if progress.grid and progress.grid.step != grid:
        return f"a checkpoint of another grid; resume with --grid {format_amount(progress.grid.step)}"
    if progress.best is None:
        return None
    verdict, bound = problem.check(progress.best), progress.bound
    if not verdict.feasible:
        return "the checkpoint's model violates a constraint"
    if bound == INFEASIBLE or (bound and problem.is_better(verdict.costs, bound)):
        return "the checkpoint's model is better than its bound"
    return None


def _checksum(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def _content(identity: str | None, problem: Problem | None, progress: Progress) -> dict[str, Any]:
    return {
        "instance": identity,
        "grid": progress.grid and (_stored_number(progress.grid.step), progress.grid.variables),
        "solution": None if problem is None or progress.best is None else _stored_solution(problem, progress.best),
        "bound": None if progress.bound is None else _stored_bound(progress.bound),
        "claims": {library: _stored_bound(bound) for library, bound in progress.claims.items()},
        "discredited": sorted(progress.discredited),
        "findings": progress.findings and _stored_findings(progress.findings),
    }


def _progress(content: dict[str, Any], source: Source) -> Progress:
    return Progress(
        None if content["solution"] is None else _solution(content["solution"], source),
        None if content["bound"] is None else _bound(content["bound"]),
        {library: _bound(bound) for library, bound in content["claims"].items()},
        frozenset(map(str.strip, content["discredited"])),
        content["grid"] and ChosenGrid(_number(content["grid"][0]), content["grid"][1]),
        content["findings"] and _findings(content["findings"]),
    )


def _stored_solution(problem: Problem, values: Array) -> dict[str, Any]:
    """Without the helpers, whose values follow from the others."""
    shown = problem.columns.is_shown[1:]
    own = values[1 : problem.variables + 1][shown]
    numbers = own.astype(np.uint8).tolist() if own.dtype == bool else list(map(_stored_number, own.tolist()))
    return {"variables": list(compress(problem.names, shown.tolist())), "values": numbers}


def _solution(stored: dict[str, Any], source: Source) -> Array:
    named = dict(zip(stored["variables"], map(_number, stored["values"]), strict=True))
    return Claim.of(source.parse(), source.completed(named)).values


def _stored_bound(bound: Costs) -> object:
    return "infeasible" if bound == INFEASIBLE else list(map(_stored_number, bound))


def _bound(stored: Any) -> Costs:
    if stored == "infeasible":
        return INFEASIBLE
    first, *later = stored
    return tuple(map(_number, (first, *later)))


def _stored_number(number: Number) -> int | str:
    if number.denominator == 1:
        return int(number)
    return f"{format_integer(number.numerator)}/{format_integer(number.denominator)}"


def _number(stored: Any) -> Number:
    return Fraction(*map(parse_integer, stored.split("/"))) if isinstance(stored, str) else _integer(stored)


def _stored_findings(findings: Findings) -> dict[str, Any]:
    return {
        "program": findings.program,
        "keeps": findings.keeps.name.lower(),
        "solves_equations": findings.solves_equations,
        "clauses": [(one.literals, one.below) for one in findings.clauses],
        "trees": {family.value: nodes for family, nodes in findings.trees.items()},
    }


def _findings(stored: dict[str, Any]) -> Findings:
    clauses = tuple(Lemma(_integer(below), _literals(literals)) for literals, below in stored["clauses"])
    trees = {Family(name): _tree(nodes) for name, nodes in stored["trees"].items()}
    return Findings(stored["program"], Keeps[stored["keeps"].upper()], stored["solves_equations"], clauses, trees)


def _tree(stored: list[Any]) -> tuple[StoredNode, ...]:
    nodes, places = [], 1
    for exact, claims, cut in stored:
        branching = None if cut is None else Branching(_literals(cut[0]), cut[1] is True)
        if not places or (branching and not branching.is_donation and len(branching.literals) != 1):
            raise ValueError
        claims = {library: _integer(bound) for library, bound in claims.items()}
        nodes.append(StoredNode(_integer(exact), claims, branching))
        places += 1 if branching else -1
    return tuple(nodes)


def _literals(stored: list[Any]) -> tuple[int, ...]:
    return tuple(map(_integer, stored))


def _integer(value: Any) -> int:
    if type(value) is not int:
        raise TypeError
    return value
