//! The sum to minimize, and its two bounds: a permanent one, and a task's, which is assumed.
//!
//! A task's bound is a number in binary: one row says `goal + rebate <= anchor`, and the rebate's one-bits are assumed.
//! What is learnt under one bound then still serves under a bound nearby. With no bit true, the row excludes nothing.

use super::Solver;
use super::constraint::{Constraint, Term};
use super::integer::Integer;
use super::trail::Lit;

pub struct Goal<N> {
    pub terms: Vec<Term<N>>,
    /// Only models up to this value matter.
    pub most: N,
    row: Option<u32>,
    /// The permanent bound at the time when the bits were made.
    pub anchor: N,
    /// Of the rebate, the heaviest first.
    bits: Vec<Term<N>>,
    pub assumed_bits: Vec<Term<N>>,
    /// The bounds over the costs that cores have left, without and with the rebate.
    reformulated: [Option<u32>; 2],
}

impl<N: Integer> Default for Goal<N> {
    fn default() -> Self {
        let (terms, bits, assumed_bits) = (Vec::new(), Vec::new(), Vec::new());
        Self { terms, most: N::ZERO, row: None, anchor: N::ZERO, bits, assumed_bits, reformulated: [None; 2] }
    }
}

impl<N: Integer> Goal<N> {
    /// The most that the goal may be if these of the assumptions hold.
    pub fn most_given(&self, holds: impl Fn(Lit) -> bool) -> N {
        let mut bits = self.assumed_bits.iter().filter(|bit| holds(bit.literal)).peekable();
        if bits.peek().is_none() {
            return self.most.clone();
        }
        bits.fold(self.anchor.clone(), |most, bit| most.minus(&bit.coefficient)).min(self.most.clone())
    }
}

impl<N: Integer> Solver<N> {
    /// Call once. Decisions start on the cheap side.
    pub fn set_goal(&mut self, terms: Vec<Term<N>>) {
        terms.iter().for_each(|term| self.order.prefer(!term.literal, false));
        let mut whole = Constraint { terms, degree: N::ZERO };
        whole.sort_heaviest_first();
        (self.goal.most, self.goal.terms) = (whole.total(), whole.terms);
    }

    /// Gives up, for good, all models with a larger goal.
    pub fn tighten(&mut self, most: N) {
        if most < self.goal.most {
            self.goal.row = self.replace(self.goal.row, Constraint::at_most(&most, self.goal.terms.clone()));
            self.goal.most = most;
            self.bound_reformulation();
        }
    }

    /// Searches within the cube and up to `most`, which is -1 or more, until the next call.
    pub fn assume(&mut self, cube: &[Lit], most: N) {
        self.backjump(0);
        self.cores.is_seeking = false;
        self.goal.assumed_bits.drain(..).for_each(|bit| self.order.prefer(!bit.literal, false));
        if most < self.goal.most {
            if self.goal.bits.is_empty() {
                self.make_rebate();
            }
            let mut rest = self.goal.anchor.minus(&most);
            for bit in &self.goal.bits {
                if bit.coefficient <= rest {
                    rest -= &bit.coefficient;
                    self.goal.assumed_bits.push(bit.clone());
                }
            }
        }
        let bits = self.goal.assumed_bits.iter().map(|bit| bit.literal);
        self.assumptions.set(bits.chain(cube.iter().copied()).collect());
    }

    /// The part of the failed assumptions that is from the cube, and the value up to which that part is refuted.
    pub fn refutation(&self, failed: &[Lit]) -> (Vec<Lit>, N) {
        let own = failed.iter().copied().filter(|literal| literal.variable() <= self.inputs);
        (own.collect(), self.goal.most_given(|bit| failed.contains(&bit)))
    }

    fn make_rebate(&mut self) {
        self.goal.anchor = self.goal.most.clone();
        for exponent in (0..self.goal.anchor.plus(&N::ONE).bits()).rev() {
            let bit = Term { coefficient: N::power_of_two(exponent), literal: self.new_variable() };
            self.goal.bits.push(bit);
        }
        let terms = self.goal.terms.iter().chain(&self.goal.bits).cloned();
        self.replace(None, Constraint::at_most(&self.goal.anchor, terms));
        self.bound_reformulation();
    }

    /// Hardening is the propagation of these rows.
    pub(super) fn bound_reformulation(&mut self) {
        let Some(costs) = self.cores.reformulation() else { return };
        let ([plain, rebated], goal, lower) = (self.goal.reformulated, &self.goal, &self.cores.lower);
        let with_rebate = (!goal.bits.is_empty())
            .then(|| Constraint::at_most(&goal.anchor.minus(lower), costs.iter().chain(&goal.bits).cloned()));
        let without = Constraint::at_most(&goal.most.minus(lower), costs);
        self.goal.reformulated = [self.replace(plain, without), with_rebate.and_then(|row| self.replace(rebated, row))];
    }
}
