//! Exact reasoning from a floating-point LP (Devriendt, Gleixner and Nordström, 2021).
//!
//! The LP only proposes multipliers. They are rounded to integers, and the rows are summed exactly, so the result
//! follows from the rows whatever the LP did.

mod covers;
mod cuts;
mod parity;
mod sum;

use super::constraint::{Constraint, Term};
use super::huge::Huge;
use super::integer::Integer;
use super::{Solver, constraints_of};
use crate::proof::{Evidence, Step};
use crate::sums::Rows;
use sum::Sum;

/// Multipliers are counted in parts of this, so that those with small denominators stay exact.
const PARTS: i64 = 720_720;
/// The LP sees each row divided by a power of two, which leaves its largest coefficient so many bits.
const FLOAT_BITS: u32 = 10;
/// Further bits of a multiplier: of a dual solution, and of a ray, which may have to cancel much more.
const DUAL_BITS: u32 = 8;
const RAY_BITS: u32 = 32;

struct Row<N> {
    constraint: Constraint<N>,
    /// The most that the sum may be, if that is less than its total.
    high: Option<N>,
    high_step: Step,
    exponent: u32,
}

impl<N: Integer> Row<N> {
    /// The side that a multiplier of this sign takes, and how often.
    fn part(&self, multiplier: &Huge) -> (Step, Huge) {
        if *multiplier < Huge::ZERO {
            (self.high_step, multiplier.negated())
        } else {
            (self.constraint.derivation.step(), multiplier.clone())
        }
    }
}

pub struct Relaxation<N> {
    rows: Vec<Row<N>>,
    /// The largest of the rows' exponents.
    exponent: u32,
    sum: Sum,
    candidates: Vec<cuts::Candidate<N>>,
    /// The last sum at the root, which keeps fixing variables by their reduced costs.
    root_row: Option<u32>,
}

impl<N> Default for Relaxation<N> {
    fn default() -> Self {
        Self { rows: Vec::new(), exponent: 0, sum: Sum::default(), candidates: Vec::new(), root_row: None }
    }
}

/// Rows for an LP library, over columns counted from 0.
#[derive(Default)]
pub struct FloatRows {
    pub starts: Vec<i32>,
    pub columns: Vec<i32>,
    pub entries: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

impl FloatRows {
    fn push<N: Integer>(&mut self, terms: &[Term<N>], low: &N, high: Option<&N>, exponent: u32) {
        let float = |number: &N| number.widened().scaled_down(exponent);
        let mut shift = N::ZERO;
        self.starts.push(self.columns.len() as i32);
        for Term { coefficient, literal } in terms {
            self.columns.push(literal.variable() as i32 - 1);
            self.entries.push(if literal.is_positive() { float(coefficient) } else { -float(coefficient) });
            if !literal.is_positive() {
                shift += coefficient;
            }
        }
        self.low.push(float(&low.minus(&shift)));
        self.high.push(high.map_or(f64::INFINITY, |high| float(&high.minus(&shift))));
    }
}

#[derive(Debug, PartialEq)]
pub enum Effect {
    Nothing,
    Propagated,
    Conflict,
}

fn exponent_of<N: Integer>(terms: &[Term<N>]) -> u32 {
    terms.iter().map(|term| term.coefficient.bits()).max().unwrap_or(0).saturating_sub(FLOAT_BITS)
}

impl<N: Integer> Relaxation<N> {
    fn push(&mut self, constraint: Constraint<N>, high: Option<(N, Step)>, floats: &mut FloatRows) {
        let (high, high_step) = high.map_or((None, Step::NONE), |(high, step)| (Some(high), step));
        let exponent = exponent_of(&constraint.terms);
        floats.push(&constraint.terms, &constraint.degree, high.as_ref(), exponent);
        self.exponent = self.exponent.max(exponent);
        self.rows.push(Row { constraint, high, high_step, exponent });
    }

    /// The integer multiplier of each row that has one, if a float of 1 stands for `PARTS << bits`.
    fn rounded(&self, floats: &[f64], bits: u32) -> Vec<(usize, Huge)> {
        let used = self.rows.iter().zip(floats).enumerate().filter(|(_, (_, float))| float.is_normal());
        let rounded =
            used.map(|(index, (row, float))| (index, Huge::scaled_up(float * PARTS as f64, bits - row.exponent)));
        rounded.filter(|(_, multiplier)| *multiplier != Huge::ZERO).collect()
    }
}

impl<N: Integer> Solver<N> {
    /// Appends rows to the relaxation. They must hold in every solution that matters.
    pub fn relax_rows(&mut self, rows: &Rows, numbers: &[i64]) -> FloatRows {
        let mut floats = FloatRows::default();
        for (mut constraint, high, high_step) in constraints_of::<N>(rows, numbers) {
            let high = (high < constraint.total()).then_some((high, high_step));
            // A formula's rows have seen no presolve.
            if high.is_none() && self.database.log.is_on() {
                constraint.simplify();
                if constraint.is_trivial() {
                    constraint = Constraint::default().because(self.database.log.empty_sum());
                }
                self.database.log.commit(&mut constraint.derivation);
            }
            self.relaxation.push(constraint, high, &mut floats);
        }
        floats
    }

