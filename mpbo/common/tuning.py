"""Every tunable number of the search, with its reason. None of them can change an answer, only the time to it.

A benchmark overrides them in the environment of rank 0: `MPBO_TUNING="splitting.warm_up=0.2,walk.patience=8"`.
Times are in seconds. The engines count their work in them (`work.py`), and the master the time on the wall.
"""

import os
from ast import literal_eval
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from mpbo.common.errors import UsageError

_Part = TypeVar("_Part")


class Scheduling(NamedTuple):
    """How the engines of one worker share its time."""

    replan_period: float = 0.1  # the master also acts on time alone
    start_delays: tuple[float, ...] = (0.0, 0.1, 0.2, 0.6)  # by place; easy problems are spared the later start-ups
    shortest_turn: float = 0.1  # a switch costs cache and a round trip
    longest_turn: float = 2.0
    turns_per_age: float = 40  # turns grow with the run, in which the weights change ever more slowly
    least_weight: float = 0.1  # any engine may turn out to be the one
    closing_weight: float = 4  # of an exact engine whose bound is about to reach the incumbent
    specialist_weight: float = 8  # of an engine that has found its structure
    merit_half_life: float = 2.5  # in an engine's own turns, since it last helped
    notable_step: int = 20  # an engine that closes one part in so many of its own gap is on its way
    notable_cube: int = 14  # literals; refuting a longer cube is no real step toward a proof
    near_doublings: int = 3  # of its time; a bound that would not reach the incumbent in so many has stalled
    stalled_weight: float = 0.1  # of such an engine, while better solutions come
    start_per_trial: float = 0.3  # until then, no engine has stalled
    root_starts: float = 3  # a MIP solver has so many times as long for its first bound
    last_trial: float = 0.2  # the part of a trial that is left once the gap is one unit
    wide_gap: int = 20  # with a gap of one part in so many, a proof is far off and solutions matter more
    heuristic_weight: float = 0.8  # of the engines that look for solutions, while the gap is wide and no bound nears it
    narrow_part: float = 0.5  # of that, while the gap is not wide
    first_weight: float = 2  # at their start, while there is no solution
    merit_per_gain: float = 100  # a solution adds so many times the part of the cost that it saves to an engine's merit
    most_merit: float = 4
    full_promise: int = 20  # a job with less has that part of the weight, until it has a bound
    fresh_ages: float = 4  # that weight fades once the run is so many times as old as at its last solution
    least_fresh_seconds: float = 2.0
    clausal_part: float = 0.9  # with more clauses than this, the linear relaxation is large and weak
    wide_part: float = 0.25  # of the columns; with so many general integers, the MIP solvers come first
    narrow_terms: int = 50_000  # up to here, looking for an order of elimination is cheap
    narrow_row: int = 20  # a longer row alone makes a table too large
    lattice_variables: int = 1000  # with more, too few of them can be slacks for a lattice to be small
    dense_total: int = 100  # an equation whose coefficients add up to less says too little
    longest_order: int = 8  # terms in a row that keeps two integers apart: they, a duration, and some conditions
    orders_per_integer: float = 0.5  # with fewer such rows, a problem is no schedule


class Memory(NamedTuple):
    """How many engines with a copy of the problem stay alive. An item is a term, a row or a variable."""

    bare_megabytes: float = 30  # a rough figure: engines differ widely
    megabytes_per_item: float = 4e-4
    trial_per_item: float = 8e-6  # the time that an engine needs to load and show its worth
    young_megabytes: float = 300  # for each worker at first, since loading copies delays the first solution
    least_copies: float = 1.5  # for each worker: every second one keeps a leader beside the engine on trial
    youth: float = 60.0  # each doubling of a run's age from here allows one more copy
    usable_part: float = 0.7  # the rest is for what the engines learn


