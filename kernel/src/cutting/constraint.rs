//! A constraint in normal form, and the rules of cutting planes on it.
//!
//! Invariant: VeriPB, following a constraint's derivation, arrives at exactly that constraint, unless it is trivial.

use super::integer::Integer;
use super::trail::{Lit, Trail};
use crate::proof::Derivation;

#[derive(Clone, Debug, PartialEq)]
pub struct Term<N> {
    pub coefficient: N,
    pub literal: Lit,
}

/// The sum of the terms is at least the degree. Coefficients are positive, and variables distinct.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint<N> {
    pub terms: Vec<Term<N>>,
    pub degree: N,
    pub derivation: Derivation,
}

impl<N: Integer> Default for Constraint<N> {
    fn default() -> Self {
        Self::new(Vec::new(), N::ZERO)
    }
}

impl<N: Integer> Constraint<N> {
    pub fn new(terms: Vec<Term<N>>, degree: N) -> Self {
        Self { terms, degree, derivation: Derivation::default() }
    }

    pub fn because(self, derivation: impl Into<Derivation>) -> Self {
        Self { derivation: derivation.into(), ..self }
    }

    pub fn at_least(count: usize, literals: impl IntoIterator<Item = Lit>) -> Self {
        let terms = literals.into_iter().map(|literal| Term { coefficient: N::ONE, literal }).collect();
        Self::new(terms, N::of(count as i64))
    }

    /// That the terms add up to `most` or less.
    pub fn at_most(most: &N, terms: impl IntoIterator<Item = Term<N>>) -> Self {
        let terms = terms.into_iter().map(|term| Term { literal: !term.literal, ..term }).collect();
        let mut constraint = Self::new(terms, N::ZERO);
        constraint.degree = constraint.total().minus(most);
        constraint
    }

    pub fn converted<M: Integer>(&self) -> Constraint<M> {
        let convert = |number: &N| M::narrowed(&number.widened());
        let terms =
            self.terms.iter().map(|term| Term { coefficient: convert(&term.coefficient), literal: term.literal });
        Constraint::new(terms.collect(), convert(&self.degree)).because(self.derivation.clone())
    }

    pub fn push(&mut self, coefficient: N, literal: Lit) {
        self.terms.push(Term { coefficient, literal });
    }

    /// Takes a coefficient of any sign.
    #[inline]
    pub fn push_signed(&mut self, coefficient: N, literal: Lit) {
        if coefficient > N::ZERO {
            self.push(coefficient, literal);
        } else if coefficient < N::ZERO {
            self.degree -= &coefficient;
            self.push(coefficient.negated(), !literal);
        }
    }

