"""The chain of steps, across workers, without which a run would not have ended when it did.

It is read backwards from the last bound and the last solution. Nobody knows how long a proof would have taken with an
earlier solution. So a proof counts as having waited for the solution if it has ended soon after that came from outside.
"""

from statistics import median_low
from typing import NamedTuple

from mpbo.common.catalog import Crew, Family
from mpbo.common.messages import EngineId
from mpbo.master.timeline import Life, Timeline

SOON = 0.2  # of the time of the search


class Link(NamedTuple):
    name: str  # preparation, start, root, choice, tree, team, search or solution
    engine: str
    start: float
    end: float
    work: float  # the seconds for which its engines had a worker, added up


class _Stage(NamedTuple):
    name: str
    engines: list[EngineId]
    end: float


def critical_path(timeline: Timeline, end: float) -> list[Link]:
    """Of a run that has closed its interval at `end`, by a timeline whose spans have all ended."""
    began = min((life.started for life in timeline.lives.values()), default=end)
    links = [Link("preparation", "", 0.0, began, began)]
    stages = _stages(timeline, began, end)
    for stage in stages:
        start, until = links[-1].end, end if stage is stages[-1] else stage.end
        if until > start:
            work = sum(_work(timeline, engine, start, until) for engine in stage.engines)
            links.append(Link(stage.name, timeline.name_of(stage.engines[-1]), start, until, work))
    return links


def _stages(timeline: Timeline, began: float, end: float) -> list[_Stage]:
    times = {step.side: step.seconds for step in timeline.steps}
    proof = _proof(timeline, timeline.prover, times["bound"]) if timeline.prover else []
    if timeline.finder is None:
        return proof
    solution = _Stage("solution", [timeline.finder], times["model"])
    if not proof:
        return [solution]
    has_waited = timeline.finder not in proof[-1].engines and end - solution.end <= SOON * (end - began)
    if solution.end > proof[-1].end:
        return [solution] if has_waited else [*proof, solution]
    return [solution, proof[-1]] if has_waited else proof


def _proof(timeline: Timeline, prover: EngineId, end: float) -> list[_Stage]:
    """A MIP solver's first claim comes with its first relaxation. An exact engine has no such root to wait for."""
    life = timeline.lives[prover]
    if isinstance(life.purpose, Crew):
        engines = [engine for engine, other in timeline.lives.items() if other.purpose is life.purpose]
        ends = _ends_of_crew(timeline, life.purpose, [timeline.lives[engine] for engine in engines], end)
    else:
        engines, ends = [prover], {"start": life.ready or 0.0, "root": life.first_claim or 0.0, "search": end}
    return [_Stage(name, engines, min(own, end)) for name, own in ends.items()]


def _ends_of_crew(timeline: Timeline, crew: Crew, lives: list[Life], end: float) -> dict[str, float]:
    """It counts as chosen once half of its engines have started."""
    start, choice = min(life.ready or end for life in lives), median_low(life.started for life in lives)
    if isinstance(crew, Family):
        return {"start": start, "root": timeline.first_splits.get(crew, end), "choice": choice, "tree": end}
    return {"start": start, "choice": choice, "team": end}


def _work(timeline: Timeline, engine: EngineId, start: float, end: float) -> float:
    """A span names only the kind of its engine, so one that shares a worker with its like gets their time too."""
    life = timeline.lives[engine]
    start, end = max(start, life.started), min(end, life.ended)
    spans = (one for one in timeline.worker_of(engine).spans if one.engine == life.kind and one.outcome != "idle")
    return sum(max(0.0, min(end, span.end) - max(start, span.start)) for span in spans)
