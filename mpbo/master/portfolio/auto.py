"""The default strategy: packs the table of jobs onto any number of workers."""

from collections import Counter, defaultdict, deque
from dataclasses import replace
from itertools import cycle, islice

from mpbo.common.catalog import ENGINES, Crew, EngineKind, TaskKind
from mpbo.master.portfolio.allocation import Approach, apportion
from mpbo.master.portfolio.diversifier import Diversifier
from mpbo.master.portfolio.jobs import JOBS, PROVER, RESERVE
from mpbo.master.portfolio.memory import MemoryBudget
from mpbo.master.portfolio.roles import Job, Lineup, Role, next_in_turn
from mpbo.master.portfolio.structure import PROOF, Case, Shape

Team = list[Job]  # the jobs that take turns on one worker, in the order of their start

LEAST_PROMISE = 10  # of a standing job, times the number of workers


def auto_lineup(diversifier: Diversifier, workers: int) -> Lineup:
    options, memory, without = diversifier.options, diversifier.memory, diversifier.tuning.without
    case = Case(diversifier.program, options, diversifier.tuning.scheduling)
    shape, lineup = case.shape(), Lineup([], overflow=TaskKind.CUBE)
    allowed = engines = [kind for kind in ENGINES.values() if f"engine.{kind.name}" not in without]
    if options.engines:
        named = options.engines.split(",")
        engines = [kind for kind in allowed if kind.name in named or (kind is PROVER and shape is PROOF)]
        teams = _named_teams(engines, case, workers)
    else:
        jobs = [job for job in JOBS if job.engine in engines and f"job.{job.name}" not in without and job.applies(case)]
        placed, lineup.jobs = _spread(jobs, shape, workers - shape.standing, memory)
        teams = [[next_in_turn(lineup.jobs[placed[worker]])] if worker in placed else [] for worker in range(workers)]
        _pack(jobs, shape, teams, memory)
        lineup.placed = placed if shape.moves else {}
    if memory.is_tight:
        is_clausal = case.is_clausal()
        teams = [sorted(team, key=lambda job: _lateness(job.engine, is_clausal)) for team in teams]
    lineup.roles = [[_role(diversifier, job, turn, shape) for turn, job in enumerate(team)] for team in teams]
    lineup.reserves = [diversifier.role(Job("", kind)) for kind in _reserves(engines, allowed) for _ in teams]
    return lineup


def _role(diversifier: Diversifier, job: Job, turn: int, shape: Shape) -> Role:
    """A job that promises little, such as a second copy, must earn its time by a bound."""
    full = diversifier.tuning.scheduling.full_promise
    return replace(diversifier.role(job, turn), credit=min(1, (shape.promise(job.standing) or full) / full))


def _spread(
    jobs: list[Job], shape: Shape, workers: int, memory: MemoryBudget
) -> tuple[dict[int, Approach], dict[Approach, deque[Job]]]:
    """The approach of each spare worker, in proportion to the promises; and the jobs of each approach."""
    approaches, weights = defaultdict[Approach, deque[Job]](deque), defaultdict[Approach, float](float)
    for job, promise in Counter({job: shape.promise(job.spare) for job in jobs}).most_common():
        if promise:
            approach = job.approach(promise)
            approaches[approach].append(job)
            # The larger a problem, the less likely is a tree to close, and the longer a move takes.
            weights[approach] += promise / memory.trial**2 if shape.moves and isinstance(approach, Crew) else promise
    counts = apportion(weights, workers if weights else 0, Counter())
    return dict(enumerate(counts.elements(), shape.standing)), dict(approaches)


def _pack(jobs: list[Job], shape: Shape, teams: list[Team], memory: MemoryBudget) -> None:
    """Adds the standing jobs, best first. Each joins the team with the least promise, of those that lack its engine.

    So the favourite has a worker nearly to itself, and engines of different kinds share the others.
    """
    promises = Counter({job: shape.promise(job.standing) for job in jobs})
    worthwhile = [job for job, promise in promises.most_common() if promise * len(teams) >= LEAST_PROMISE]
    added: list[Team] = [[] for _ in teams[: shape.standing or None]]
    for job in worthwhile:
        hosts = [team for team in added if all(other.engine is not job.engine for other in team)]
        hosts.sort(key=lambda team: sum(promises[other] for other in team))
        if job.engine.seeks_solutions:  # where only solutions are left to find, each worker has a way to find them
            hosts.sort(key=lambda team: sum(other.engine.seeks_solutions for other in team))
        if memory.is_tight and job.engine.needs_solution:  # it would be the last in a queue for memory
            hosts.sort(key=lambda team: sum(not other.engine.is_light for other in team))
        if hosts and not job.is_bet:
            hosts[0].append(job)
    for team, own in zip(teams, added, strict=False):
        team += sorted(own, key=lambda job: -promises[job] * job.haste)
    teams[len(added) - 1][1:1] = [job for job in worthwhile if job.is_bet]


def _named_teams(engines: list[EngineKind], case: Case, workers: int) -> list[Team]:
    """The workers take the engines in turn, and each engine runs at least once."""
    seats = list(islice(cycle(engines), max(workers, len(engines))))
    jobs = [
        Job("", kind, tasks=TaskKind.CUBE if _splits(kind, place // len(engines), seats.count(kind), case) else None)
        for place, kind in enumerate(seats)
    ]
    return [jobs[worker::workers] for worker in range(workers)]


def _splits(kind: EngineKind, earlier: int, copies: int, case: Case) -> bool:
    """An engine that steers itself gains little from a third copy, so further ones share the space out.

    One that hands over open nodes loses nothing by that. If it exchanges no lemmas either, all of its copies do.
    """
    if not kind.takes_cubes or not (kind.exact or case.hears_claims()):
        return False
    if kind.tasks is TaskKind.BOUND:
        return not len(case.program.objective)
    return copies > 1 if kind.donates and not kind.shares else earlier >= 2


def _lateness(kind: EngineKind, is_clausal: bool) -> int:
    """For when not all can be alive at once. A relaxation that is mostly clauses is large and weak, so it waits."""
    return 0 if kind.is_light else 2 if is_clausal and not kind.exact else 1


def _reserves(engines: list[EngineKind], allowed: list[EngineKind]) -> list[EngineKind]:
    """At most one. A MIP solver may end without a proof that counts, and then leaves that to the prover."""
    if RESERVE in engines:
        return [RESERVE]
    return [PROVER] if PROVER in allowed and not all(kind.exact for kind in engines) else []
