"""A tree for each family of engines. Each covers the whole space, so the first to close ends the run.

The splits that suit one family can multiply the work of another, and a slow family would hold leaves for long.
"""

from collections.abc import Callable

from mpbo.common.catalog import Crew, Family, Together
from mpbo.common.messages import EngineId, EngineSpec
from mpbo.master.splitting.splitter import Splitter
from mpbo.master.splitting.tree import Tree


class Forest:
    def __init__(self, splitter_for: Callable[[Tree], Splitter], least: int, upper: int, optimizes: bool) -> None:
        self.trees = {family: Tree(least, upper) for family in Family}
        self.splitters: dict[Crew, Splitter] = {family: splitter_for(tree) for family, tree in self.trees.items()}
        self.families: dict[EngineId, Crew] = {}  # also of engines that are gone, whose reports may yet come
        self._optimizes, self._splitter_for = optimizes, splitter_for
        self.seek_next_core()

    def seek_next_core(self) -> None:
        """The team's tree is none of `trees`. Its bounds are 0 and 1, where 1 says that a cube has a core."""
        self.splitters[Together.CORES] = self._splitter_for(Tree(0, 1))

    @property
    def foremost(self) -> Tree:
        """Of those that were split, the one with the best bound, and then the most closed."""
        return max(self.trees.values(), key=lambda one: (bool(one.root.children), one.root.bound, one.closed_share))

    def enrol(self, engine: EngineId, spec: EngineSpec) -> None:
        """Without an objective, `cutting` splits as the SAT engines do, and shares their tree."""
        self.families[engine] = Family.SAT if spec.family is Family.CUTTING and not self._optimizes else spec.family

    def splitter_of(self, engine: EngineId) -> Splitter:
        return self.splitters[self.families[engine]]