class Allocation(NamedTuple):
    """How a large farm shares out its spare workers. Ages are in a worker's own time."""

    first_look: float = 0.3  # a tree's size means little before the first good solutions
    look_growth: float = 1.4  # a move loses an engine's state, so looks get rarer with the run's age
    longest_race: float = (
        1.1  # until then nobody moves while a tree has no estimate, unless another is very near its end
    )
    starts_per_trial: float = 3  # on a large problem the ages count in the time of a start, and few begin on trees
    slack: float = 0.2  # for the same reason, an approach keeps a surplus of this part of its share
    leaf_seconds: float = 0.01  # a sample searches a cube for so long, and then splits it
    first_width: int = 2  # cubes that it follows at each depth; more as the run ages
    width_per_second: float = 0.8
    widest: int = 24
    samples: int = 2  # of one tree in a round
    workers_per_sample: int = 14  # very large farms take more
    stale_age: float = 10  # a new round comes when the run is so many times as old
    stale_age_if_improved: float = 2.5  # a better incumbent shrinks the trees, and not all alike
    most_for_sampling: float = 0.15  # of the spare workers, after the first race
    underestimate: float = 3  # most samples miss the rare large subtrees
    challenge: float = 2.5  # a tree takes the lead from one that has so many times its work left
    confidence: float = 1.2  # twice the work left makes a proof 2 to this power times less likely to end first
    move_seconds: float = 3  # until the workers that have come to another proof are all at work
    most_again: float = 3  # times its work so far, for a tree that has far outlasted its samples
    most_doubt: float = 15  # the others' estimates grow as the leader outlasts its own, up to so many times
    very_near: float = 2
    near: float = 8  # a tree that would end within so many ages of the run gets all that it can
    unsampled: float = 50  # ages, times the square of the age in seconds, for a tree that has no estimate yet
    far: float = 2000  # and none from here on
    most_for_trees: float = 0.95
    stale_pull: float = 1.5  # once solutions have stopped coming, a tree within reach takes more of their workers
    guest_weight: float = 6  # of a near tree on the workers of the whole space; less as the spare ones outnumber them
    least_for_bounds: float = 0.1  # of the workers outside the trees; copies on the whole space gain little
    more_for_bounds: float = 0.6  # if the bound is about to close the gap, and solutions have stopped coming
    unsolved_promise: float = 0.5  # that part of them, while there is no solution and may be none
    least_merit: float = 0.03  # of a way to look for solutions, where one that finds all of them has 1
    far_doublings: float = 8  # of the run's age; a bound that needs so many is not closing the gap
    lone_worth: float = 3  # one core-guided engine gets as far as so many members of the team


class Splitting(NamedTuple):
    """When the master splits a leaf of the tree."""

    warm_up: float = 0.1  # of search that gives the first scores for the variables
    longest_warm_up: float = 1.0  # if scores never come
    affordable_loss: float = 0.5  # the work that a restart on a half may throw away
    affordable_part: float = 0.1  # or this part of the run
    asking_period: float = 0.1  # a donor that has nothing to give stays silent, and is asked again
    reserve: float = 0.1  # leaves for each engine that wait in the queue, since a donor answers only between nodes
    blind_splits: int = 1  # levels further down that one ranking may split; it says little of the halves
    eager_depth: int = 18  # formulas are split ahead of need; past this depth, ever more slowly
    patience_per_second: float = 1 / 300  # the age of the run that a cube may take before that
    most_splits_per_second: float = 2000  # what the master can hand out
    trivial: float = 0.004  # a stolen half that falls sooner took no work off anyone
    least_wasted: int = 16  # so many such splits in a row end the splitting for a while
    least_pause: float = 1.0  # of that while


class Sharing(NamedTuple):
    """The volume of lemmas."""

    worker_rate: float = 300  # lemmas a second from one engine
    farm_rate: float = 8000  # from all, which the master must read
    literals_per_second: float = 6000  # to each engine; more would slow its propagation
    least_period: float = 0.25  # between broadcasts
    deliveries_per_second: float = 500  # with very many workers, broadcasts get rarer and larger
    export_period: float = 0.1  # the least time between an engine's exports
    longest_export_period: float = 1.0
    batch: int = 30  # a SAT engine waits for about so many clauses
    first_length: int = 5  # its limit on their length starts here, and steers toward the rate
    longest: int = 16


class Rounds(NamedTuple):
    """What engines on the kernel learn. It forgets what does not serve, and so gains by far more than a SAT solver."""

    bytes_per_second: float = 6e6  # to each engine; about a million literals
    farm_terms_per_second: float = 3e6  # from all workers; seldom are all in one circle
    least_period: float = 0.02  # until a constraint arrives, the others may learn it again
    deliveries_per_second: float = 2500
    kept_bytes: float = 2e6  # for an engine that joins later
    longest: int = 60  # terms
    largest_glue: int = 12
    first_reduction: int = 500  # conflicts; it imports several times what it learns


