"""Puts sums into words for a digest. The words follow what the user wrote, so no encoding has a part in them.

Where order means nothing, the words are sorted.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from mpbo.common.result import name_of
from mpbo.modelling.algebra.functions import AllDifferent, Global, NoOverlap
from mpbo.modelling.algebra.graph import flatten, inside_out
from mpbo.modelling.expressions import Constraint, Function, Leaf, Sum, Variable, as_sum
from mpbo.problem.digest import digest, spelled


class Words:
    def __init__(self, meanings: Mapping[str, Sum]) -> None:
        """A helper stands for its meaning."""
        self._meanings = meanings
        self._known: dict[Leaf, str] = {}  # digests, so that a leaf that is used often is spelled out once

    def of(self, given: Any) -> str:
        """A sum, a number, None, or a tuple of those."""
        if isinstance(given, tuple):
            return f"[{', '.join(map(self.of, given))}]"
        if given is None:
            return "none"
        coefficients, constant = flatten(as_sum(given))
        for leaf in inside_out(coefficients, self._known, self._operands):
            self._known[leaf] = digest([self._spelled_out(leaf)])
        terms = (f"{spelled(factor)} {self._word(leaf)}" for leaf, factor in coefficients.items())
        return " ".join([*sorted(terms), spelled(constant)])

    def of_set(self, members: Iterable[Any]) -> str:
        return f"{{{', '.join(sorted(map(self.of, members)))}}}"

    def _word(self, leaf: Any) -> str:
        return self._known.get(leaf) or f'"{leaf.name}"'

    def _operands(self, leaf: Leaf) -> Iterable[Sum] | None:
        if isinstance(leaf, Variable):
            return [self._meanings[leaf.name]] if leaf.name in self._meanings else None
        return () if isinstance(leaf, Global) else leaf._inner()

    def _spelled_out(self, leaf: Leaf) -> str:
        if isinstance(leaf, AllDifferent | NoOverlap):
            return f"{leaf._name} {self.of_set(zip(*filter(None, leaf._arguments), strict=True))}"
        if isinstance(leaf, Global):
            return f"{leaf._name} {self.of(leaf._arguments)}"
        operands = tuple(self._operands(leaf) or ())
        if isinstance(leaf, Constraint):
            sign, side = leaf._written()
            return f"{self.of(operands)} {sign} {spelled(side)}"
        name = leaf._name if isinstance(leaf, Function) else "helper" if isinstance(leaf, Variable) else "and"
        return f"{name} {self.of(operands) if name in ('element', 'quotient', 'remainder') else self.of_set(operands)}"


def meaning(assumption: Any) -> object:
    """The same on all ranks, in whatever order they have stated their assumptions."""
    if isinstance(assumption, int):
        return assumption
    return name_of(assumption[0]) if isinstance(assumption, tuple) else Words({}).of(assumption)
