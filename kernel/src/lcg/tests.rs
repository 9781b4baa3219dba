use super::bound::{Bound, View};
use super::resources::{Resource, Scaled, Task};
use super::trail::Reason;
use super::{Branching, Domains, Outcome, Solver, Tuning};
use crate::random::Random;

/// Restarts and thinning come all the time.
const RESTLESS: Tuning = Tuning { decay: 0.9, luby_unit: 2, kept_clauses: 3, kept_growth: 1.0 };
const BRANCHINGS: [Branching; 2] = [Branching::Earliest, Branching::Booleans];

/// The start, length and demand of each task, and the capacity.
type Stated = (Vec<[[i64; 3]; 3]>, [i64; 3]);

struct Case {
    low: Vec<i64>,
    high: Vec<i64>,
    rows: Vec<(Vec<(i64, usize)>, i64)>,
    resources: Vec<Stated>,
}

fn between(random: &mut Random, low: i64, high: i64) -> i64 {
    low + random.below((high - low + 1) as usize) as i64
}

impl Case {
    fn new() -> Self {
        Self { low: vec![0], high: vec![0], rows: Vec::new(), resources: Vec::new() }
    }

    fn variable(&mut self, low: i64, high: i64) -> usize {
        self.low.push(low);
        self.high.push(high);
        self.low.len() - 1
    }

    fn try_solver(&self, seed: u64) -> Option<Solver> {
        let rows =
            self.rows.iter().map(|(terms, most)| (terms.iter().map(|&(a, x)| (a, View::of(x))).collect(), *most));
        let domains = Domains { low: &self.low, high: &self.high, cheapest: &self.low, starts: &[1] };
        let task = |parts: &[[i64; 3]; 3]| {
            let [start, length, demand] = parts.map(Scaled::of);
            Task { start, length, demand }
        };
        let resources =
            self.resources.iter().map(|own| Resource::new(own.0.iter().map(task).collect(), Scaled::of(own.1)));
        Solver::new(domains, rows, resources.collect(), RESTLESS, seed)
    }

    fn solver(&self, seed: u64) -> Solver {
        self.try_solver(seed).unwrap()
    }

    /// Whether the rows can still hold, once the first variables have these values.
    fn admits(&self, values: &[i64]) -> bool {
        let least = |&(a, x): &(i64, usize)| values.get(x).map_or((a * self.low[x]).min(a * self.high[x]), |v| a * v);
        self.rows.iter().all(|(terms, most)| terms.iter().map(least).sum::<i64>() <= *most)
    }

    fn solutions(&self) -> Vec<Vec<i64>> {
        self.low.iter().zip(&self.high).fold(vec![Vec::new()], |starts, (&low, &high)| {
            let longer = starts.iter().flat_map(|start| (low..=high).map(move |value| [start, &[value][..]].concat()));
            longer
                .filter(|values| self.admits(values) && (values.len() < self.low.len() || self.fits(values)))
                .collect()
        })
    }

    fn fits(&self, values: &[i64]) -> bool {
        let value = |[variable, factor, constant]: [i64; 3]| factor * values[variable as usize] + constant;
        self.resources.iter().all(|(tasks, capacity)| {
            let sizes = || tasks.iter().map(|task| task.map(value));
            let load =
                |at: i64| sizes().filter(|own| (own[0]..own[0] + own[1]).contains(&at)).map(|own| own[2]).sum::<i64>();
            sizes().all(|own| load(own[0]) <= value(*capacity))
        })
    }

    /// Some sizes are variables, which may also be starts.
    fn project(random: &mut Random) -> Self {
        let mut case = Self::new();
        for span in [8, 5, 4, 4, 2, 1] {
            case.variable(0, span);
        }
        let size = |random: &mut Random, most: i64| match random.below(12) {
            0 => [5, 1, 0],
            1 => [5, -1, 2],
            2 => [6, 2, 0],
            3 => [between(random, 3, 4), 1, 0],
            _ => [0, 0, between(random, 1, most)],
        };
        for _ in 0..between(random, 1, 2) {
            let longest = [3, 3, 7][random.below(3)];
            let task =
                |start: i64| [[start, start.min(1), between(random, -1, 1)], size(random, longest), size(random, 3)];
            let tasks = (0..5).map(task).collect();
            case.resources.push((tasks, if random.below(3) == 0 { [5, 1, 3] } else { [0, 0, between(random, 3, 5)] }));
        }
        case
    }