class Team(NamedTuple):
    """The engines that look for cores together."""

    least_workers: int = 7  # smaller farms have none of them
    slow_search: float = 0.05  # a lone engine sends its cores only once the next one is slow to come
    sending_growth: float = 1.5  # and again when it is so many times as old
    slice: int = 15_000_000  # ticks between exchanges
    least_conflicts: int = 10  # in a slice
    probe: int = 2_000_000  # for each try at a smaller core
    shrinking_part: float = 0.25  # of the time that finding a core took, since all members wait for it
    steady_every: int = 4  # one member in so many restarts seldom


class Kernel(NamedTuple):
    """The conflict-driven loop of `cutting`. Glue is the number of decision levels in a learnt constraint."""

    luby_unit: int = 100  # conflicts between steady restarts
    restart_margin: float = 1.1  # a rapid restart comes when recent glue is so much worse than usual
    first_reduction: int = 1000  # conflicts; learnt constraints are thinned out at growing intervals
    decay: float = 0.95  # of the variables' activities, as in MiniSat
    longest_shared: int = 12  # terms; longer lemmas seldom propagate elsewhere
    largest_shared_glue: int = 4
    imported_glue: int = 5  # a lemma must serve soon, or it goes


class Cutting(NamedTuple):
    """How the modes of `cutting` share its solver."""

    slice: int = 2_000_000  # ticks of about a nanosecond between looks at the orders
    shortest_turn: float = 0.01
    turns_per_age: float = 8  # a switch loses the trail, so turns grow
    least_weight: float = 0.07  # any mode may turn out to be the one
    least_descent: float = 0.2  # a better solution helps all modes
    probing_weight: float = 0.5  # it ends after one pass
    probing_slices: int = 40  # or, on tasks, after so many slices
    notable_step: int = 20  # a mode that closes one part in so many of its own gap is on its way
    fading: float = 0.6  # of that merit, in each turn
    greedy_backoff: float = 1.5  # of the pause between turns that take the cheap side, while they find nothing
    first_donation: float = 0.02  # a cube that falls sooner is not worth sharing
    core_patience: int = 100  # conflicts without a core before the next stratum
    conflicts_per_patience: int = 8  # it grows by one for so many conflicts
    logged_bounds_per_age: float = 20  # the evidence for a bound names all its cores, so it is sent seldom


class Relaxation(NamedTuple):
    """The branch and cut of `cutting`."""

    most_terms: int = 1_500_000  # past these sizes, one solve of the LP takes too long
    most_rows: int = 150_000
    delay: float = 0.005  # easy problems are spared its loading
    unsolved_weight: float = 1.5  # the root and the first dive may take long, and then say the most
    closing_weight: float = 5  # while its aims would reach the incumbent
    closing_rounds: float = 6  # within so many more
    only_clauses: bool = True  # are learnt in the tree; whole rows take longer and save no nodes
    rows_per_column: float = 3  # with more, a row waits outside the LP until the point violates it
    most_idle: int = 5  # and goes back once it has been loose at more than so many looks
    least_narrowing: float = 0.1  # once this part of the columns is fixed, the rows are presolved again
    restart_part: float = 0.25  # with so few left, the cuts are dropped, since new ones on the rest go deeper
    # Cuts.
    separating: float = 0.02  # for each kind in a round
    most_rounds: int = 100
    most_cuts: int = 200  # in a round, and as many rows of the tableau are tried
    stalled_rounds: int = 3  # cutting ends when so many rounds gain less than
    least_gain: float = 0.01  # this part of the gap
    first_pause: int = 30  # nodes, after which the root is cut again, with what the solver has learnt since
    pause_growth: float = 4  # later pauses are so many times the nodes so far
    round_growth: float = 1  # of the LP's terms by one round
    most_growth: float = 4  # and by all
    spare_terms: int = 1000  # a small LP counts as so much larger
    # Branches. A trial solves one side of a column in the LP.
    reliable: float = 2  # records of each side, after which a column needs no trials
    lookahead: int = 4  # trials end after so many columns that are no better than the best
    trial_pivots: int = 30
    trial_share: float = 0.5  # of the other pivots
    first_trials: float = 1e7  # and further ones, times the LP's terms
    activity_weight: float = 0.01  # of a column's conflicts, which decide where no branch gains anything
    least_fixed: int = 1  # variables that reduced costs must fix to be worth an exact sum
    # Aims.
    first_nodes: int = 100  # of a dive without one, which may find a first solution
    first_aims: int = 16  # the first stride is one part in so many of the gap
    effort_growth: float = 4  # from one to the next; with less, more of the search is repeated
    most_stretch: float = 2  # of the stride, while they cost little
    least_effort: int = 200  # pivots; fewer say nothing of the growth
    last_stride: int = 2  # it goes straight to an incumbent within so many strides


