"""A call of several ranks: they make sure that they mean one problem, and each checks the answer against its own."""

import math
import os
import stat
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from mpbo.common.errors import InputError, MpboError, UsageError
from mpbo.common.options import Options
from mpbo.common.result import Result, Status
from mpbo.farm.processes.signals import StopRequest, unless_stopped
from mpbo.farm.processes.workers import Workers
from mpbo.farm.ranks.launcher import detect_launch
from mpbo.farm.ranks.lineage import is_launchers_input
from mpbo.farm.ranks.team import Team
from mpbo.farm.solving.entry import lead_in_team
from mpbo.formats.reader import Source
from mpbo.formats.solution import Claim
from mpbo.formats.source import STANDARD_INPUT, display_name
from mpbo.modelling.builder import Model
from mpbo.modelling.identity import meaning
from mpbo.modelling.sources import Assumptions, load


class Agreement(NamedTuple):
    leader: int
    started: float  # when the last rank came
    source: Source | None = None  # this rank's own, if it has read one
    stopped_by: str | None = None  # before the problems could be compared


class _Offer(NamedTuple):
    """What a rank says of its call before anything is read."""

    question: dict[str, Any]  # what an answer depends on, apart from the source
    time_limit: float | None
    has_problem: bool
    path: str | None = None
    pipe: str | None = None  # its real path; a pipe can be read only once
    obstacle: InputError | None = None  # why the path leads to nothing on this rank


def agree(team: Team, given: object, options: Options, assumed: Assumptions, stop: StopRequest) -> Agreement:
    """The first rank that can read its problem leads. All ranks decide from the same offers, and so raise together."""
    offers = team.gather(lambda: _offer(given, options, assumed))
    started, readers = time.monotonic(), _readers(offers)
    leader = readers[0]
    _refuse_other_questions(offers, leader)
    if len(readers) == 1:  # there is nothing to compare, and the run reads it
        return Agreement(leader, started)
    limit, source = offers[leader].time_limit, None
    deadline = started + (math.inf if limit is None else limit)

    def must_stop() -> bool:
        return stop.cause is not None or time.monotonic() >= deadline

    def read() -> str:
        nonlocal source
        source = load(given, options, assumed)
        return source.identity

    def report() -> tuple[str | None, str | None]:
        if team.rank not in readers:
            return None, None
        identity = unless_stopped(read, must_stop)
        return identity, None if identity else stop.cause or "the time limit"

    identities, causes = zip(*team.gather(report), strict=True)
    if cause := next(filter(None, causes), None):
        return Agreement(leader, started, stopped_by=cause)
    for rank in readers:
        if identities[rank] != identities[leader]:
            raise _disagreement(leader, rank, "problems")
    return Agreement(leader, started, source)


def solved_together(
    team: Team, agreement: Agreement, lead: Callable[[Workers], Result], assumptions: list[Any], stop: StopRequest
) -> Result:
    """Each rank gets the leader's result, with a core made of its own assumptions."""
    if agreement.stopped_by:
        return Result(Status.UNKNOWN, seconds=time.monotonic() - agreement.started, stopped_by=agreement.stopped_by)

    def lead_for_all(workers: Workers) -> Result:
        result = lead(workers)
        return replace(result, core=tuple(map(meaning, result.core)))

    result = lead_in_team(lead_for_all, team, agreement.leader, stop)
    if agreement.source and team.rank != agreement.leader:
        check_solutions(result, agreement.source)
    own = {meaning(one): one for one in assumptions} if result.core else {}
    return replace(result, core=tuple(own[one] for one in result.core))


def check_solutions(result: Result, source: Source) -> None:
    """Against what this rank has passed (soundness rule 2). A cost may count a soft row that holds after all."""
    if result.model is None:
        return
    problem = source.parse()
    for found in (result, *result.solutions):
        claim = Claim.of(problem, source.completed(found.model or {}))
        verdict = problem.check(claim.values)
        is_dearer = found.cost is not None and problem.sign * (verdict.cost - Fraction(found.cost)) > 0
        if is_dearer or not (claim.given.all() and verdict.feasible):
            raise MpboError("the leading rank's solution does not hold for the problem of this rank")


def _offer(given: object, options: Options, assumed: Assumptions) -> _Offer:
    """A model's assumptions may have helpers, whose names differ among ranks. Its identity covers those."""
    question: dict[str, Any] = {}
    if given is not None:
        over = set(options.over) if isinstance(options.over, tuple) else options.over
        question = {"grids": options.grid, "values of `solutions`": options.solutions, "values of `over`": over}
    if assumed or given is not None:
        question["assumptions"] = {one for one in assumed if not isinstance(given, Model) or one[0] in given}
    offer = _Offer(question, options.time_limit, has_problem=given is not None)
    if not isinstance(given, str | os.PathLike):
        return offer
    path = os.fsdecode(given)
    offer = offer._replace(path=path)
    try:
        file = os.stat(0 if path == STANDARD_INPUT else path)
    except OSError as error:
        return offer._replace(obstacle=InputError(display_name(path), None, error.strerror or str(error)))
    if stat.S_ISREG(file.st_mode):
        return offer
    if detect_launch().rank and is_launchers_input(file):
        return offer._replace(obstacle=InputError(display_name(path), None, "only the launcher's rank 0 can read it"))
    return offer if path == STANDARD_INPUT else offer._replace(pipe=os.path.realpath(path))


def _readers(offers: list[_Offer]) -> list[int]:
    """Ranks need no shared file system: one that does not find its path means the file that another finds there."""
    found = {offer.path for offer in offers if offer.obstacle is None}
    readers, pipes = [], set()
    for rank, offer in enumerate(offers):
        if offer.obstacle and offer.path not in found:
            raise offer.obstacle
        if offer.has_problem and offer.obstacle is None and offer.pipe not in pipes:
            readers.append(rank)
        if offer.pipe:
            pipes.add(offer.pipe)
    if not readers:
        raise UsageError("no rank has passed a problem")
    return readers


def _refuse_other_questions(offers: list[_Offer], leader: int) -> None:
    for rank, offer in enumerate(offers):
        for part, own in offer.question.items():
            if own != offers[leader].question[part]:
                raise _disagreement(leader, rank, part)


def _disagreement(leader: int, rank: int, part: str) -> UsageError:
    fix = "to solve one for each rank, give `workers` and no `comm`"
    return UsageError(f"ranks {leader} and {rank} pass different {part} to one call; {fix}")