    fn random(random: &mut Random) -> Self {
        let mut case = Self::new();
        for span in [7, 6, 5, 4, 1, 1, 1, 1, 1] {
            let low = between(random, -3, 2);
            case.variable(low, low + span);
        }
        let inside: Vec<_> = case.low.iter().zip(&case.high).map(|(&low, &high)| between(random, low, high)).collect();
        for _ in 0..between(random, 6, 18) {
            let mut terms = Vec::new();
            let size = between(random, 1, 2);
            for _ in 0..random.below(4) {
                let size = if random.below(5) == 0 { between(random, 0, 4) } else { size };
                terms.push((size * (2 * between(random, 0, 1) - 1), 1 + random.below(4)));
            }
            for _ in 0..random.below(4) {
                terms.push((between(random, -12, 12), 5 + random.below(5)));
            }
            let most = terms.iter().map(|&(a, x)| a * inside[x]).sum::<i64>() + between(random, 0, 4);
            case.rows.push((terms, most - i64::from(random.below(12) == 0)));
        }
        case
    }

    /// Tasks on one machine, by starts or by ends, with setup times, and with one or two Booleans for each pair.
    fn machine(random: &mut Random) -> Self {
        let (mut case, are_ends, has_two) = (Self::new(), random.below(2) == 0, random.below(2) == 0);
        let mut durations = vec![0];
        for _ in 0..5 {
            case.variable(between(random, 0, 3), between(random, 4, 10));
            durations.push(between(random, 1, 3));
        }
        for one in 1..=5 {
            for other in 1..one {
                let mut gap = |a: usize, b: usize| durations[if are_ends { b } else { a }] + between(random, 0, 5) / 5;
                let before = case.variable(0, 1);
                case.rows.push((vec![(1, one), (-1, other), (20, before)], 20 - gap(one, other)));
                if has_two {
                    let after = case.variable(0, 1);
                    case.rows.push((vec![(1, other), (-1, one), (20, after)], 20 - gap(other, one)));
                    case.rows.push((vec![(-1, before), (-1, after)], -1));
                } else {
                    case.rows.push((vec![(1, other), (-1, one), (-20, before)], -gap(other, one)));
                }
            }
        }
        case
    }
}

thread_local!(static EXPLAINED: std::cell::Cell<u32> = const { std::cell::Cell::new(0) });

/// Of each move of a task on the trail, and of each weaker bound that it has made true.
fn check_explanations(solver: &Solver, solutions: &[Vec<i64>]) {
    for (place, event) in solver.trail.events.iter().enumerate() {
        let Reason::Resource(number, task) = event.reason else { continue };
        for needed in (event.old + 1..=event.bound.value()).map(|value| event.bound.view().at_least(value)) {
            let mut reasons = Vec::new();
            solver.resources.explain(number, task, needed, &solver.trail, place, &mut reasons);
            assert!(reasons.iter().all(|own| solver.trail.lower_before(own.view(), place) >= own.value()));
            assert!(
                solutions
                    .iter()
                    .all(|values| needed.holds_in(values) || reasons.iter().any(|own| !own.holds_in(values)))
            );
            EXPLAINED.set(EXPLAINED.get() + 1);
        }
    }
}

#[test]
fn resources_agree_with_enumeration() {
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        check(&Case::project(random), random, &[]);
    }
    assert!(EXPLAINED.get() > 5000, "only {} explanations", EXPLAINED.get());
}

/// Asks one solver many questions, so that what it learns from each must hold for the others.
fn check(case: &Case, random: &mut Random, imports: &[Vec<u8>]) -> Solver {
    let (mut solver, mut solutions) = (case.solver(random.bits()), case.solutions());
    let mut assumed = Vec::<Bound>::new();
    for round in 0..40 {
        imports.iter().zip(1..).filter(|_| round == 5).for_each(|(packed, length)| solver.import(packed, length));
        let bound = |random: &mut Random| {
            let variable = 1 + random.below(case.low.len() - 1);
            let bound = View::of(variable).at_least(between(random, case.low[variable] + 1, case.high[variable]));
            if random.below(2) == 0 { bound } else { !bound }
        };
        if round % 16 == 15 {
            let bound = bound(random);
            solver.restrict(bound);
            solutions.retain(|values| bound.holds_in(values));
        }
        if !solutions.is_empty() {
            solver.watch_over(solutions[random.below(solutions.len())].clone());
        }
        assumed.truncate(random.below(4));
        assumed.extend((0..random.below(3)).map(|_| bound(random)));
        let meets = |values: &Vec<i64>| assumed.iter().all(|bound| bound.holds_in(values));
        let targets = case.low.iter().zip(&case.high).map(|(&low, &high)| between(random, low, high)).collect();
        solver.steer(BRANCHINGS[random.below(2)], Some(targets).filter(|_| round % 4 > 0));
        solver.assume(assumed.clone());
        let step = || {
            let outcome = solver.search(200, 3);
            check_explanations(&solver, &solutions);
            outcome
        };
        match std::iter::repeat_with(step).find(|&outcome| outcome != Outcome::Paused).unwrap() {
            Outcome::Solution => assert!(meets(&solver.solution()) && solutions.contains(&solver.solution())),
            outcome => assert!(outcome == Outcome::Refuted && !solutions.iter().any(meets)),
        }
        assert!(solutions.is_empty() || solver.admits_witness());
    }
    solver
}

