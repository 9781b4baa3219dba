//! Seeded random problems against enumeration. Every constraint that the solver stores must hold in every solution.

use super::Solver;
use super::constraint::{Constraint, Term};
use super::huge::Huge;
use super::integer::Integer;
use super::linear::cuts::Separator;
use super::linear::tests::{Integers, NOISE};
use super::rows::Tier;
use super::search::{Restarts, Stop, Style};
use super::trail::Lit;
use super::tuning::Tuning;
use crate::proof::Log;
use crate::random::Random;
use std::cell::Cell;
use std::panic::catch_unwind;

thread_local! {
    static FAULTY_ROUNDING: Cell<bool> = const { Cell::new(false) };
    static CUTS: Cell<usize> = const { Cell::new(0) };
}

/// In one test, division rounds down what it should round up.
pub fn plant_fault<N: Integer>(rounded_up: &mut N) {
    if FAULTY_ROUNDING.get() && *rounded_up > N::ONE {
        *rounded_up -= &N::ONE;
    }
}

pub(super) const TUNING: Tuning = Tuning {
    luby_unit: 20,
    restart_margin: 1.1,
    first_reduction: 200,
    decay: 0.95,
    longest_shared: 12,
    largest_shared_glue: 4,
    imported_glue: 5,
};
/// Coefficients lie around these powers of two, where the machine widths end.
const SIZES: [u32; 10] = [0, 2, 3, 7, 28, 31, 63, 86, 127, 140];

const SEPARATORS: [Separator; 6] = [
    Separator::Rounding,
    Separator::Gomory,
    Separator::Cover,
    Separator::Clique,
    Separator::ZeroHalf,
    Separator::Learnt,
];

struct Case {
    variables: usize,
    rows: Vec<Constraint<Huge>>,
    integers: Integers,
    goal: Vec<Term<Huge>>,
    /// Each with its goal. Bit v is the value of variable v.
    solutions: Vec<(usize, Huge)>,
}

fn is_true(literal: Lit, bits: usize) -> bool {
    (bits >> literal.variable() & 1 == 1) == literal.is_positive()
}

fn value<N: Integer>(terms: &[Term<N>], bits: usize) -> N {
    let paid = terms.iter().filter(|term| is_true(term.literal, bits));
    paid.fold(N::ZERO, |sum, term| sum.plus(&term.coefficient))
}

fn random_terms(random: &mut Random, variables: usize, size: u32, most: usize) -> Vec<Term<Huge>> {
    let (mut pool, kind): (Vec<usize>, _) = ((1..=variables).collect(), random.below(4));
    let term = |_| {
        let literal = Lit::new(pool.swap_remove(random.below(pool.len())), random.below(2) == 0);
        let (small, scale) = (Huge::of(random.below(7) as i64), Huge::ONE.shifted(size));
        let coefficient = match kind {
            0 => Huge::ONE,
            1 => scale.plus(&small).minus(&Huge::of(3)),
            2 => scale.times(&Huge::of(random.below(1 << 30) as i64)).div_up(&Huge::of(1 << 29)).plus(&small),
            _ => Huge::ONE.shifted(random.below(size as usize + 1) as u32).plus(&small),
        };
        Term { coefficient: coefficient.max(Huge::ONE), literal }
    };
    (0..most.min(variables)).map(term).collect()
}

impl Case {
    /// Most rows hold narrowly at one point, so that there are few solutions and many conflicts.
    fn random(random: &mut Random) -> Self {
        let (variables, size) = (4 + random.below(7), SIZES[random.below(SIZES.len())]);
        let (witness, mut rows) = (random.bits() as usize, Vec::new());
        for _ in 0..2 + random.below(variables) {
            let length = 3 + random.below(variables);
            let terms = random_terms(random, variables, size, length);
            let points = [witness, random.bits() as usize].map(|bits| value(&terms, bits));
            let degree = match random.below(12) {
                0 => points[1].clone(),
                1..=3 => points[0].clone(),
                _ => points[0].clone().min(points[1].clone()),
            };
            if random.below(8) == 0 {
                rows.push(Constraint::at_most(&degree, terms.clone()));
            }
            rows.push(Constraint::new(terms, degree));
        }
        for _ in 0..random.below(3) * variables {
            let terms = random_terms(random, variables, 0, 2);
            rows.extend(
                Some(Constraint::at_least(1, terms.iter().map(|term| term.literal)))
                    .filter(|pair| value(&pair.terms, witness) > Huge::ZERO && variables % 2 == 0),
            );
        }
        let mut goal = Constraint::new(random_terms(random, variables, size, variables), Huge::ZERO);
        let integers = if size < 30 { Integers::random(random, variables, witness) } else { Integers::default() };
        if !integers.codes.is_empty() {
            rows.truncate(random.below(3));
            rows.extend(integers.rows.iter().map(|row| integers.spelled(row, variables)));
            goal.terms.retain(|term| {
                integers.codes.iter().flatten().all(|bit| bit.literal.variable() != term.literal.variable())
            });
            for (code, cost) in integers.codes.iter().zip(&integers.costs) {
                code.iter().for_each(|bit| goal.push_signed(Huge::of(cost * bit.coefficient), bit.literal));
            }
            goal.merge();
        }
        let goal = goal.terms;
        let holds = |&bits: &usize| rows.iter().all(|row| value(&row.terms, bits) >= row.degree);
        let solutions = (0..2 << variables).step_by(2).filter(holds).map(|bits| (bits, value(&goal, bits))).collect();
        Self { variables, rows, integers, goal, solutions }
    }

