//! Conflict-driven search with cutting planes, in exact integers. Python steers it, in budgets of ticks.
//!
//! Invariant: every stored constraint holds in each solution of the input whose goal is at most `goal.most`, once the
//! added variables (counters, thresholds of columns, and the selectors of tasks' bounds) take the values that define them. A scope's guard is true
//! only within its cube and its bound.

mod assumptions;
mod audit;
pub mod constraint;
mod cores;
mod evidence;
mod goal;
pub mod huge;
pub mod integer;
mod learning;
pub mod linear;
mod order;
mod probing;
mod rows;
pub mod search;
pub mod sharing;
#[cfg(test)]
mod tests;
pub mod trail;
pub mod tuning;

use crate::outbox::Outbox;
use crate::proof::{Log, Step};
use crate::random::Random;
use crate::sums::{Numbers, Rows};
use assumptions::Assumptions;
use constraint::{Constraint, Term};
use huge::Huge;
use integer::Integer;
use learning::Analysis;
use order::Order;
use rows::{Database, Tier};
use trail::{Conflict, Lit, Trail};
use tuning::Tuning;

pub struct Solver<N: Integer> {
    tuning: Tuning,
    trail: Trail,
    database: Database<N>,
    order: Order,
    analysis: Analysis<N>,
    assumptions: Assumptions,
    schedule: search::Schedule,
    goal: goal::Goal<N>,
    cores: cores::Cores<N>,
    probing: probing::Probing,
    relaxation: Option<Box<linear::Relaxation>>,
    path: linear::Path,
    outbox: Outbox<Constraint<i64>>,
    /// How much of the root has been exported.
    exported_units: usize,
    audit: audit::Audit,
    /// The program's own variables. Those after them mean nothing to other workers.
    inputs: usize,
    /// Set once it is known that no solution is left.
    contradiction: Option<Step>,
    /// The last step that the assumptions have violated, and whether the task's bound was among them.
    violated: (Step, bool),
}

impl<N: Integer> Solver<N> {
    /// No row and no goal may have a total of more than `input_bits` bits. A seed of 0 leaves the order as it is.
    pub fn new(variables: usize, input_bits: u32, seed: u64, log: Log, tuning: Tuning) -> Self {
        assert!(input_bits <= N::INPUT_BITS);
        let mut solver = Self {
            tuning,
            trail: Trail::default(),
            database: Database::new(log),
            order: Order::default(),
            analysis: Analysis::new(input_bits),
            assumptions: Assumptions::default(),
            schedule: search::Schedule::default(),
            goal: goal::Goal::default(),
            cores: cores::Cores::default(),
            probing: probing::Probing::default(),
            relaxation: None,
            path: linear::Path::default(),
            outbox: Outbox::default(),
            exported_units: 0,
            audit: audit::Audit::default(),
            inputs: variables,
            contradiction: None,
            violated: (Step::NONE, false),
        };
        solver.grow(variables);
        let mut random = Random::new(seed);
        for variable in 1..=variables {
            let rank = if seed == 0 { variables - variable } else { random.below(variables) };
            solver.order.bump_by(variable, 1e-6 * rank as f64 / variables as f64);
        }
        solver
    }

    /// With those that it has added itself.
    pub fn variables(&self) -> usize {
        self.trail.variables()
    }

    /// Makes all variables up to this one the program's. Call outside a scope, when those of earlier scopes are fixed.
    pub fn declare(&mut self, variables: usize) {
        assert!(self.goal.scope.is_none() && variables >= self.trail.variables());
        self.backjump(0);
        self.grow(variables);
        self.inputs = variables;
    }

    /// With a log, `numbers` has each row's number in the formula. That of its upper side is the next.
    pub fn add_rows(&mut self, rows: &Rows, numbers: &[i64]) {
        for (constraint, high, high_step) in constraints_of::<N>(rows, numbers) {
            if high < constraint.total() {
                self.add(Constraint::at_most(&high, constraint.terms.clone()).because(high_step), Tier::PERMANENT);
            }
            self.add(constraint, Tier::PERMANENT);
        }
    }

    /// For each of the program's variables, from 0: 1, -1, or 0 if it is free.
    pub fn values(&self) -> Vec<i8> {
        (0..=self.inputs).map(|variable| self.trail.value(Lit::new(variable, true))).collect()
    }

    /// Sets the phases, and returns to the root. With `for_good` they outlast the search's own.
    pub fn prefer(&mut self, values: &[bool], for_good: bool) {
        self.backjump(0);
        self.order.forget_targets();
        (1..values.len()).for_each(|variable| self.order.prefer(Lit::new(variable, values[variable]), for_good));
    }

