"""One SCIP for cube after cube, which solves the root once and keeps its cuts, conflicts and pseudo-costs.

The tree always has a *spare* node, a copy of the root that is never searched. A new cube becomes its child, beside the
next spare node. Since a spare node covers all solutions, nothing that SCIP concludes for the whole problem can rest on
a node that we have dropped.
"""

import math
from typing import Any

from pyscipopt import SCIP_RESULT, Branchrule, Nodesel, quicksum

from mpbo.common.catalog import Preset
from mpbo.common.messages import WHOLE, Subproblem
from mpbo.engines.mip.backend import Donor, Matrix, Outcome
from mpbo.engines.mip.scip import Scip
from mpbo.engines.sampling import Estimate, Strata

FIRST = 10**8  # as a priority among SCIP's plugins


class CubeScip(Scip):
    listener: Donor

    def __init__(self, matrix: Matrix, listener: Donor, seed: int) -> None:
        super().__init__(matrix, listener, seed, Preset.ON_CUBES)
        self.model.includeBranchrule(_Brancher(self), "cube", "makes a node of a cube", FIRST, -1, 1.0)
        self.model.includeNodesel(_Selector(self), "cube", "leaves the spare node for last", FIRST, FIRST)
        self.is_spent = False  # it has finished the whole problem, and takes no more cubes
        self.spare = 1  # the number of that node, which at first is the root
        self._waiting: Subproblem | None = None
        self._is_leaving = False  # the present cube, whose nodes are then all dropped
        self._dropped: set[int] = set()  # numbers of the nodes that it has donated, or that a sample leaves out
        self._sample: Strata | None = None  # while it takes one
        self._numbers: dict[int, int] = {}  # ours, by the address of SCIP's variable

    def search(self, subproblem: Subproblem) -> Outcome:
        model = self.model
        self._waiting, self._is_leaving, self._dropped = subproblem, False, set()
        outcome = self.optimize()
        self.is_spent = model.getStatus() != "userinterrupt"
        if self._is_leaving:
            return Outcome(False, -math.inf, None)
        if self.is_spent:
            return outcome
        bound = model.getPrimalbound()  # no node of the cube is left
        return Outcome(True, math.inf if model.isInfinity(bound) else bound, None)

    def sample(self, estimate: Estimate) -> None:
        """In its own tree, where a node begins at its parent's basis. As a cube, each would take ten times as long."""
        self._sample = Strata(estimate)
        self.search(WHOLE)
        self._sample = None

    def report(self, bound: float) -> None:
        if not self._is_leaving:
            self.listener.proved(bound)

    def look_up(self, is_before_node: bool) -> None:
        """It does not leave the root, which the next cube will need."""
        self._is_leaving = self.listener.must_stop()
        if is_before_node and not self._is_leaving and self.listener.wants_node():
            self._donate()

    def enter(self, node: Any) -> None:
        """A node is dropped only now. Cutting one off in the queue gives SCIP 10 a false bound."""
        if node.getNumber() in self._dropped or (self._is_leaving and node.getNumber() != self.spare):
            self.model.cutoffNode(node)

    def branch(self) -> bool:
        """At the spare node only."""
        model = self.model
        if (node := model.getCurrentNode()) is None or node.getNumber() != self.spare:
            return False
        if self._waiting is not None and not self._is_leaving:
            child, (cube, donated) = model.createChild(1, model.getLocalEstimate()), self._waiting
            for literals, least in ((cube, len(cube)), *((tuple(-one for one in part), 1) for part in donated)):
                terms = (self.variables[one - 1] if one > 0 else 1 - self.variables[-one - 1] for one in literals)
                if literals:
                    model.addConsNode(child, quicksum(terms) >= least, check=False)
        self._waiting, self.spare = None, model.createChild(0, model.getLocalEstimate()).getNumber()
        return True

    def select(self) -> Any:
        """Depth first, so that the open nodes are few and large. By bound, the end would be many that nobody wants."""
        model = self.model
        if (deepest := model.getBestNode()) is None:
            return None
        if deepest.getNumber() == self.spare:
            if self._waiting is None:
                model.interruptSolve()
            return deepest
        if self._sample:
            return self._next_in_sample(self._sample) or deepest
        if not model.isInfinity(abs(model.getLowerbound())):
            shift = model.getDualbound() - model.getLowerbound()  # nodes have their bounds after presolve
            least = min(node.getLowerbound() for node in self._others(*model.getOpenNodes()))
            self.report(min(least + shift, model.getPrimalbound()))
        child = model.getPrioChild()
        return deepest if child is None or child.getNumber() == self.spare else child

    def _next_in_sample(self, sample: Strata) -> Any:
        """None once all that is left is to be dropped."""
        nodes = {node.getNumber(): node for node in self._others(*self.model.getOpenNodes())}
        self.count_work()
        if (number := sample.next_node({number: _is_up(node) for number, node in nodes.items()})) is not None:
            return nodes[number]
        self._dropped, self._sample = set(nodes), None
        return None

    def _others(self, *lists: list[Any]) -> list[Any]:
        return [node for nodes in lists for node in nodes if node.getNumber() != self.spare]

    def _donate(self) -> None:
        """The open node with the least bound, which is the likeliest to have a large subtree (Shinano et al.)."""
        leaves, _, siblings = self.model.getOpenNodes()
        if nodes := [one for one in self._others(leaves, siblings) if one.getNumber() not in self._dropped]:
            node = min(nodes, key=lambda node: (round(node.getLowerbound(), 6), node.getDepth()))
            if self.listener.donate(self._branchings(node), len(nodes)):
                self._dropped.add(node.getNumber())

    def _branchings(self, node: Any) -> list[int]:
        """Without those on variables that its presolve has made, which only widens the cube."""
        if not self._numbers:
            self._numbers = {self.model.getTransformedVar(one).ptr(): n for n, one in enumerate(self.variables, 1)}
        literals = []
        while node is not None:
            variables, bounds, _ = node.getParentBranchings() or ((), (), ())
            numbers = (self._numbers.get(variable.ptr(), 0) for variable in variables)
            literals += [one if bound > 0.5 else -one for one, bound in zip(numbers, bounds, strict=True) if one]
            node = node.getParent()
        return literals[::-1]


def _is_up(node: Any) -> bool:
    branchings = node.getParentBranchings()
    return bool(branchings and branchings[1][0] > 0.5)


class _Brancher(Branchrule):
    def __init__(self, scip: CubeScip) -> None:
        self._scip = scip

    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.BRANCHED if self._scip.branch() else SCIP_RESULT.DIDNOTRUN}

    branchexecps = branchexecext = branchexeclp


class _Selector(Nodesel):
    def __init__(self, scip: CubeScip) -> None:
        self._scip = scip

    def nodeselect(self) -> dict[str, Any]:
        return {"selnode": self._scip.select()}

    def nodecomp(self, node1: Any, node2: Any) -> int:
        spare = self._scip.spare
        one, other = ((node.getNumber() == spare, -node.getDepth()) for node in (node1, node2))
        return int(one > other) - int(one < other)
