"""SCIP as a backend."""

import math
from contextlib import closing
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_HEURTIMING,
    SCIP_PARAMSETTING,
    SCIP_RESULT,
    SCIP_STAGE,
    Eventhdlr,
    Heur,
    Model,
)
from pyscipopt.scip import Expr, ExprCons, Term

from mpbo.common import work
from mpbo.common.catalog import Preset
from mpbo.engines.mip.backend import Listener, Matrix, Outcome
from mpbo.engines.mip.safety import ROW_TOLERANCE, is_narrow, resolves_units
from mpbo.problem.integers import Array

THOROUGH = {"numerics/feastol": ROW_TOLERANCE}
# Few cuts and little strong branching. Every second SCIP of a farm takes the thorough way instead.
QUICK = THOROUGH | {
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "separating/aggregation/freq": -1,
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/sbiterofs": 2000,
}
# For `scip_cubes.py`. Each worker reduces the whole problem in its own way, so none may drop an improving solution.
ON_CUBES = QUICK | {
    "misc/allowstrongdualreds": False,
    "misc/usesymmetry": 0,
    "misc/scaleobj": False,
    "estimation/restarts/restartpolicy": "n",
}
SETTINGS: dict[Preset, dict[str, Any]] = {Preset.USUAL: QUICK, Preset.THOROUGH: THOROUGH, Preset.ON_CUBES: ON_CUBES}


def is_reliable(matrix: Matrix, preset: Preset) -> bool:
    return preset is not Preset.THOROUGH and is_narrow(matrix) and resolves_units(matrix)


def solve(matrix: Matrix, listener: Listener, seed: int, preset: Preset) -> Outcome:
    with closing(Scip(matrix, listener, seed, preset)) as scip:
        return scip.optimize()


def _load(model: Model, matrix: Matrix) -> list[Any]:
    kinds = np.where(matrix.is_integer, np.where((matrix.lower == 0) & (matrix.upper == 1), "B", "I"), "C")
    domains = zip(*(one.tolist() for one in (kinds, matrix.lower, matrix.upper, matrix.costs)), strict=True)
    variables = [model.addVar(vtype=kind, lb=lower, ub=upper, obj=cost) for kind, lower, upper, cost in domains]
    model.addObjoffset(matrix.offset)
    terms = [Term(variable) for variable in variables]
    columns, entries = matrix.columns.data, matrix.entries.data  # views, since lists of them would outweigh the model
    for (start, end), low, high in zip(pairwise(matrix.starts.data), matrix.low.data, matrix.high.data, strict=True):
        row = Expr(dict(zip(map(terms.__getitem__, columns[start:end]), entries[start:end], strict=True)))
        model.addCons(ExprCons(row, low, None if high == math.inf else high), name="c")
    return variables


class Scip:
    """A solver with its problem, whose plugins call the methods here."""

    def __init__(self, matrix: Matrix, listener: Listener, seed: int, preset: Preset) -> None:
        self.model, self.listener, self._point = Model(), listener, matrix.point
        self.is_heard = True  # freeing an unfinished tree looks like a proof
        model = self.model
        model.hideOutput()
        model.setParams({"misc/catchctrlc": False, "randomization/randomseedshift": seed % 2**30})
        if preset is not Preset.THOROUGH:
            model.setPresolve(SCIP_PARAMSETTING.FAST)
            model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setParams(SETTINGS[preset])
        self.variables = _load(model, matrix)
        self._nodes = self._pivots = 0  # that are on the clock
        listener.clock.count(work.SCIP_LOADED_TERM, size := matrix.size)
        self._scale = math.sqrt(size)
        model.includeEventhdlr(_Reporter(self), "report", "tells the farm of solutions and bounds")
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE
        model.includeHeur(_Importer(self), "farm", "takes the incumbent", "F", priority=10**7, timingmask=timing)
        self.take_news()

    def optimize(self) -> Outcome:
        model = self.model
        model.optimize()
        self.count_work()
        if (status := model.getStatus()) == "infeasible":
            return Outcome(True, math.inf if model.isInfinity(limit := model.getObjlimit()) else limit, None)
        return Outcome(status == "optimal", model.getDualbound(), self.best_values() if model.getNSols() else None)

    def close(self) -> None:
        """The plugins form a cycle, which the garbage collector would leave for long."""
        self.is_heard = False
        self.model.freeProb()

    def count_work(self) -> None:
        model, clock = self.model, self.listener.clock
        nodes, pivots = model.getNTotalNodes(), model.getNLPIterations() + model.getNStrongbranchLPIterations()
        if nodes <= 1:
            clock.count(work.SCIP_ROOT_ROUND, self._scale)
        clock.count(work.SCIP_NODE, (nodes - self._nodes) * self._scale)
        clock.count(work.SCIP_PIVOT, (pivots - self._pivots) * self._scale)
        self._nodes, self._pivots = nodes, pivots

    def look_up(self, is_before_node: bool) -> None:
        if self.listener.must_stop():
            self.model.interruptSolve()

    def report(self, bound: float) -> None:
        self.listener.proved(bound)

    def enter(self, node: Any) -> None:
        """Its turn has come."""

    def best_values(self) -> Array:
        solution: Any = self.model.getBestSol()
        return self._point([solution[variable] for variable in self.variables])

    def take_news(self, heuristic: Heur | None = None) -> None:
        """The cutoff goes in beside the incumbent, which SCIP's own presolve may have ruled out."""
        news, model = self.listener.news(), self.model
        if news is None:
            return
        if news.incumbent is not None:
            solution = model.createOrigSol(heuristic)
            for column in news.incumbent[1:].nonzero()[0].tolist():
                model.setSolVal(solution, self.variables[column], float(news.incumbent[column + 1]))
            if heuristic is None:
                model.addSol(solution)
            else:
                model.trySol(solution, printreason=False)
        if news.cutoff is not None and news.cutoff + 0.5 < model.getObjlimit():
            model.setObjlimit(news.cutoff + 0.5)


class _Reporter(Eventhdlr):
    def __init__(self, scip: Scip) -> None:
        self._scip = scip

    def eventinit(self) -> None:
        events = SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.DUALBOUNDIMPROVED | SCIP_EVENTTYPE.NODEFOCUSED
        self.model.catchEvent(events, self)

    def eventexec(self, event: Any) -> None:
        if not self._scip.is_heard or self.model.getStage() > SCIP_STAGE.SOLVED:
            return
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._scip.listener.found(self._scip.best_values())
        elif event.getType() == SCIP_EVENTTYPE.NODEFOCUSED:
            self._scip.enter(event.getNode())
        elif not self.model.isInfinity(abs(bound := self.model.getDualbound())):  # it can be, in a feasible problem
            self._scip.report(bound)


class _Importer(Heur):
    def __init__(self, scip: Scip) -> None:
        self._scip = scip

    def heurexec(self, heurtiming: Any, nodeinfeasible: bool) -> dict[str, Any]:
        self._scip.count_work()
        self._scip.take_news(self)
        self._scip.look_up(bool(heurtiming & SCIP_HEURTIMING.BEFORENODE))
        return {"result": SCIP_RESULT.DIDNOTFIND}
