"""The Rust crate in `kernel/`. Each call releases the GIL."""

from typing import Any, Literal, TypedDict, type_check_only

from numpy.typing import NDArray

from mpbo.problem.program import Rows
from mpbo.problem.sums import Sums

_Array = NDArray[Any]

class RefusalError(Exception):
    """Its arguments are a line, a cause with `{}` for the word, the word as bytes, and the constraint's label."""

@type_check_only
class ScannedOpb(TypedDict):
    names: str
    variables: int
    products: tuple[_Array, _Array, _Array]
    constraints: tuple[_Array, _Array, _Array]
    relations: _Array
    bounds: _Array
    weights: _Array
    lines: _Array
    labels: list[tuple[int, str]]
    directive: Literal["min", "max", "soft"] | None
    objective: tuple[_Array, _Array, _Array]
    constant: int | None
    unterminated: _Array
    suspect: tuple[int, str] | None
    last_line: int

@type_check_only
class ScannedDimacs(TypedDict):
    names: _Array
    lengths: _Array
    literals: _Array
    weights: _Array
    lines: _Array

def recognize(text: bytes) -> Literal["opb", "wcnf", "cnf"] | None: ...
def marked_lines(text: bytes, marks: bytes, most: int) -> list[tuple[int, int, int]]: ...
def scan_opb(text: str | bytes) -> ScannedOpb: ...
def scan_dimacs(text: bytes, weighted: bool, counted: int | None) -> ScannedDimacs: ...
def spell(name: str) -> str: ...
def value_lines(names: str, values: _Array, per_line: int) -> str: ...

class Walk:
    """Local search from `values`, for models that cost at most `allowance` more."""

    def __init__(self, rows: object, objective: object, values: _Array, allowance: int, seed: int) -> None: ...
    def run(self, style: tuple[Literal["jump", "weigh", "swap"], int, float], steps: int) -> _Array | None: ...
    @property
    def flips(self) -> int: ...
    @property
    def violated(self) -> int: ...

class Infeasible(Exception):  # noqa: N818
    """Simplification has shown that there is no model."""

class Table:
    """A copy of the fields of `Rows`, simplified in place. Pairs of equal literals come one after the other."""

    def __init__(self, rows: object) -> None: ...
    @property
    def terms(self) -> int: ...
    def merge(self) -> None: ...
    def substitute(self, images: _Array, fixed: _Array) -> None: ...
    def normalize(self) -> None:
        """Expects merged rows. The methods below expect the normal form, and keep it."""
    def tighten(self) -> None: ...
    def drop_dominated(self, budget: int) -> None: ...
    def merge_cliques(self, budget: int) -> None: ...
    def propagate(self) -> _Array: ...
    def equal_literals(self) -> _Array: ...
    def probe(self, budget: int) -> tuple[_Array, _Array]: ...
    def take(self) -> tuple[tuple[_Array, _Array, _Array], _Array, _Array]:
        """The fields of `Sums`, then `low` and `high`. Leaves the table empty."""

def roots(variables: int, equal: _Array) -> _Array: ...
def clique_covers(edges: list[tuple[int, int]], seeds: list[int], budget: int) -> list[list[list[int]]]: ...
def evaluate(sums: Sums, values: _Array) -> _Array: ...
def hold(rows: Rows, values: _Array) -> bool: ...
def polish(rows: Rows, costly: _Array, values: _Array) -> _Array: ...
