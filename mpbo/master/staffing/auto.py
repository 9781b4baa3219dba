"""The default strategy: picks roles from the worker count and the problem's features."""

from collections import Counter
from dataclasses import replace
from itertools import cycle, islice

from mpbo.catalog import ENGINES, PROVER, Duty
from mpbo.master.staffing.casting import Casting
from mpbo.master.staffing.roles import Role, Roster
from mpbo.problem.program import Program

Team = list[str]  # the jobs that take turns on one worker, in the order of their start; ENGINE or ENGINE/DUTY

# Engines of different kinds share a worker, so that whichever kind suits the problem can get every core.
SMALL_FARMS: dict[int, list[Team]] = {
    1: [["cutting", "walk", "scip", "core", "highs", "lns"]],
    2: [["cutting", "core"], ["walk", "scip", "core", "highs", "lns"]],
    3: [["cutting"], ["scip", "core", "linear"], ["walk", "highs", "descent", "lns"]],
    4: [["cutting"], ["scip", "highs"], ["walk", "descent", "lns", "clasp"], ["core", "bound", "linear"]],
    5: [["cutting"], ["scip"], ["highs", "clasp"], ["walk", "descent", "lns"], ["core", "bound", "linear"]],
    6: [["cutting"], ["scip"], ["highs"], ["core", "clasp"], ["walk", "descent", "lns"], ["bound", "linear"]],
}
# Further workers begin with these, in turn, as a race of families and settings.
FURTHER_JOBS = (
    *("bound", "cutting/cube", "bound/cube", "lns", "cutting", "core", "cutting/ladder", "cutting/cube"),
    *("clasp", "bound", "bound/cube", "cutting/ladder", "scip", "bound", "cutting/cube", "descent"),
)
# Under `--proof` the other engines only propose models.
PROVING_FARMS: dict[int, list[Team]] = {
    1: [["cutting", "walk", "lns", "scip"]],
    2: [["cutting"], ["walk", "cutting", "scip", "lns"]],
    3: [["cutting"], ["cutting"], ["walk", "scip", "lns"]],
}
FURTHER_PROVING_JOBS = ("cutting/cube",) * 4 + ("cutting/ladder", "cutting/cube", "cutting/cube", "cutting")
STAYING_JOBS = ("lns", "descent")  # they go on looking for models when the others move
STARTS = (0.0, 0.1, 0.2, 0.6)  # seconds, by place in a team; the late ones spare easy problems their start-up
CUBE_JOBS = ("bound/cube", "cutting/cube")
MOSTLY = 0.9
NARROW_TERMS, NARROW_ROW = 50_000, 20


def auto_roster(cast: Casting, workers: int) -> Roster:
    program, chosen = cast.program, cast.options.engines
    is_proving = program.statement is not None
    if is_proving:
        teams = _lined_up(PROVING_FARMS, FURTHER_PROVING_JOBS, workers)
    elif len(program.objective):
        teams = _lined_up(SMALL_FARMS, FURTHER_JOBS, workers)
    else:
        teams = _deciding_teams(program, workers)
    if not chosen and not is_proving and _may_be_narrow(program):
        team = next((team for team in teams if "walk" in team), teams[-1])
        team.insert(1, "elimination")  # it soon retires, one way or the other
    if chosen:
        teams = _share_out(_limit(teams, chosen.split(",") + [PROVER] * is_proving), not cast.options.hears_claims)
    teams = [[_fitting(job, program) for job in team] for team in teams]
    if cast.housing.is_tight:
        teams = [_cheapest_first(team, program) for team in teams]
    roles = [[_member(cast, job, place) for place, job in enumerate(team)] for team in teams]
    reserves = [cast.role("bound") for _ in teams] if not chosen or "bound" in chosen else None
    roster = Roster(roles, Duty.CUBE, reserves, [_member(cast, job, 0) for job in _confirmers(teams)], cast.housing)
    if chosen or is_proving or not len(program.objective):
        return roster
    movable = [worker for worker in range(max(SMALL_FARMS), workers) if teams[worker][0] not in STAYING_JOBS]
    return replace(roster, movable=tuple(movable), recruit=lambda family: _member(cast, f"{family}/cube", 0))


