"""The proof side of splitting. Invariant: the open cubes and the refutations together cover the whole space."""

from collections import defaultdict

Cube = tuple[int, ...]


class CubeTree:
    def __init__(self) -> None:
        self.open: dict[Cube, frozenset[int]] = {(): frozenset()}
        self._least_bound: int | None = None  # among the refutations that closed a cube
        self._refutations: defaultdict[int, list[tuple[frozenset[int], int]]] = defaultdict(list)  # by literal

    @property
    def proved_bound(self) -> int | None:
        """Nothing less than a cover proves anything."""
        return None if self.open else self._least_bound

    def refute(self, failed: Cube, bound: int) -> list[Cube]:
        """Closes and returns the cubes that contain the failed literals."""
        literals = frozenset(failed)
        closed = [cube for cube, members in self.open.items() if literals <= members]
        for cube in closed:
            self._close(cube, bound)
        # One that is a whole leaf can never close another: every other cube has one of its literals negated.
        if not any(len(cube) == len(literals) for cube in closed):
            for literal in literals:
                self._refutations[literal].append((literals, bound))
        return closed

    def split(self, cube: Cube, variable: int) -> list[Cube]:
        """Returns the halves that no earlier refutation closes."""
        members = self.open.pop(cube)
        halves = [(*cube, -variable), (*cube, variable)]
        for half in halves:
            self.open[half] = members | {half[-1]}
            known = [bound for failed, bound in self._refutations.get(half[-1], ()) if failed <= self.open[half]]
            if known:
                self._close(half, max(known))
        return [half for half in halves if half in self.open]

    def shared_literals(self) -> Cube:
        common = frozenset.intersection(*self.open.values())
        return tuple(literal for literal in next(iter(self.open)) if literal in common)

    def _close(self, cube: Cube, bound: int) -> None:
        del self.open[cube]
        self._least_bound = bound if self._least_bound is None else min(bound, self._least_bound)