class Slices(NamedTuple):
    """The time of a deterministic run, in work."""

    shortest: float = 0.005  # each slice costs the master a plan
    longest: float = 0.05
    per_age: float = 100
    shortest_lag: float = 0.015  # until a command takes effect; a longer one evens out more, but leaves news waiting
    longest_lag: float = 1.0
    lags_per_age: float = 12
    megabytes: float = 2000  # that the master takes each worker to have


class Quick(NamedTuple):
    """`cutting` in the caller's own process, before any farm."""

    seconds: float = 0.05  # for a plain solve; a hard problem loses this, and a farm takes far longer to start
    most_bytes: int = 300_000  # of a file, which is read before any signal is heard
    most_terms: int = 30_000
    patience: float = 0.5  # seconds for a call of `Solver`, which keeps what it learns and so may take longer
    plain_conflicts: int = 300  # of a call, before the modes take turns
    slice: int = 300_000  # these replace the numbers of `Cutting` and `Relaxation`, since most calls take milliseconds
    shortest_turn: float = 0.001
    relaxation_delay: float = 0.0005
    most_waste: int = 5000  # variables and rows that are out of use, beyond as many as are in use, before a new solver


class Sat(NamedTuple):
    """The engines on a SAT solver."""

    first_slice: int = 1000  # conflicts
    short_slice: float = 0.1  # short slices hurt CaDiCaL, which cannot be interrupted; so they grow
    long_slice: float = 1.0
    first_solution_conflicts: int = 500  # a core-guided engine first tries for a solution to harden with
    probe_conflicts: int = 100  # for each try at a smaller core or a higher count
    trim_rounds: int = 3
    least_shrink: float = 0.01  # the time to minimize a core, or twice what finding it took
    longest_delay: float = 0.1  # that relaxing waits for one more disjoint core
    report_period: float = 0.005  # between bounds, which can come by the thousand
    first_advice: float = 0.05  # of search before the first ranking of a cube's variables; the pauses double
    first_formula_advice: float = 0.01  # a ranking by clauses needs no activities
    search_per_advice: float = 8  # so much more time goes to the search than to ranking


class Mip(NamedTuple):
    """The engines on SCIP and HiGHS. The libraries' own settings are no tuning, since false claims depend on them."""

    least_open_nodes: int = 3  # a donor with fewer may well finish before another has loaded its part
    strata: int = 3  # each stratum of SCIP's sample gets one part in so many of the width
    restart_loss: float = 10  # a tree takes so many times as long if each cube needs a new solver
    most_excluded: int = 50  # solutions of a rounded problem; past this, it is too weak to be worth the time
    probed: int = 16  # variables that strong branching ranks for a split
    probe_pivots: int = 50
    least_probing: float = 0.02
    probing_per_root: float = 2  # as a multiple of the time of the first solve


class Bandit(NamedTuple):
    """How an engine shares its time among its ways to look for solutions."""

    prior_turns: float = 1.5  # that each way counts as having had, so that one which gains goes on before all are tried
    prior_wins: float = 0.3  # in those, for a hope of 1; with fewer, the best gets more of the time
    doubt: float = 0.15  # they grow by this part with each win of any, so that none is left out for good
    fading: float = 1.5  # a turn counts by this power of the age at which it came
    recency: float = 0.3  # the part of the latest gain in the usual one
    most_worth: float = 6  # of one gain, in usual ones


