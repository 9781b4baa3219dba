"""A node of the tree: a subproblem, with its exact bound and the libraries' claims."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mpbo.common.messages import Cube, Subproblem


class Branching(NamedTuple):
    """The second child has these literals too. The first has the opposite of the only one, or has donated them all."""

    literals: Cube
    is_donation: bool


class StoredNode(NamedTuple):
    """In a checkpoint. Its children follow it."""

    exact: int
    claims: dict[str, int]
    branching: Branching | None


@dataclass(eq=False)
class Node:
    subproblem: Subproblem
    parent: "Node | None"
    share: float  # of the whole space, as an estimate of progress
    exact: int
    claims: dict[str, int] = field(default_factory=dict)  # by library
    branching: Branching | None = None
    children: tuple["Node", ...] = ()

    @property
    def bound(self) -> int:
        return max(self.exact, *self.claims.values()) if self.claims else self.exact

    def learn(self, exact: int, claims: dict[str, int]) -> bool:
        """True if any of it is news."""
        news = {name: bound for name, bound in claims.items() if bound > self.claims.get(name, bound - 1)}
        is_news = exact > self.exact or bool(news)
        self.exact, self.claims = max(exact, self.exact), self.claims | news
        return is_news

    def learn_from_children(self) -> bool:
        """Where a library has said less than another, the latter stands in for it."""
        libraries = (library for child in self.children for library in child.claims)
        claims = dict.fromkeys(libraries, min(child.bound for child in self.children))
        return self.learn(min(child.exact for child in self.children), claims)

    def subtree(self, enters: Callable[["Node"], bool] = lambda node: True) -> Iterator["Node"]:
        """Itself and all below it, parents first."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack += reversed(node.children) if enters(node) else ()