def _lined_up(small: dict[int, list[Team]], further: tuple[str, ...], workers: int) -> list[Team]:
    first = small[min(workers, max(small))]
    return [list(team) for team in first] + [[job] for job in islice(cycle(further), workers - len(first))]


def _deciding_teams(program: Program, workers: int) -> list[Team]:
    """Cubes, beside searches of the whole space. The linear relaxation of mere clauses is not worth a MIP solver."""
    if program.is_formula:
        teams, others = [["bound/cube"] for _ in range(workers)], ["linear", "clasp"]
    else:
        teams, others = (
            [[CUBE_JOBS[worker % 2]] * (workers > 2) for worker in range(workers)],
            ["cutting", "scip", "descent", "walk", "linear", "highs"],
        )
    for worker in range(7, workers, 4):
        teams[worker] = ["descent" if worker % 8 == 3 else "linear"]
    for place, job in enumerate(others):
        teams[place % workers].append(job)
    return teams


def _may_be_narrow(program: Program) -> bool:
    sums = program.unbroken.rows.sums
    return len(sums.literals) <= NARROW_TERMS and sums.lengths.max(initial=0) <= NARROW_ROW


def _cheapest_first(team: Team, program: Program) -> Team:
    """For when not all can be alive at once. A relaxation that is mostly clauses is large and weak, so it waits."""
    is_clausal = program.rows.is_clause.sum() > MOSTLY * len(program.rows)

    def lateness(job: str) -> int:
        traits = ENGINES[_engine(job)]
        return 0 if traits.is_light else 2 if is_clausal and not traits.exact else 1

    return sorted(team, key=lateness)


def _confirmers(teams: list[Team]) -> Team:
    """The floating-point libraries that have no seat, and an exact prover if none has one."""
    seated = {ENGINES[_engine(job)] for team in teams for job in team}
    libraries = [kind.name for kind in ENGINES.values() if not kind.exact and kind not in seated]
    return libraries if any(kind.exact and kind.complete for kind in seated) else [*libraries, "cutting"]


def _fitting(job: str, program: Program) -> str:
    """The job, or its stand-in where the numbers are too large for it."""
    traits, objective = ENGINES[_engine(job)], program.objective
    if traits.largest_sum is None:
        return job
    largest = max(program.rows.sums.totals.max(initial=0), objective.largest - objective.offset)
    return job if largest <= traits.largest_sum else traits.stand_in


def _limit(teams: list[Team], allowed: list[str]) -> list[Team]:
    """Keeps the allowed engines, and has each at least once. A worker that is left with none takes the rarest."""
    teams = [[job for job in team if _engine(job) in allowed] for team in teams]
    counts = Counter(_engine(job) for team in teams for job in team)
    while not all(teams) or not all(counts[engine] for engine in allowed):
        rarest = min(allowed, key=counts.__getitem__)
        min(teams, key=len).append(rarest)
        counts[rarest] += 1
    return teams


def _share_out(teams: list[Team], exact: bool) -> list[Team]:
    """An engine that steers itself gains little from a third copy, so further ones share the space out.

    One that hands over open nodes loses nothing by it, so all of its copies do.
    """
    copies, seen = Counter(job for team in teams for job in team), Counter[str]()

    def placed(job: str) -> str:
        traits = ENGINES[_engine(job)]
        seen[job] += 1
        if job != traits.name or not traits.takes_cubes or traits.duty is not Duty.NONE or (exact and not traits.exact):
            return job
        return f"{job}/cube" if (copies[job] > 1 if traits.donates else seen[job] > 2) else job

    return [[placed(job) for job in team] for team in teams]


def _engine(job: str) -> str:
    return job.partition("/")[0]


def _member(cast: Casting, job: str, place: int) -> Role:
    engine, _, duty = job.partition("/")
    role = cast.role(engine, Duty[duty.upper()] if duty else None)
    traits = role.spec.traits
    return replace(
        role,
        delay=STARTS[min(place, len(STARTS) - 1)],
        expects_bound=traits.from_below
        and not duty
        and (cast.options.hears_claims or (traits.logs if cast.options.proof else traits.exact))
        and len(cast.program.objective) > 0,
    )