    fn input_bits(&self) -> u32 {
        let goal = Constraint::new(self.goal.clone(), Huge::ZERO);
        self.rows.iter().chain([&goal]).map(|row| row.total().bits()).max().unwrap()
    }

    fn below<N: Integer>(&self, most: &N) -> impl Iterator<Item = usize> + use<'_, N> {
        let most = most.widened();
        self.solutions.iter().filter(move |solution| solution.1 <= most).map(|solution| solution.0)
    }
}

struct Trial<'a, N: Integer> {
    case: &'a Case,
    solver: Solver<N>,
    random: Random,
    is_in_tree: bool,
}

impl<'a, N: Integer> Trial<'a, N> {
    fn new(case: &'a Case, mut random: Random) -> Self {
        let mut solver =
            Solver::new(case.variables, case.input_bits(), random.clone().bits() % 3, Log::default(), TUNING);
        for row in &case.rows {
            solver.add(row.converted(), Tier::PERMANENT);
        }
        solver.set_goal(Constraint::new(case.goal.clone(), Huge::ZERO).converted().terms);
        let plain = &case.rows[..case.rows.len() - case.integers.rows.len()];
        solver.relax_for_test(plain, &case.integers, &mut random);
        NOISE.set((random.below(2) == 0).then(|| random.clone()));
        Self { case, solver, random, is_in_tree: false }
    }

    /// Changes between all modes at random, until the optimum is proved.
    fn minimize(mut self) {
        loop {
            let (cube, most) = self.choose_mode();
            let admitted = |bits: usize, cube: &[Lit]| cube.iter().all(|&literal| is_true(literal, bits));
            let stop = self.search(&cube);
            self.check_all_that_is_stored();
            match stop {
                Stop::Solution => {
                    let bits = self.solver.values().iter().rev().fold(0, |bits, &one| 2 * bits + usize::from(one > 0));
                    assert!(self.case.below(&most).any(|solution| solution == bits) && admitted(bits, &cube));
                    self.solver.tighten(N::narrowed(&value(&self.case.goal, bits)).minus(&N::ONE));
                }
                Stop::Refuted(failed) => {
                    let (own, refuted) = self.solver.refutation(&failed);
                    assert!(refuted >= most && own.iter().all(|literal| cube.contains(literal)));
                    assert!(!self.case.below(&refuted).any(|bits| admitted(bits, &own)), "a false refutation");
                    if failed.is_empty() {
                        return;
                    }
                }
                _ => {}
            }
        }
    }

    fn choose_mode(&mut self) -> (Vec<Lit>, N) {
        let (solver, random) = (&mut self.solver, &mut self.random);
        let (mut cube, mut most) = (Vec::new(), solver.goal.most.clone());
        if random.below(3) == 0 {
            solver.probe(3000);
        }
        self.is_in_tree = random.below(if self.case.integers.codes.is_empty() { 3 } else { 1 }) == 0;
        if random.below(2) == 0 {
            solver.forget_path();
        }
        solver.set_style(Style {
            restarts: if self.is_in_tree {
                Restarts::Never
            } else {
                [Restarts::Rapid, Restarts::Luby][random.below(2)]
            },
            only_clauses: random.below(5) == 0,
            seeks_long_trails: random.below(2) == 0,
            stops_at_nodes: self.is_in_tree,
        });
        match random.below(4) {
            0 | 1 if !self.is_in_tree => {
                solver.seek_cores(solver.heaviest_cost(None).map_or(N::ONE, |cost| cost.div_up(&N::of(9))))
            }
            0..=2 => solver.assume(&cube, most.clone()),
            _ => {
                let length = random.below(4);
                cube = random_terms(random, self.case.variables, 0, length).iter().map(|term| term.literal).collect();
                most = most.div_mod(&N::of(1 + random.below(2) as i64)).0;
                solver.assume(&cube, most.clone());
            }
        }
        (cube, most)
    }

