"""The table of jobs. The rest of the portfolio knows an engine only by its row here and its traits in the catalog.

A promise is the share of the time that a job deserves on a shape of problem, where the favourite has 100.
A shape that a row leaves out gets none, unless it is like another.
"""

from mpbo.common import catalog
from mpbo.common.catalog import Preset, TaskKind
from mpbo.master.portfolio.roles import Job
from mpbo.master.portfolio.structure import DECISION, FORMULA, ORDERED, PLAIN, PROJECT, PROOF, SCHEDULE, WIDE, Case

CUBE, BOUND, IMPROVE = TaskKind.CUBE, TaskKind.BOUND, TaskKind.IMPROVE
_UNLOGGED = dict.fromkeys((PLAIN, DECISION, FORMULA), 100)

JOBS = (
    # Proofs on the whole space. With a second copy, whichever kind suits the problem can get another core.
    Job(
        "cutting",
        catalog.CUTTING,
        standing={PLAIN: 100, SCHEDULE: 10, DECISION: 30, PROOF: 100},
        spare={PLAIN: 6, PROOF: 19},
    ),
    Job("second_cutting", catalog.CUTTING, {PROOF: 45}, spare={PLAIN: 5}),
    Job("scip", catalog.SCIP, {PLAIN: 20, SCHEDULE: 5, DECISION: 30, PROOF: 11}, applies=Case.admits_mip),
    Job("core", catalog.CORE, {PLAIN: 20, WIDE: 5}, spare={PLAIN: 6}),
    Job("highs", catalog.HIGHS, {PLAIN: 20, WIDE: 30, SCHEDULE: 12, DECISION: 13}, applies=Case.admits_mip),
    Job("second_core", catalog.CORE, {PLAIN: 5, WIDE: 0}, spare={PLAIN: 6}),
    Job("clasp", catalog.CLASP, {FORMULA: 10}, spare={PLAIN: 5}),
    Job("bound", catalog.BOUND, {PLAIN: 3, WIDE: 0}, spare={PLAIN: 5}),
    Job("cutting_bounds", catalog.CUTTING, spare={PLAIN: 7, PROOF: 21}, tasks=BOUND),
    Job("lcg", catalog.LCG, {ORDERED: 60, SCHEDULE: 100, PROJECT: 100}, preset=Preset.USUAL),
    Job("elimination", catalog.ELIMINATION, _UNLOGGED, applies=Case.is_narrow, is_bet=True),
    Job("lattice", catalog.LATTICE, _UNLOGGED | {PROOF: 100}, applies=Case.has_dense_equation, is_bet=True),
    # Proofs that many workers share.
    Job("relaxation_cubes", catalog.CUTTING, spare={PLAIN: 100, PROOF: 100}, tasks=CUBE, preset=Preset.BRANCHING),
    Job("team", catalog.TEAM, spare={PLAIN: 100}),
    Job("sat_cubes", catalog.BOUND, spare={DECISION: 100, FORMULA: 100}, tasks=CUBE),
    Job("scip_cubes", catalog.SCIP, spare={PLAIN: 100}, tasks=CUBE, applies=Case.hears_claims),
    Job("cutting_cubes", catalog.CUTTING, spare={PLAIN: 100, DECISION: 55, PROOF: 100}, tasks=CUBE),
    Job("lcg_cubes", catalog.LCG, spare={SCHEDULE: 100, PROJECT: 100}, tasks=CUBE),
    # Better solutions.
    Job("walk", catalog.WALK, {PLAIN: 11, DECISION: 11, PROOF: 23}, spare={PLAIN: 45, PROOF: 45}, haste=2),
    Job("lns", catalog.LNS, {PLAIN: 10, PROOF: 10}, spare={PLAIN: 45, PROOF: 45}),
    Job("cutting_descent", catalog.CUTTING, spare={PLAIN: 45, PROOF: 45}, tasks=IMPROVE, preset=Preset.LEARNING),
    Job("descent", catalog.DESCENT, {DECISION: 23}, spare={PLAIN: 15, DECISION: 18, FORMULA: 9, PROOF: 15}),
    Job("linear", catalog.LINEAR, {DECISION: 10, FORMULA: 11}, spare={PLAIN: 15, DECISION: 20, FORMULA: 11}),
    Job(
        "lcg_nearby", catalog.LCG, {SCHEDULE: 50, PROJECT: 50}, spare={SCHEDULE: 30, PROJECT: 100}, preset=Preset.NEARBY
    ),
)

RESERVE = catalog.BOUND  # for a worker that has nothing else left to run
PROVER = catalog.CUTTING  # it logs its steps, and can finish any problem