    /// Until the next `prefer`, these are decided in turn before any other.
    pub fn guide(&mut self, literals: Vec<Lit>) {
        self.backjump(0);
        self.order.follow(literals);
    }

    fn grow(&mut self, variables: usize) {
        self.trail.grow(variables);
        self.database.grow(variables);
        self.order.grow(variables);
        self.analysis.grow(variables);
        self.assumptions.grow(variables);
    }

    /// A new variable that is true exactly if the constraint holds, with the steps of both directions.
    fn define(&mut self, meaning: &Constraint<N>) -> (Lit, (Step, Step)) {
        self.grow(self.trail.variables() + 1);
        self.audit.define(meaning);
        let literal = Lit::new(self.trail.variables(), true);
        (literal, self.database.log.define(literal, meaning))
    }

    fn add(&mut self, constraint: Constraint<N>, tier: Tier) {
        if let Some(constraint) = self.at_root(constraint) {
            self.database.attach(constraint, tier, &mut self.trail);
        }
    }

    /// Puts the constraint in the place of an earlier one that it makes needless.
    fn replace(&mut self, earlier: Option<u32>, constraint: Constraint<N>) -> Option<u32> {
        earlier.inspect(|&id| self.database.retire(id));
        let constraint = self.at_root(constraint)?;
        Some(self.database.attach_weighted(constraint, Tier::PERMANENT, &mut self.trail))
    }

    /// Returns to the root, and gives what is left of the constraint there, if it is neither true nor false.
    fn at_root(&mut self, mut constraint: Constraint<N>) -> Option<Constraint<N>> {
        self.backjump(0);
        self.audit.check("an added constraint", &constraint);
        constraint.remove_fixed(&self.trail);
        if constraint.total() < constraint.degree {
            self.refute(constraint);
            return None;
        }
        constraint.simplify();
        self.audit.check("a simplified constraint", &constraint);
        (!self.is_refuted() && !constraint.is_trivial()).then_some(constraint)
    }

    fn is_refuted(&self) -> bool {
        self.contradiction.is_some()
    }

    /// Takes a constraint that the root violates.
    fn refute<M: Integer>(&mut self, mut violated: Constraint<M>) {
        violated.remove_fixed(&self.trail);
        self.audit.check("a contradiction", &violated);
        self.contradiction = self.contradiction.or(Some(self.database.log.commit(&mut violated.derivation)));
    }

    fn refute_by(&mut self, conflict: Conflict) {
        let mut violated = Constraint::default();
        self.database.load(conflict, &self.trail, &mut violated);
        self.refute(violated);
    }

    fn backjump(&mut self, level: u32) {
        if let Some(parked) = self.path.parked.take() {
            self.leave_tree(parked);
        }
        if level < self.trail.level() {
            self.trail.literals[self.trail.end_of(level)..].iter().for_each(|&literal| self.order.release(literal));
            self.retract(level);
        }
    }

    /// A backjump that leaves the phases alone. No literal that goes may have been picked from the order.
    fn retract(&mut self, level: u32) {
        let end = self.trail.end_of(level);
        self.database.backjump(end, &self.trail);
        self.path.backjump(end);
        self.trail.ticks += 10 * (self.trail.literals.len() - end) as u64;
        self.trail.backjump(level);
        self.assumptions.backjump(level);
    }
}

pub fn number<N: Integer>(numbers: &Numbers, index: usize) -> N {
    match numbers {
        Numbers::Small(small) => N::of(small[index]),
        Numbers::Big(big) => N::narrowed(&Huge::from(big[index].clone())),
    }
}

/// Each row's lower side, the most that its sum may be, and the step that says so.
fn constraints_of<'a, N: Integer>(
    rows: &'a Rows,
    numbers: &'a [i64],
) -> impl Iterator<Item = (Constraint<N>, N, Step)> {
    let sums = &rows.sums;
    sums.spans().enumerate().map(move |(row, span)| {
        let term =
            |at| Term { coefficient: number(&sums.coefficients, at), literal: Lit::from_signed(sums.literals[at]) };
        let step = |side| numbers.get(row).map_or(Step::NONE, |&first| Step::of_formula(first as u32 + side));
        let lower = Constraint::new(span.map(term).collect(), number(&rows.low, row));
        (lower.because(step(0)), number(&rows.high, row), step(1))
    })
}
