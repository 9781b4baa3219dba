"""The proof side of splitting: one tree of subproblems, each with its own lower bound.

Invariant: a node's bounds hold for its subproblem, and its children cover it. So the least bound of the leaves is the
root's. As in the interval, the libraries' claims stay apart from the exact bounds.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from mpbo.common.messages import WHOLE, Cube, Subproblem
from mpbo.master.splitting.node import Branching, Node, StoredNode
from mpbo.master.splitting.queue import LeafQueue


class Tree:
    """A node is closed once its bound reaches the incumbent's value. It then forgets its children."""

    def __init__(self, least: int, upper: int) -> None:
        self.root, self.upper = Node(WHOLE, None, 1.0, least), upper
        self.open = {WHOLE: self.root}  # the leaves
        self.queue = LeafQueue(self.open)
        self.claimants: set[str] = set()  # the libraries that have claimed something below the root
        self._least = least
        self._nodes = {WHOLE: self.root}
        self._refutations: defaultdict[int, list[tuple[frozenset[int], int]]] = defaultdict(list)  # by literal

    @property
    def closed_share(self) -> float:
        return max(0.0, 1 - sum(leaf.share for leaf in self.open.values()))

    def bound_of(self, subproblem: Subproblem) -> int:
        return self._nodes[subproblem].bound

    def is_open(self, subproblem: Subproblem) -> bool:
        node = self._nodes.get(subproblem)
        return node is not None and bool(node.children or subproblem in self.open)

    def shared_literals(self) -> Cube:
        """Some that all open leaves have."""
        node = self.root
        while len(unfinished := [one for one in node.children if one.children or one.subproblem in self.open]) == 1:
            node = unfinished[0]
        return node.subproblem.cube

    def prove(self, cube: Cube, bound: int) -> list[Subproblem]:
        """No solution with these literals is below the bound. Returns the leaves that this closes."""
        literals, opposites = frozenset(cube), frozenset(-literal for literal in cube)
        compatible = self.root.subtree(lambda node: opposites.isdisjoint(node.subproblem.cube))
        leaves = [one for one in compatible if one.subproblem in self.open and literals.issubset(one.subproblem.cube)]
        for leaf in leaves:
            self._learn(leaf, bound, {})
        closed = [leaf.subproblem for leaf in leaves if leaf.subproblem not in self.open]
        # One that is a whole leaf can never close another: every other cube has one of its literals negated.
        if bound >= self.upper and not any(len(leaf.cube) == len(literals) for leaf in closed):
            for literal in literals:
                self._refutations[literal].append((literals, bound))
        return closed

    def claim(self, subproblem: Subproblem, library: str, bound: int) -> None:
        if node := self._nodes.get(subproblem):
            self.claimants |= {library} if node.parent else set()
            self._learn(node, node.exact, {library: min(bound, self.upper)})

    def tighten(self, upper: int) -> None:
        self.upper = upper
        for node in [node for node in self._nodes.values() if node.bound >= upper]:
            self._close(node)

    def liars(self, is_true: Callable[[Cube], bool], value: int) -> set[str]:
        """The libraries whose claims a new incumbent refutes."""
        around = self.root.subtree(lambda node: is_true(node.subproblem.cube)) if self.claimants else ()
        nodes = [node for node in around if not node.subproblem.donated and is_true(node.subproblem.cube)]
        return {name for node in nodes for name, bound in node.claims.items() if bound > value}

    def forget_claims(self) -> None:
        """All of them, since one library's may stand on another's. That opens their leaves again."""
        self.claimants = set()
        self.queue.clear()
        for node in self.root.subtree():
            node.claims = {}
            if node.exact < self.upper and not node.children:
                self._open(node)

    def split(self, leaf: Subproblem, branching: Branching) -> list[Subproblem]:
        """Returns the children that no earlier refutation closes."""
        children = self._grow(self._nodes[leaf], branching)
        for child in [child for child in children if not branching.is_donation]:
            members = frozenset(child.subproblem.cube)
            known = self._refutations.get(child.subproblem.cube[-1], ())
            self._learn(child, max((bound for failed, bound in known if failed <= members), default=child.exact), {})
        return [child.subproblem for child in children if child.subproblem in self.open]

    def stored(self) -> tuple[StoredNode, ...]:
        return tuple(StoredNode(node.exact, node.claims, node.branching) for node in self.root.subtree())

    def restore(self, stored: Iterable[StoredNode]) -> None:
        """On a bare root."""
        places = [self.root]
        for exact, claims, branching in stored if self.open else ():
            node = places.pop()
            node.learn(exact, claims)
            self.claimants.update(claims if node.parent or branching else ())
            places += reversed(self._grow(node, branching)) if branching else ()
        for node in reversed([node for node in self.root.subtree() if node.children]):
            node.learn_from_children()
        self.tighten(self.upper)

    def _grow(self, node: Node, branching: Branching) -> tuple[Node, ...]:
        (cube, donated), added = node.subproblem, branching.literals
        if branching.is_donation:
            # A bound on a subproblem that has donated says nothing of any part of its cube.
            part = Node(self._unused(Subproblem(cube + added)), node, node.share * 0.5 ** len(added), self._least)
            part.learn(*((self._least, {}) if donated else (node.exact, node.claims)))
            rest = Node(node.subproblem.without(cube + added), node, node.share - part.share, node.exact, node.claims)
            children: tuple[Node, ...] = rest, part
        else:
            halves = (self._unused(Subproblem((*cube, literal), donated)) for literal in (-added[0], added[0]))
            children = tuple(Node(half, node, node.share / 2, node.exact, node.claims) for half in halves)
        node.branching, node.children = branching, children
        del self.open[node.subproblem]
        for child in children:
            self._open(child)
        return children

    def _unused(self, subproblem: Subproblem) -> Subproblem:
        """Donations can overlap, and so lead to one cube twice. A repeated literal then tells the two apart."""
        while subproblem in self._nodes:
            subproblem = subproblem._replace(cube=(*subproblem.cube, subproblem.cube[-1]))
        return subproblem

    def _learn(self, node: Node, exact: int, claims: dict[str, int]) -> None:
        is_news = node.learn(exact, claims)
        while is_news:
            if node.bound >= self.upper:
                self._close(node)
            if node.parent is None or not node.parent.children:
                return
            node = node.parent
            is_news = node.learn_from_children()

    def _open(self, leaf: Node) -> None:
        self._nodes[leaf.subproblem] = self.open[leaf.subproblem] = leaf
        self.queue.add(leaf.subproblem)

    def _close(self, node: Node) -> None:
        for member in list(node.subtree()):
            if member is not node:
                self._nodes.pop(member.subproblem, None)
            self.open.pop(member.subproblem, None)
            member.branching, member.children = None, ()