    /// For each row, whether it holds whatever the variables are that are not fixed.
    pub fn settled_rows(&self) -> Vec<bool> {
        let is_settled = |Row { constraint, high, .. }: &Row<N>| {
            let most = || constraint.sum_where(|literal| !self.trail.is_fixed_false(literal));
            constraint.sum_where(|literal| self.trail.is_fixed_false(!literal)) >= constraint.degree
                && high.as_ref().is_none_or(|high| most() <= *high)
        };
        self.relaxation.rows.iter().map(is_settled).collect()
    }

    pub fn keep_relaxed_rows(&mut self, kept: &[bool]) {
        let mut kept = kept.iter();
        self.relaxation.rows.retain(|_| kept.next().is_none_or(|&stays| stays));
    }

    /// The goal as one row, with the most that it may be now as its upper side.
    pub fn float_goal(&self) -> FloatRows {
        let (mut floats, terms) = (FloatRows::default(), &self.goal.terms);
        floats.push(terms, &N::ZERO, Some(self.goal.most_now()), exponent_of(terms));
        floats
    }

    /// Call at a `Stop::Node`. Sums the rows, and for a dual solution the goal's bound too, and applies the result.
    /// Also returns the least that the goal can be at this node, and at a task's root the evidence for that.
    pub fn apply_multipliers(&mut self, floats: &[f64], is_ray: bool) -> (Effect, Huge, Option<Evidence>) {
        let goal_exponent = if is_ray { 0 } else { exponent_of(&self.goal.terms[..self.goal.terms.len().min(1)]) };
        let bits = self.relaxation.exponent + if is_ray { RAY_BITS } else { DUAL_BITS };
        let (scale, most) = (Huge::of(PARTS).shifted(bits), self.goal.most_now().clone());
        let (is_root, relaxation, mut parts) = (self.depth() == 0, &mut self.relaxation, Vec::new());
        for (index, multiplier) in relaxation.rounded(floats, bits + goal_exponent) {
            let row = &relaxation.rows[index];
            if let Some(side) = if multiplier > Huge::ZERO { Some(&row.constraint.degree) } else { row.high.as_ref() } {
                relaxation.sum.add(&row.constraint.terms, side, &multiplier);
                parts.push(row.part(&multiplier));
            }
        }
        let mut derivation = self.database.log.empty_sum();
        derivation.add_all(parts);
        let proves_bound = is_root && !is_ray && derivation.is_logged();
        let rows = proves_bound.then(|| self.database.log.commit(&mut derivation));
        if !is_ray {
            let cap = self.goal.cap();
            relaxation.sum.add(&cap.terms, &cap.degree, &scale);
            derivation.add(&cap.derivation, &scale);
        }
        let mut sum = relaxation.sum.take().because(derivation);
        let evidence = rows.map(|rows| {
            let falsified: Vec<_> = sum.literals().filter(|&literal| self.trail.is_false(literal)).collect();
            let hints = self.database.hints_for(&falsified, &[], &self.trail).to_vec();
            self.within_task(Evidence { sums: vec![(rows, scale.clone())], hints })
        });
        sum.remove_fixed(&self.trail);
        // The sum is `scale * (most - goal)` plus terms that are never negative, and it cannot exceed its slack.
        let slack = sum.slack(|literal| self.trail.is_false(literal));
        let least = if is_ray { Huge::ZERO } else { most.widened().minus(&slack.div_mod(&scale).0) };
        (self.apply(sum), least, evidence)
    }

    fn apply(&mut self, mut sum: Constraint<Huge>) -> Effect {
        let (trail, bits) = (&self.trail, self.analysis.learnt_bits);
        let is_false = |literal| trail.is_false(literal);
        sum.saturate();
        let slack = sum.slack(is_false);
        let implies = |term: &Term<Huge>| term.coefficient > slack && trail.is_free(term.literal);
        if slack >= Huge::ZERO && trail.level() > 0 {
            if !sum.terms.iter().any(implies) {
                return Effect::Nothing;
            }
            sum.weaken(|term| !is_false(term.literal) && !implies(term));
            sum.saturate();
        }
        let common =
            sum.terms.iter().fold(Huge::of(PARTS).shifted(DUAL_BITS), |common, term| term.coefficient.gcd(&common));
        sum.divide(&common, |_| true);
        sum.shrink_to(bits, is_false);
        let (mut row, before) = (sum.converted::<N>(), trail.literals.len());
        self.audit.check("a sum of the relaxation's rows", &row);
        if slack < Huge::ZERO {
            self.learn_from(row);
            return Effect::Conflict;
        }
        if trail.level() == 0 {
            self.relaxation.root_row = self.replace(self.relaxation.root_row, row);
        } else if row.slack(is_false) < N::ZERO {
            self.learn_from(row);
            return Effect::Conflict;
        } else {
            row.sort_heaviest_first();
            self.database.apply_once(row, &mut self.trail);
        }
        if self.is_refuted() || self.trail.literals.len() > before { Effect::Propagated } else { Effect::Nothing }
    }
}
