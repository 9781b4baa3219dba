"""Checks reports and the tree against known solutions: one under `--debug-solution`, and all in a simulation."""

from bisect import bisect_left

import numpy as np

from mpbo.common import messages as m
from mpbo.master.splitting.forest import Forest
from mpbo.master.splitting.tree import Tree
from mpbo.problem.integers import Values


class Audit:
    def __init__(self, solutions: Values, values: list[int], has_all: bool = False) -> None:
        """A row of `solutions` has the program's variables. `values` has their f, rising from the optimum."""
        self._solutions, self._values, self._has_all = solutions, values, has_all

    def fault_in(self, report: m.Report) -> str | None:
        match report:
            case m.LowerBound(bound, cube) if self._within(cube, bound).any():
                return f"the bound {bound} on the cube {list(cube)}"
            case m.Refuted(_, bound, cube) if self._within(cube, bound).any():
                return f"the refutation of the cube {list(cube)} below {bound}"
            case m.Lemmas(lemmas):
                return next((f"the shared {lemma}" for lemma in lemmas if self._is_violated(lemma)), None)
            case m.Cores(below, cores):
                return self._fault_in_cores(below, cores)
            case m.Unsound(what):
                return what
        return None

    def fault_in_forest(self, forest: Forest) -> str | None:
        return next(filter(None, map(self._fault_in_tree, forest.trees.values())), None)

    def _fault_in_tree(self, tree: Tree) -> str | None:
        """Claims count here once they are believed. A closed leaf is one whose bound has reached the incumbent."""
        for node in tree.root.subtree(lambda node: bool(self._within(node.subproblem.cube, tree.upper).any())):
            if self.is_false(min(node.bound, tree.upper), node.subproblem):
                return f"the bound {node.bound} on the node {list(node.subproblem.cube)}"
        is_open = self._has_all and self._values and self._values[0] < tree.upper
        if is_open and not any(self._within(leaf.cube, self._values[0] + 1).any() for leaf in tree.open):
            return "the closing of a leaf"
        return None

    def is_false(self, bound: int, subproblem: m.Subproblem) -> bool:
        """Whether the cube's optimum is below the bound and not donated. The latter shows only with all solutions."""
        if not (inside := self._within(subproblem.cube, bound)).any():
            return False
        least = self._values[inside.argmax()]
        is_donated = any(self._within(subproblem.cube + part, least + 1).any() for part in subproblem.donated)
        return not is_donated and (self._has_all or not subproblem.donated)

    def _fault_in_cores(self, below: int, cores: tuple[m.Core, ...]) -> str | None:
        columns = list(self._solutions[: bisect_left(self._values, below)].T)
        for core in cores:
            counts = np.sum([columns[abs(one)] == (one > 0) for one in core.members], axis=0)
            if (counts < core.least).any():
                return f"the shared {core}"
            columns += [counts > count for count in range(len(core.members))]
        return None

    def _truth(self, literals: m.Cube, below: int) -> Values:
        """A row for each solution below the bound."""
        signed = np.array(literals, dtype=np.int64)
        return self._solutions[: bisect_left(self._values, below), np.abs(signed)] == (signed > 0)

    def _within(self, cube: m.Cube, below: int) -> Values:
        return np.asarray(self._truth(cube, below).all(axis=1))

    def _is_violated(self, lemma: m.Lemma) -> bool:
        totals = (self._truth(lemma.literals, lemma.below) * np.array(lemma.coefficients or 1)).sum(axis=1)
        return bool((totals < lemma.degree).any())
