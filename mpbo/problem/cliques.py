"""Sets of literals of which at most one can be true."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from mpbo import _kernel

Graph = defaultdict[int, set[int]]  # neighbours cannot both be true
Cliques = list[list[int]]


def disjoint_cliques(graph: Graph, seeds: Iterable[int], worth: Callable[[list[int]], int], budget: int) -> Cliques:
    """The better of the kernel's two greedy covers."""
    edges = [(one, other) for one, neighbours in graph.items() for other in neighbours if one < other]
    return max(_kernel.clique_covers(edges, list(seeds), budget), key=lambda cliques: sum(map(worth, cliques)))