    fn search(&mut self, cube: &[Lit]) -> Stop {
        if !self.is_in_tree {
            return self.solver.search(20_000);
        }
        let (solver, random) = (&mut self.solver, &mut self.random);
        solver.enter_tree(random.below(2) == 0);
        loop {
            let stop = solver.search_tree(1000 << random.below(12));
            let within = |bits: &usize| cube.iter().all(|&literal| is_true(literal, *bits));
            let (least, mut left) = (solver.root_bound().0, self.case.below(solver.goal.most_now()).filter(within));
            assert!(left.all(|bits| value(&self.case.goal, bits) >= least), "a false bound of the root");
            if stop != Stop::Node {
                return stop;
            }
            match random.below(8) {
                0 => solver.presolve_columns(),
                1 => solver.database.reduce(&mut solver.trail),
                2 | 3 => {
                    SEPARATORS.into_iter().for_each(|separator| solver.separate(separator, 6, 100_000));
                    solver.adopt_cuts(1 + random.below(4), 99);
                    return Stop::Paused;
                }
                _ => {}
            }
        }
    }

    fn check_all_that_is_stored(&mut self) {
        let shared: Vec<Constraint<N>> = self.solver.export(usize::MAX).iter().map(Constraint::converted).collect();
        let stored = self.solver.database.constraints();
        let own = |row: &&Constraint<N>| row.literals().all(|literal| literal.variable() <= self.case.variables);
        let rows: Vec<_> = stored.iter().chain(&shared).filter(own).collect();
        let (relaxed, cuts) = self.solver.relaxed_constraints();
        CUTS.set(CUTS.get() + cuts);
        for bits in self.case.below(&self.solver.goal.most) {
            assert!(relaxed.iter().all(|row| value(&row.terms, bits) >= row.degree), "a constraint does not follow");
            assert!(rows.iter().all(|row| value(&row.terms, bits) >= row.degree), "a constraint does not follow");
            assert!(value(&self.solver.goal.terms, bits) >= *self.solver.core_bound(), "a false bound");
        }
    }
}

/// At the narrowest width that fits, or a wider one.
fn try_seed(seed: u64) {
    let mut random = Random::new(seed);
    let case = Case::random(&mut random);
    match case.input_bits() + 70 * u32::from(seed.is_multiple_of(7)) {
        bits if bits <= i64::INPUT_BITS => Trial::<i64>::new(&case, random).minimize(),
        bits if bits <= i128::INPUT_BITS => Trial::<i128>::new(&case, random).minimize(),
        _ => Trial::<Huge>::new(&case, random).minimize(),
    }
}

#[test]
fn all_that_is_derived_follows_from_the_input() {
    let count = std::env::var("MPBO_RANDOM_PROBLEMS").map_or(3000, |count| count.parse().unwrap());
    for seed in 0..count {
        assert!(catch_unwind(|| try_seed(seed)).is_ok(), "seed {seed}");
    }
    assert!(CUTS.get() as u64 > count / 5, "only {} cuts", CUTS.get());
}

#[test]
fn a_planted_fault_in_rounding_is_caught() {
    FAULTY_ROUNDING.set(true);
    let fault = (0..300).find_map(|seed| catch_unwind(|| try_seed(seed)).err()?.downcast::<&str>().ok());
    assert!(["a constraint does not follow", "a false refutation"].contains(&*fault.expect("it went unnoticed")));
}

#[test]
fn pigeonholes_take_few_conflicts() {
    let (holes, mut solver) = (40, Solver::<i64>::new(41 * 40, 6, 0, Log::default(), TUNING));
    let sits = |pigeon: usize, hole: usize| Lit::new(1 + pigeon * holes + hole, true);
    for pigeon in 0..=holes {
        solver.add(Constraint::at_least(1, (0..holes).map(|hole| sits(pigeon, hole))), Tier::PERMANENT);
    }
    for hole in 0..holes {
        solver.add(Constraint::at_least(holes, (0..=holes).map(|pigeon| !sits(pigeon, hole))), Tier::PERMANENT);
    }
    assert_eq!(solver.search(u64::MAX), Stop::Refuted(Vec::new()));
    assert!(solver.conflicts() <= 2 * holes as u64);
}

#[test]
fn huge_numbers_agree_with_the_library_across_the_machine_limit() {
    let edges: [num_bigint::BigInt; 6] = [0, 31, 63, 126, 127, 128].map(|bits| num_bigint::BigInt::from(1) << bits);
    let numbers: Vec<num_bigint::BigInt> =
        edges.iter().flat_map(|edge| [edge - 1, edge.clone(), -edge, -edge - 1]).collect();
    for (left, right) in numbers.iter().flat_map(|left| numbers.iter().map(move |right| (left, right))) {
        let (one, other) = (Huge::from(left.clone()), Huge::from(right.clone()));
        let results = [one.plus(&other), one.minus(&other), one.times(&other)];
        assert_eq!(results, [left + right, left - right, left * right].map(Huge::from));
        assert_eq!((one.cmp(&other), u64::from(one.bits())), (left.cmp(right), left.bits()));
        if other > Huge::ZERO {
            let (quotient, remainder) = num_integer::Integer::div_mod_floor(left, right);
            assert_eq!(one.div_mod(&other), (quotient.into(), remainder.into()));
        }
    }
}
