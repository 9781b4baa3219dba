"""The leaves that wait for an engine: the least bound first, since it holds back the farm's, and then depth first."""

import heapq
from collections.abc import Container
from itertools import count

from mpbo.common.messages import Subproblem
from mpbo.master.splitting.node import Node


class LeafQueue:
    """An entry is checked at the top only."""

    def __init__(self, leaves: dict[Subproblem, Node]) -> None:
        self._leaves, self._ages = leaves, count(0, -1)
        self._heap: list[tuple[int, int, Subproblem]] | None = None

    def add(self, leaf: Subproblem) -> None:
        """A new one, or one that its engine has left."""
        if (node := self._leaves.get(leaf)) and self._heap is not None:
            heapq.heappush(self._heap, (node.bound, next(self._ages), leaf))
            if len(self._heap) > 100 + 4 * len(self._leaves):  # mostly closed ones
                self.clear()

    def clear(self) -> None:
        """Call when bounds have fallen. The heap is built anew when it is needed."""
        self._heap = None

    def take(self, held: Container[Subproblem]) -> Subproblem | None:
        if self._heap is None:
            self._heap = sorted((node.bound, next(self._ages), leaf) for leaf, node in self._leaves.items())
        while self._heap:
            bound, age, leaf = heapq.heappop(self._heap)
            if leaf in self._leaves and leaf not in held:
                if self._leaves[leaf].bound <= bound:
                    return leaf
                heapq.heappush(self._heap, (self._leaves[leaf].bound, age, leaf))
        return None