class Lns(NamedTuple):
    """Large neighbourhood search."""

    linear_seconds: float = 0.3  # for one neighbourhood in HiGHS, which starts slowly
    exact_seconds: float = 0.02  # in `cutting`
    first_size: int = 20_000  # variables; larger neighbourhoods are left out until one of half their size is solved
    first_linear_size: int = 15_000  # terms, likewise for HiGHS
    patience: float = 1.0  # after so long without a better solution, that time grows with the wait
    most_effort: float = 50  # up to so many times
    search_per_setup: float = 4  # or so many times what it took to cut the neighbourhood out
    sideways: float = 0.5  # of the searches in `cutting` also take a solution that is only as good
    wishing_seconds: float = 0.04  # for a solution without one of the costs
    wishing_per_variable: float = 2e-7  # and so much more, since each must get a value
    drawn_costs: int = 3  # that cost is the heaviest of so many
    optimism: float = 0.5  # of those searches try each cost on its cheap side first
    least_costless: float = 0.15  # with this part of the variables free of cost, the others mostly follow from them
    most_relaxed_terms: int = 3_000_000  # with more, the linear relaxation takes too long to say anything
    relaxing_hope: float = 0.8  # of the linear relaxation, which takes turns with the solvers until it is solved
    quickly: float = 0.15  # a neighbourhood that is solved in this part of its time grows twice
    first_share: float = 0.2  # of the variables that are free
    first_growth: float = 2.0  # of that share when a neighbourhood is solved; it shrinks as much when not
    growth: float = 1.15  # in the long run


class Fractional(NamedTuple):
    """The first-order method that gives `lns` a rough optimum of the linear relaxation."""

    steps: int = 10  # in a round
    first_rounds: int = 10  # before its point is of use
    most_rounds: int = 2000
    tolerance: float = 3e-4  # it ends once a move is this part of the first
    enough_decay: float = 0.2  # it restarts once a move is this part of that after the last restart,
    some_decay: float = 0.8  # or this part and longer than the one before,
    longest_part: float = 0.36  # or when this part of all its rounds had no restart


class Walk(NamedTuple):
    """Local search. A step is a visit to a term, and takes a few nanoseconds."""

    slice_per_term: int = 8  # each slice may end in a solution that the master must check, so they grow
    shortest_slice: int = 2_000_000
    longest_slice: int = 100_000_000
    patience: float = 4  # slices that come no nearer to a better solution, before the next style has its turn
    patience_growth: float = 1.2
    priced_patience: float = 2  # for the walk from a point that prices have given
    longest_turn: float = 2  # in patiences, since a style that gains slowly must not keep the others waiting
    early_delay: float = 0.15  # of presolve, before a walk begins beside it
    most_early_terms: int = 3_000_000  # with more, presolve does little, and a second copy takes much memory
    first_seeking: float = 2.5  # the patience for a first solution; another start may do better at once
    near: int = 10  # violated rows; with so few, it has so many times the patience
    near_patience: float = 2.5
    seeking_growth: float = 2  # from round to round
    progress: float = 0.8  # a search for a first solution goes on while a slice cuts its violated rows to this part
    most_copied_terms: int = 3_000_000  # with more, a solver for the starts and paused walks take much memory
    propagating_slices: float = 10  # of time, for a start by propagation
    resuming: float = 0.5  # of the turns go on with the paused walk, if the incumbent is the same
    mending: float = 0.5  # of the time of such a search that is stuck, for a solver that goes on from its point
    first_cooling: float = 4  # slices of the first annealing
    cooling_growth: float = 1.5  # after one that has found nothing
    cooled: float = 0.03  # the part of its first acceptance at which an annealing ends


class Pricing(NamedTuple):
    """Wedelin's method, which gives local search a start."""

    first_slices: float = 3  # of the walk, in which the pressure rises
    growth: float = 1.1  # from one start to the next
    failed_growth: float = 1.6  # after one that has violated rows
    least_part: float = 0.2  # of that time, since the first solutions come before the multipliers have settled
    steps_per_sweep: int = 1000  # for the call from Python
    first_pressure: float = 0.1  # Wedelin's kappa
    last_pressure: float = 0.55
    least_push: float = 0.01  # in mean prices, at a pressure of 1
    least_memory: float = 0.5  # each start draws the part of its pushes that a row keeps
    most_memory: float = 0.8
    noise: float = 0.01  # in mean prices; it breaks ties


