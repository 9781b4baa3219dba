"""The one line of cores that the team follows, so that its members have the same variables."""

from mpbo.common.messages import Core, Cores, FoundCore
from mpbo.encodings.reformulation import Reformulation
from mpbo.problem.program import Program


class CoreLine:
    def __init__(self, program: Program, upper: int) -> None:
        self._program, self._below = program, upper
        self._objective = Reformulation(program)
        self._line = 0
        self._found: list[FoundCore] = []
        self._union: FoundCore | None = None
        self._has_news = False

    @property
    def lower(self) -> int:
        return self._objective.lower

    def so_far(self) -> Cores:
        return Cores(self._below, tuple(self._objective.cores), self._line)

    def take_lone(self, lone: Cores) -> bool:
        """True if a new line begins with them. An engine on its own is far quicker with the many easy cores."""
        lower = self._program.objective.offset + sum(core.least * core.weight for core in lone.cores)
        if self._line and lower <= self.lower:
            return False
        self._objective, self._below = Reformulation(self._program), lone.below
        for core in lone.cores:
            self._objective.add(core)
        self._line += 1
        self._has_news = True
        return True

    def take(self, found: FoundCore) -> None:
        """One without a cube."""
        self._found.append(found)

    def unite(self, found: FoundCore) -> FoundCore | None:
        """With the others since the line has last changed. That is a core once their cubes cover everything."""
        if self._has_news or not self._is_open(found):
            return None
        union = self._union or found
        members = tuple(dict.fromkeys(union.members + found.members))
        self._union = FoundCore(self._line, min(union.below, found.below), members)
        return self._union

    def news(self) -> Cores | None:
        """Of the cores that overlap, the shortest counts. None if the line is as it was."""
        for found in sorted(self._found, key=lambda one: len(one.members)):
            if self._is_open(found):
                self._objective.add(Core(found.members, 1, min(map(self._objective.costs.__getitem__, found.members))))
                self._below, self._has_news = min(self._below, found.below), True
        self._found = []
        if not self._has_news:
            return None
        self._has_news, self._union = False, None
        return self.so_far()

    def _is_open(self, found: FoundCore) -> bool:
        """False if other cores have used up one of its costs."""
        return found.line == self._line and self._objective.costs.keys() >= set(found.members)