#[test]
fn random_rows_agree_with_enumeration() {
    let random = &mut Random::new(1);
    assert!((0..600).map(|_| check(&Case::random(random), random, &[]).conflicts).sum::<u64>() > 300);
}

#[test]
fn what_another_solver_has_learnt_changes_no_answer() {
    let (random, mut bytes) = (&mut Random::new(4), 0);
    for _ in 0..80 {
        let case = Case::machine(random);
        let mut sender = case.solver(random.bits());
        for start in 1..=5 {
            sender.assume(vec![View::of(start).at_least(between(random, 2, 6))]);
            sender.search(1 << 40, 100);
        }
        let packed = sender.export(usize::MAX);
        bytes += packed.concat().len();
        check(&case, random, &packed);
    }
    assert!(bytes > 1000, "{bytes}");
}

/// Too large to enumerate, and so with long analyses. Each has a known solution, and few others.
#[test]
fn no_learnt_clause_excludes_a_planted_solution() {
    let (random, mut conflicts) = (&mut Random::new(3), 0);
    for _ in 0..200 {
        let mut case = Case::new();
        (0..70).for_each(|place| _ = case.variable(0, if place < 20 { 40 } else { 1 }));
        let planted: Vec<_> = case.high.iter().map(|&high| between(random, 0, high)).collect();
        for _ in 0..700 {
            let sign = |random: &mut Random| 2 * between(random, 0, 1) - 1;
            let mut terms = Vec::new();
            (0..between(random, 1, 3)).for_each(|_| terms.push((sign(random), 1 + random.below(20))));
            let size = between(random, 20, 60);
            (0..between(random, 2, 3)).for_each(|_| terms.push((size * sign(random), 21 + random.below(50))));
            let most = terms.iter().map(|&(a, x)| (a * case.high[x]).max(0)).sum::<i64>() - between(random, 20, 45);
            if terms.iter().map(|&(a, x)| a * planted[x]).sum::<i64>() <= most {
                case.rows.push((terms, most));
            }
        }
        let mut solver = case.solver(random.bits());
        solver.watch_over(planted);
        for branching in BRANCHINGS {
            solver.assume(Vec::new());
            solver.steer(branching, Some(case.high.iter().map(|&high| between(random, 0, high)).collect()));
            assert_eq!(solver.search(1 << 40, 1 << 40), Outcome::Solution);
            assert!(case.admits(&solver.solution()) && solver.admits_witness());
        }
        conflicts += solver.conflicts;
    }
    assert!(conflicts > 3000, "{conflicts}");
}

#[test]
fn machines_agree_with_enumeration() {
    let random = &mut Random::new(2);
    assert!((0..40).map(|_| check(&Case::machine(random), random, &[]).machines()).sum::<usize>() > 30);
}

#[test]
fn a_positive_cycle_is_refuted_in_few_steps() {
    for (length, has_durations) in [(2, false), (3, true), (50, false), (50, true)] {
        let mut case = Case::new();
        let starts: Vec<_> = (0..length).map(|_| case.variable(0, 1 << 36)).collect();
        let flag = case.variable(0, 1);
        for (place, &start) in starts.iter().enumerate() {
            let mut terms = vec![(1, start), (-1, starts[(place + 1) % length]), (1 << 37, flag)];
            terms.extend(has_durations.then(|| (1, case.variable(0, 9))));
            case.rows.push((terms, (1 << 37) - 1));
        }
        let mut solver = case.solver(0);
        solver.assume(vec![View::of(flag).at_least(1)]);
        assert_eq!(solver.search(1 << 40, 1000), Outcome::Refuted);
        assert!(solver.ticks() < 1_000_000);
        solver.assume(Vec::new());
        assert_eq!(solver.search(1 << 40, 1000), Outcome::Solution);
    }
}

#[test]
fn it_gives_up_on_rows_that_crawl() {
    let mut case = Case::new();
    let (x, y) = (case.variable(0, 1 << 36), case.variable(0, 1 << 36));
    case.rows = vec![(vec![(2, x), (-3, y)], -1), (vec![(-2, x), (3, y)], 0)];
    assert_eq!(case.solver(0).search(1, 1), Outcome::Crawling);
}

#[test]
fn it_declines_what_could_overflow() {
    let mut case = Case::new();
    let x = case.variable(0, 1 << 37);
    case.rows.push((vec![(1 << 22, x)], 5));
    assert!(case.try_solver(0).is_some());
    case.rows.push((vec![(1 << 24, x)], 5));
    assert!(case.try_solver(0).is_none());
    case.rows.clear();
    case.variable(-(1 << 38), 0);
    assert!(case.try_solver(0).is_none());
}
