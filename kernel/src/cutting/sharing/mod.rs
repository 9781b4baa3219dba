//! Short learnt constraints for other workers, and theirs for us (soundness rule 5).

pub mod packing;

use super::Solver;
use super::constraint::{Constraint, Term};
use super::huge::Huge;
use super::integer::Integer;
use super::rows::Tier;
use super::trail::Lit;
use crate::outbox::Shared;
use crate::random::Random;

const DEGREE_BITS: u32 = 20;

/// A constraint with its condition: it holds in every solution whose goal is at most `most`.
pub struct Lemma {
    pub constraint: Constraint<i64>,
    pub most: Huge,
}

impl Shared for Constraint<i64> {
    fn length(&self) -> usize {
        self.terms.len()
    }

    fn digest(&self) -> u64 {
        let mixed =
            |term: &Term<i64>| Random::new((term.coefficient << 32) as u64 + term.literal.index() as u64).bits();
        self.terms.iter().map(mixed).fold(self.degree as u64, u64::wrapping_add)
    }
}

impl<N: Integer> Solver<N> {
    /// Keeps the constraint for export if it is good, and has only variables that mean the same in every worker.
    pub(super) fn offer(&mut self, length: usize, glue: u32, build: impl FnOnce() -> Constraint<N>) {
        let is_good = (2..=self.tuning.longest_shared).contains(&length) && glue <= self.tuning.largest_shared_glue;
        if is_good && self.outbox.has_room() {
            let constraint = build();
            let is_common = constraint.literals().all(|one| one.variable() <= self.inputs);
            if is_common && constraint.degree.bits() <= DEGREE_BITS {
                self.outbox.push(constraint.converted());
            }
        }
    }

    /// What is new since the last call, shortest first, up to about so many terms. Units always go.
    /// Their condition is the permanent bound.
    pub fn export(&mut self, terms: usize) -> Vec<Constraint<i64>> {
        let root = &self.trail.literals[..self.trail.end_of(0)];
        let fresh = &root[std::mem::replace(&mut self.exported_units, root.len())..];
        let own = fresh.iter().filter(|literal: &&Lit| literal.variable() <= self.inputs);
        let mut chosen: Vec<_> =
            own.map(|&unit| Constraint::at_least(1, [unit]).because(self.trail.unit(unit))).collect();
        chosen.retain(|unit| self.outbox.remember(unit));
        chosen.extend(self.outbox.take(terms));
        chosen
    }

    /// For good if the permanent bound meets the condition, else under a selector that does. False if it is dropped.
    pub fn import(&mut self, lemma: &Lemma) -> bool {
        let mut constraint = lemma.constraint.converted::<N>();
        if self.goal.most.widened() > lemma.most {
            match self.goal.selector() {
                Some(selector) if selector.most.widened() <= lemma.most => constraint.guard(selector.literal),
                _ => return false,
            }
        } else if !self.outbox.remember(&lemma.constraint) {
            return false;
        }
        self.trail.ticks += 200 + 20 * constraint.terms.len() as u64;
        self.add(constraint, Tier::learnt(self.tuning.imported_glue));
        true
    }
}