    /// Makes the variables distinct again.
    pub fn merge(&mut self) {
        self.terms.sort_by_key(|term| term.literal);
        for Term { coefficient, literal } in std::mem::take(&mut self.terms) {
            match self.terms.pop_if(|last| last.literal.variable() == literal.variable()) {
                None => self.push(coefficient, literal),
                Some(last) if last.literal == literal => self.push(coefficient.plus(&last.coefficient), literal),
                Some(last) => {
                    self.degree -= &last.coefficient;
                    self.push_signed(coefficient.minus(&last.coefficient), literal);
                }
            }
        }
    }

    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        self.terms.iter().map(|term| term.literal)
    }

    pub fn is_trivial(&self) -> bool {
        self.degree <= N::ZERO
    }

    pub fn total(&self) -> N {
        self.sum_where(|_| true)
    }

    /// Negative if the constraint is violated. A free literal with a larger coefficient must be true.
    pub fn slack(&self, is_false: impl Fn(Lit) -> bool) -> N {
        self.sum_where(|literal| !is_false(literal)).minus(&self.degree)
    }

    pub fn sum_where(&self, counts: impl Fn(Lit) -> bool) -> N {
        let mut sum = N::ZERO;
        self.terms.iter().filter(|term| counts(term.literal)).for_each(|term| sum += &term.coefficient);
        sum
    }

    pub fn sort_heaviest_first(&mut self) {
        self.terms.sort_by(|one, other| other.coefficient.cmp(&one.coefficient));
    }

    /// Makes it hold only while the condition is true.
    pub fn guard(&mut self, condition: Lit) {
        if !self.is_trivial() {
            self.derivation.add_axiom(&self.degree, !condition);
            self.push(self.degree.clone(), !condition);
        }
    }

    pub fn saturate(&mut self) {
        if self.is_trivial() {
            self.terms.clear();
        }
        let heavy = self.terms.iter_mut().filter(|term| term.coefficient > self.degree);
        if heavy.map(|term| term.coefficient = self.degree.clone()).count() > 0 {
            self.derivation.saturate();
        }
    }

    pub fn weaken(&mut self, mut goes: impl FnMut(&Term<N>) -> bool) {
        self.terms.retain(|term| {
            let goes = goes(term);
            if goes {
                self.derivation.weaken(term.literal);
                self.degree -= &term.coefficient;
            }
            !goes
        });
    }

    /// Adds the unit clauses of the root.
    pub fn remove_fixed(&mut self, trail: &Trail) {
        if self.derivation.is_logged() {
            Self::derive_removal(
                &mut self.derivation,
                self.terms.iter().filter(|term| trail.is_fixed(term.literal)),
                trail,
            );
        }
        self.terms.retain(|term| {
            let is_fixed = trail.is_fixed(term.literal);
            if is_fixed && trail.is_true(term.literal) {
                self.degree -= &term.coefficient;
            }
            !is_fixed
        });
    }

    /// Only adds, so it also serves a derivation that differs from these terms by some rows.
    pub fn derive_removal<'a>(derivation: &mut Derivation, fixed: impl Iterator<Item = &'a Term<N>>, trail: &Trail) {
        let (true_terms, false_terms): (Vec<_>, Vec<_>) = fixed.partition(|term| trail.is_true(term.literal));
        true_terms.iter().for_each(|term| derivation.add_axiom(&term.coefficient, !term.literal));
        derivation.add_all(false_terms.iter().map(|term| (trail.unit(term.literal), term.coefficient.clone())));
    }

    /// Literals that are not false are first weakened to a multiple, so the slack is divided too, and rounded down.
    pub fn divide(&mut self, divisor: &N, is_false: impl Fn(Lit) -> bool) {
        let mut partly = self.derivation.continuation();
        self.terms.retain_mut(|term| {
            let (quotient, remainder) = term.coefficient.div_mod(divisor);
            term.coefficient = quotient;
            if remainder != N::ZERO && is_false(term.literal) {
                term.coefficient += &N::ONE;
                #[cfg(test)]
                super::tests::plant_fault(&mut term.coefficient);
            } else if term.coefficient == N::ZERO {
                self.derivation.weaken(term.literal);
                self.degree -= &remainder;
            } else {
                partly.add_axiom(&remainder, !term.literal);
                self.degree -= &remainder;
            }
            term.coefficient != N::ZERO
        });
        self.derivation.append(partly);
        self.derivation.divide(divisor);
        self.degree = self.degree.div_up(divisor);
    }

    /// Divides until the degree has about so many bits.
    pub fn shrink_to(&mut self, bits: u32, is_false: impl Fn(Lit) -> bool) {
        if self.degree.bits() > bits {
            self.divide(&N::power_of_two(self.degree.bits() - bits), is_false);
            self.saturate();
        }
    }

    /// The same solutions with smaller numbers, and the heaviest terms first.
    pub fn simplify(&mut self) {
        self.saturate();
        if self.terms.iter().all(|term| term.coefficient == N::ONE) {
            return;
        }
        self.sort_heaviest_first();
        let mut divisor = N::ZERO;
        for term in self.terms.iter().rev() {
            divisor = term.coefficient.gcd(&divisor);
            if divisor == N::ONE {
                break;
            }
        }
        if divisor > N::ONE {
            self.divide(&divisor, |_| true);
        }
        let count = self.least_count();
        let (mut lightest, mut light) = (N::ZERO, N::ZERO);
        self.terms.iter().rev().take(count).for_each(|term| lightest += &term.coefficient);
        self.terms.iter().filter(|term| term.coefficient < self.degree).for_each(|term| light += &term.coefficient);
        if lightest >= self.degree || (count == 1 && light < self.degree) {
            self.reduce_to_cardinality();
        }
    }

    /// How many literals must be true at least; one more than there are if none suffice. Expects the heaviest first.
    pub fn least_count(&self) -> usize {
        let mut sum = N::ZERO;
        let too_few = self.terms.iter().take_while(|term| {
            sum += &term.coefficient;
            sum < self.degree
        });
        too_few.count() + usize::from(!self.is_trivial())
    }

    /// Keeps only the count, over as few literals as give the same count. Expects the heaviest first.
    pub fn reduce_to_cardinality(&mut self) {
        let count = self.least_count();
        if (1..=self.terms.len()).contains(&count) {
            let mut spare = self.degree.clone();
            self.terms[..count - 1].iter().for_each(|term| spare -= &term.coefficient);
            while let Some(last) = self.terms.last().filter(|last| last.coefficient < spare) {
                spare -= &last.coefficient;
                self.derivation.weaken(last.literal);
                self.terms.pop();
            }
            // With all heavier terms weakened to this one, a division leaves the count.
            let decisive = &self.terms[count - 1].coefficient;
            for term in &self.terms[..count - 1] {
                self.derivation.add_axiom(&term.coefficient.minus(decisive), !term.literal);
            }
            self.derivation.divide(decisive);
        }
        self.terms.iter_mut().for_each(|term| term.coefficient = N::ONE);
        self.degree = N::of(count as i64);
    }

    /// The degree, if all coefficients are 1.
    pub fn cardinality(&self) -> Option<usize> {
        let counts = self.terms.iter().all(|term| term.coefficient == N::ONE);
        counts.then(|| i64::narrowed(&self.degree.widened()) as usize)
    }
}
