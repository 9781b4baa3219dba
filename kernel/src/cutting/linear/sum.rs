//! An exact sum of rows with multipliers of any sign and size.

use crate::cutting::constraint::{Constraint, Term};
use crate::cutting::huge::Huge;
use crate::cutting::integer::Integer;
use crate::cutting::trail::Lit;

/// The coefficients times their variables are at least the right side.
pub struct Sum {
    coefficients: Vec<Option<Huge>>,
    listed: Vec<usize>,
    right: Huge,
}

impl Default for Sum {
    fn default() -> Self {
        Self { coefficients: Vec::new(), listed: Vec::new(), right: Huge::ZERO }
    }
}

impl Sum {
    /// Adds `multiplier * terms >= multiplier * side`.
    pub fn add<N: Integer>(&mut self, terms: &[Term<N>], side: &N, multiplier: &Huge) {
        self.right += &side.widened().times(multiplier);
        terms.iter().for_each(|term| self.add_term(&term.coefficient.widened().times(multiplier), term.literal));
    }

    #[inline]
    pub fn add_term(&mut self, amount: &Huge, literal: Lit) {
        let variable = literal.variable();
        if self.coefficients.len() <= variable {
            self.coefficients.resize(variable + 1, None);
        }
        let coefficient = self.coefficients[variable].get_or_insert_with(|| {
            self.listed.push(variable);
            Huge::ZERO
        });
        if literal.is_positive() {
            *coefficient += amount;
        } else {
            *coefficient -= amount;
            self.right -= amount;
        }
    }

    pub fn raise_right(&mut self, amount: &Huge) {
        self.right += amount;
    }

    /// In normal form. Leaves the sum empty.
    pub fn take(&mut self) -> Constraint<Huge> {
        let mut sum = Constraint::new(Vec::new(), std::mem::replace(&mut self.right, Huge::ZERO));
        for variable in self.listed.drain(..) {
            match self.coefficients[variable].take().expect("it is listed") {
                positive if positive > Huge::ZERO => sum.push(positive, Lit::new(variable, true)),
                negative if negative < Huge::ZERO => {
                    sum.degree -= &negative;
                    sum.push(negative.negated(), Lit::new(variable, false));
                }
                _ => {}
            }
        }
        sum
    }
}