class Lattice(NamedTuple):
    """The search for the points of a lattice."""

    slice: int = 100_000  # nodes between looks at the orders
    first_block: int = 12  # of the reduction; larger blocks take longer, and leave fewer nodes
    block_growth: int = 4
    largest_block: int = 36
    reduction_steps: int = 500_000_000  # of some nanoseconds
    search_per_reduction: float = 3  # after so many times its time, the basis is reduced further
    shrunk_budget: float = 0.8  # and at once, if a solution leaves the slacks less than this part
    first_pruning: float = 1.3  # with a part p of the factors set, a pass allows p to this power of the squared radius
    widening: float = 0.1  # from pass to pass, down to 0
    weak_pruning: float = 0.6  # below this, a pass that has not grown
    least_growth: float = 2  # by this factor is followed by the last


class Lcg(NamedTuple):
    """Lazy clause generation. A tick takes a few nanoseconds."""

    decay: float = 0.95  # of the variables' activities
    luby_unit: int = 100  # conflicts between restarts
    kept_clauses: int = 1000  # the learnt ones that were used last stay, and further
    kept_growth: float = 10  # so many times the square root of the conflicts
    slice: int = 2_000_000  # ticks in a turn of one mode
    slice_per_term: int = 100  # on a large problem, a turn must have time to get to a solution
    first_conflicts: int = 100  # until so many, it starts the earliest task first
    first_advice: float = 0.02  # of search before the first ranking of a cube's variables; the pauses double
    probing_weight: float = 0.1  # beside descent, which has 1
    nearby_weight: float = 2  # of the neighbourhoods, when one has just had a better solution
    fading: float = 0.9  # of that weight, with each that has none
    least_nearby_weight: float = 0.1
    seeking_weight: float = 4  # their least in a copy of the engine that leaves the proof to another
    nearby_conflicts: int = 80  # for one neighbourhood
    nearby_slices: int = 5
    first_share: float = 0.15  # of the integers that are free
    share_growth: float = 1.1  # when a neighbourhood is solved; it shrinks as much when not
    report_period: float = 0.03  # between solutions for the master
    search_per_report: float = 30  # or so many times what it took to map one to the program


class Tuning(NamedTuple):
    scheduling: Scheduling = Scheduling()
    memory: Memory = Memory()
    allocation: Allocation = Allocation()
    splitting: Splitting = Splitting()
    sharing: Sharing = Sharing()
    rounds: Rounds = Rounds()
    team: Team = Team()
    kernel: Kernel = Kernel()
    cutting: Cutting = Cutting()
    relaxation: Relaxation = Relaxation()
    slices: Slices = Slices()
    quick: Quick = Quick()
    sat: Sat = Sat()
    mip: Mip = Mip()
    bandit: Bandit = Bandit()
    walk_bandit: Bandit = Bandit(prior_turns=0.15, prior_wins=0.8)  # its turns are few, and the first always gains
    lns: Lns = Lns()
    fractional: Fractional = Fractional()
    walk: Walk = Walk()
    pricing: Pricing = Pricing()
    lattice: Lattice = Lattice()
    lcg: Lcg = Lcg()
    without: frozenset[str] = frozenset()  # the parts that an ablation leaves out, such as `cut.gomory`

    def kept(self, group: str, table: Mapping[str, _Part]) -> list[_Part]:
        """The parts in a table of names that are not left out."""
        return [part for name, part in table.items() if f"{group}.{name}" not in self.without]


DEFAULT = Tuning()


def tuned(overrides: str, base: Tuning = DEFAULT) -> Tuning:
    """Takes words such as `splitting.warm_up=0.2` and `without=cut.gomory`, between commas or spaces."""
    groups = base._asdict()
    for override in overrides.replace(",", " ").split():
        name, _, text = override.partition("=")
        if name == "without":
            groups[name] |= {text}
            continue
        group, _, field = name.partition(".")
        try:
            value, usual = literal_eval(text), getattr(getattr(DEFAULT, group), field)
            is_float = type(getattr(DEFAULT, group)).__annotations__[field] is float
            if not isinstance(value, (int, float) if is_float else type(usual)):
                raise ValueError
        except (AttributeError, KeyError, ValueError, SyntaxError):
            raise UsageError(f"MPBO_TUNING: {override!r} sets no number of tuning.py to one of its type") from None
        groups[group] = groups[group]._replace(**{field: value})
    return Tuning(**groups)


def from_environment() -> Tuning:
    return tuned(os.environ.get("MPBO_TUNING", ""))
