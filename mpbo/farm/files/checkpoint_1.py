"""The migration of checkpoints of format 1. Nothing else knows their shapes.

Such a file speaks of the bits of the 0-1 problem by their names, and of values of f. It knows its problem by a text,
and its bits by a signature. So this makes the same bits again, and refuses the file if the signature shows others.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from typing import Any

import numpy as np

from mpbo.common.catalog import Family
from mpbo.common.errors import InputError
from mpbo.common.messages import Cube, Lemma
from mpbo.formats.pysat_objects import formula_text
from mpbo.formats.reader import Source, Stated
from mpbo.formats.solution import Claim
from mpbo.formats.writers.opb import opb_text
from mpbo.master.progress import INFEASIBLE, Costs, Findings, Progress
from mpbo.master.splitting.node import Branching, StoredNode
from mpbo.problem.decimals import as_meant, format_amount
from mpbo.problem.digest import program_digest
from mpbo.problem.draft import Draft
from mpbo.problem.integers import Array, renamed
from mpbo.problem.notation import formula
from mpbo.problem.problem import Columns, Kind, Problem
from mpbo.reduce.grid.step import Grid
from mpbo.reduce.integer.bounds import Bounds
from mpbo.reduce.integer.equations import Equations
from mpbo.reduce.integer.semis import with_switches
from mpbo.reduce.presolve.step import DualFixing, Presolve, Renamer
from mpbo.reduce.ranges.tightening import Tightening
from mpbo.reduce.stack import Stack, simplified, to_bits, to_program
from mpbo.reduce.step import TRUE, Keeps, Needs, Step

DECIMALS_ONLY = 1  # no grid had a fraction for its step
_LONG_DECIMAL = re.compile(r"(?<![\w.])(?=[\d.]{10})(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?(?![\d.])", re.ASCII)
TRUSTED = re.compile(
    r"highs( 1.16.1 9d32343d( on (wide )?integers)?)?|scip( 10.0.2 (4d27ef98|85760dea)( on integers)?)?"
)


def migrated(path: str, content: dict[str, Any], source: Source, needs: Needs, warn: Callable[[str], None]) -> Progress:
    fingerprint, _, signature = content["instance"].partition(" ")
    problem = source.parse()
    if fingerprint != _sha(f"{problem.format}\n{_text(source)}"):
        raise InputError(path, None, "a checkpoint of another instance")
    needs = needs._replace(is_logged=False, finest=DECIMALS_ONLY)
    bits = _same_bits(source, needs, signature, set(content["variables"]))
    best = None if bits is None or content["model"] is None else _solution(content, bits, problem)
    if _is_read_anew(source):
        warn(f"{path}: its bounds rest on another reading of rounded numbers, so they are proved anew")
        return Progress(best if best is not None and problem.check(best).feasible else None)
    if bits is None:
        raise InputError(path, None, "a checkpoint of this instance in other bits; resume with its --grid")
    if best is None and _assumes_numbers(source):
        warn(f"{path}: it does not tell which domains its assumptions were for, so its bounds are proved anew")
        return Progress()
    claims = {library: _bound(bits, value) for library, value in _believed(content["float_lowers"]).items()}
    return Progress(
        best,
        _bound(bits, content["exact_lower"]),
        {library: bound for library, bound in claims.items() if bound is not None},
        frozenset(content.get("discredited", ())),
        bits.chosen_grid,
        _findings(content, bits, lambda text: warn(f"{path}: {text}")),
    )


def _sha(text: str) -> str:
    return sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def _text(source: Source) -> str:
    if not isinstance(source, Stated):
        return source.text
    if isinstance(source.origin, Source):
        return f"{_text(source.origin)}\n{source.assumed}"
    return _model_text(source.origin) if isinstance(source.origin, Draft) else formula_text(source.origin)


def _model_text(draft: Draft) -> str:
    with suppress(InputError):  # it has no OPB if it needs a chosen grid, or is unbounded
        return "".join(opb_text(to_bits(draft.problem(), Needs(finest=DECIMALS_ONLY)).binary, bool(draft.objectives)))
    lines = [f"maximize {draft.maximize} top {draft.top} semis {draft.semis}"]
    for name, (low, high, is_integer, *_) in draft.domains.items():
        lines.append(f"{name!r} {is_integer} {[end if end is None else format_amount(end) for end in (low, high)]}")
    lines += [formula(*objective, repr) for objective in draft.objectives]
    for terms, relation, bound, weight, condition, *_ in draft.rows:
        lines.append(f"{formula(terms, -bound, repr)} {relation:d} {format_amount(weight)} {condition}")
    return "\n".join(lines)


def _first(source: Source) -> Source:
    """Without the assumptions."""
    return source.origin if isinstance(source, Stated) and isinstance(source.origin, Source) else source


def _is_model(source: Source) -> bool:
    return isinstance(first := _first(source), Stated) and isinstance(first.origin, Draft)


def _assumes_numbers(source: Source) -> bool:
    """A model's text is of its bits, so it is the same when a domain is shifted, though `x = 14` then is not.

    A stored solution settles that doubt, since it meets the assumptions only in the domains that it was found for.
    """
    if not isinstance(source, Stated) or not _is_model(source):
        return False
    problem = source.parse()
    kinds = dict(zip(problem.names, problem.columns.kinds[1:], strict=True))
    return any(kinds[name] != Kind.BOOLEAN for name, _ in source.assumed)


def _is_read_anew(source: Source) -> bool:
    """Whether a file has a decimal that meant another number when these checkpoints were written."""
    if source.parse().format not in ("lp", "mps"):
        return False
    numbers = map(Decimal, set(_LONG_DECIMAL.findall(_first(source).text)))
    return any(as_meant(Fraction(number)) != _as_once_meant(number) for number in numbers)


def _as_once_meant(number: Decimal) -> Fraction:
    exact, digits = Fraction(number), "".join(map(str, number.as_tuple().digits)).strip("0")
    if exact.denominator == 1 or len(digits) < 16 or not 1e-300 < exact < 1e300:
        return exact
    short = f"{float(exact):.12g}"
    return Fraction(short) if abs(float(short) - float(exact)) <= 8 * math.ulp(float(exact)) else exact


def _same_bits(source: Source, needs: Needs, signature: str, names: set[object]) -> Stack | None:
    """Equations were not solved under a proof, nor for a file without a signature."""
    problem = source.parse()
    if _is_model(source) and problem.columns.semis:
        problem = Draft.of(with_switches(problem)).by_name().problem()
    for solves_equations in (True, False) if signature else (False,):
        signer = _Signer(problem, needs)
        bits = to_program(problem, needs._replace(solves_equations=solves_equations), signer)
        if signature in signer.signatures(bits) and names == set(bits.names):
            return bits
    return None


class _Signer:
    """Watches the steps whose bits the problem alone does not decide."""

    def __init__(self, problem: Problem, needs: Needs) -> None:
        self._columns, self._grid = problem.columns, needs.grid
        self._words: dict[type[Step], str] = {}

    def __call__(self, step: Step, result: Any) -> None:
        if isinstance(step, Grid) and step.chosen:
            self._words[Grid] = f"grid {self._grid}"
        elif isinstance(step, Bounds | Tightening):
            self._words[type(step)] = _ends(result.columns.low, result.columns.high)
        elif isinstance(step, Equations):
            self._words[Equations] = "".join(_rounds(step, self._columns))
        self._columns = getattr(result, "columns", self._columns)

    def signatures(self, bits: Stack) -> Iterator[str]:
        """`Bounds` counted only where single rows had left a bound open."""
        for left_out in (None, Bounds):
            text = "".join(word for kind, word in self._words.items() if kind is not left_out)
            text += "ray" * (bits.ray is not None)
            yield text and _sha(text)


def _rounds(step: Equations, columns: Columns) -> Iterator[str]:
    low, high = columns.low.copy(), columns.high.copy()
    for changes in step.rounds:
        for change in changes:
            low[change.columns], high[change.columns] = zip(*change.ranges, strict=True)
        yield f"{[change.basis for change in changes]} {_ends(low, high)}"


def _ends(low: Array, high: Array) -> str:
    return " ".join(map(hex, [*low, *high]))


def _solution(content: dict[str, Any], bits: Stack, problem: Problem) -> Array:
    stored = dict(zip(content["variables"], map("01".index, content["model"]), strict=True))
    helpers = [0] * (bits.program.variables - len(bits.names))
    values = bits.back(np.array([0, *map(stored.get, bits.names), *helpers], dtype=bool))
    return Claim.of(problem, dict(zip(bits.problem.names, values[1:].tolist(), strict=True))).values


def _bound(bits: Stack, value: int | None) -> Costs | None:
    if value is not None and bits.problem.optimizes:
        return bits.costs_of(value)
    return INFEASIBLE if value else None


def _findings(content: dict[str, Any], bits: Stack, warn: Callable[[str], None]) -> Findings | None:
    """`narrowed` has them if they speak only of the solutions that some reductions kept. `tree` serves all families."""
    stored = content.get("narrowed", content)
    trees = stored.get("trees", {family.value: stored["tree"] for family in Family if stored.get("tree")})
    if not stored["clauses"] and not trees:
        return None
    needs = bits.needs._replace(keeps=_kept(stored.get("by"), trees.values()))
    stack = simplified(replace(bits, needs=needs))
    if "by" in stored and stored["by"] != _narrowing(stack):
        warn("its tree and clauses rest on other reductions, so only its bounds carry over")
        return None
    images = _images(stack, content["variables"])
    clauses = tuple(_clauses(stored["clauses"], images))
    trees = {Family(name): tuple(_tree(nodes, images)) for name, nodes in trees.items()}
    return Findings(program_digest(stack.program), needs.keeps, needs.solves_equations, clauses, trees)


def _kept(narrowing: str | None, trees: Iterable[list[Any]]) -> Keeps:
    if narrowing is not None:
        return Keeps.AN_OPTIMUM if narrowing.startswith("dual ") else Keeps.ALL_UP_TO_SYMMETRY
    # A donor may have dropped any solution in favour of one that it gave away.
    has_donated = any(cut and cut[1] for nodes in trees for _, _, cut in nodes)
    return Keeps.ALL_SOLUTIONS if has_donated else Keeps.AN_OPTIMUM


def _narrowing(stack: Stack) -> str:
    program, presolve, dual = stack.program, stack.find(Presolve), stack.find(DualFixing)
    added = program.rows.view(len(program.unbroken.rows), len(program.rows)).sums
    parts = [presolve.renaming.sources if presolve else [], [0], added.lengths, [0], added.literals]
    parts += [dual.renaming.images, dual.renaming.fixed] if dual else []
    return "dual " * bool(dual) + sha256(np.concatenate(parts).astype("<i8").tobytes()).hexdigest()


def _images(stack: Stack, names: list[Any]) -> dict[int, int]:
    """The program's literal for each of the file's, or `TRUE` with a sign where presolve has fixed it."""
    numbers = {name: number for number, name in enumerate(stack.names, 1)}
    images = np.array([numbers[name] for name in names], dtype=np.int64)
    for renaming in (step.renaming for step in stack.steps if isinstance(step, Renamer)):
        is_free = np.abs(images) != TRUE
        table = np.where(renaming.images, renaming.images, np.where(renaming.fixed, TRUE, -TRUE))
        images[is_free] = renamed(images[is_free], table)
    return {sign * place: sign * image for place, image in enumerate(images.tolist(), 1) for sign in (1, -1)}


def _clauses(stored: list[Any], images: dict[int, int]) -> Iterator[Lemma]:
    """Leaves out those that presolve has settled."""
    for literals, below in stored:
        own = {images[one] for one in literals} - {-TRUE}
        if own and TRUE not in own:
            yield Lemma(below, tuple(sorted(own)))


def _tree(stored: list[Any], images: dict[int, int]) -> Iterator[StoredNode]:
    """Presolve may have emptied one child of a node. The other then takes the node's place, and its bounds."""
    places: list[tuple[Cube, list[Any]] | None] = [((), [])]  # a cube, and the nodes that have given way there
    for node in stored:
        place, cut = places.pop(), node[2]
        if place is None:
            places += [None, None] * bool(cut)
            continue
        cube, merged = place[0], [*place[1], node]
        literals = dict.fromkeys(images[one] for one in cut[0]) if cut else {}
        added = tuple(one for one in literals if one != TRUE and one not in cube)
        if any(-one in (TRUE, *cube, *literals) for one in literals):
            places += None, (cube, merged)
        elif cut and not added:
            places += (cube, merged), None
        else:
            claims = dict(sorted(claim for _, own, _ in merged for claim in own.items()))  # the highest of each stays
            yield StoredNode(max(exact for exact, _, _ in merged), _believed(claims), cut and Branching(added, cut[1]))
            if cut:
                places += (cube + added, []), (cube if cut[1] else (*cube, -added[0]), [])


def _believed(claims: dict[str, int]) -> dict[str, int]:
    """Format 1 keeps claims by a library's version and settings. They counted if those were trusted, or two agreed."""
    libraries = set()
    for configuration, bound in sorted(claims.items(), key=lambda claim: -claim[1]):
        libraries.add(library := configuration.partition(" ")[0])
        if TRUSTED.fullmatch(configuration) or len(libraries) > 1:
            return {library: bound}
    return {}
