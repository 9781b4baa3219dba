//! An exact inequality over the columns, and the rules that change it.
//!
//! Invariant: VeriPB, following its derivation, arrives at the same inequality over the columns' bits.

use super::columns::{Columns, LOWER, UPPER};
use crate::cutting::constraint::{Constraint, Term};
use crate::cutting::integer::Integer;
use crate::proof::Derivation;

/// The coefficients times their columns are at least the right side.
#[derive(Clone, Default)]
pub struct Inequality {
    pub terms: Vec<(u32, i128)>,
    pub right: i128,
    pub derivation: Derivation,
}

/// The side at which a term with this coefficient is largest.
#[inline]
pub fn best_side(coefficient: i128) -> usize {
    if coefficient > 0 { UPPER } else { LOWER }
}

impl Inequality {
    /// From a constraint whose numbers fit. Each literal has the column that `column_of` gives, or is its complement.
    pub fn of<N: Integer>(
        constraint: &Constraint<N>,
        mut column_of: impl FnMut(usize) -> Option<(u32, i64)>,
    ) -> Option<Self> {
        let (mut terms, mut right) = (Vec::with_capacity(constraint.terms.len()), constraint.degree.widened().small()?);
        for Term { coefficient, literal } in &constraint.terms {
            let ((column, total), size) = (column_of(literal.variable())?, coefficient.widened().small()?);
            terms.push((column, if literal.is_positive() { size } else { -size }));
            right -= if literal.is_positive() { 0 } else { size * i128::from(total) };
        }
        Some(Self { terms, right, derivation: constraint.derivation.clone() })
    }

    /// By how much it holds at best within these bounds.
    pub fn slack(&self, bounds: &[[i64; 2]]) -> i128 {
        let best = |&(column, own): &(u32, i128)| own.wrapping_mul(bounds[column as usize][best_side(own)].into());
        self.terms.iter().map(best).sum::<i128>() - self.right
    }

    /// By how much it fails at worst.
    pub fn degree(&self, bounds: &[[i64; 2]]) -> i128 {
        let worst = |&(column, own): &(u32, i128)| own * i128::from(bounds[column as usize][best_side(-own)]);
        self.right - self.terms.iter().map(worst).sum::<i128>()
    }

    /// Gives each term the coefficient that is wanted, by adding its column's bounds at the root.
    pub fn adjust(&mut self, columns: &Columns, mut wanted: impl FnMut(u32, i128) -> i128) {
        let (mut amounts, is_logged) = (Vec::new(), self.derivation.is_logged());
        self.terms.retain_mut(|(column, coefficient)| {
            let amount = wanted(*column, *coefficient) - *coefficient;
            let bound = columns.root[*column as usize][usize::from(amount < 0)];
            self.right += if bound == 0 { 0 } else { amount * i128::from(bound) };
            *coefficient += amount;
            amounts.extend((is_logged && amount != 0).then_some((*column, amount)));
            *coefficient != 0
        });
        columns.derive(&mut self.derivation, amounts.into_iter());
    }

    pub fn remove_fixed(&mut self, columns: &Columns) {
        self.adjust(columns, |column, own| if columns.range(column) == 0 { 0 } else { own });
    }

    /// By a divisor of all coefficients.
    pub fn divide(&mut self, divisor: i128) {
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient = coefficient.div_mod(&divisor).0);
        self.right = self.right.div_up(&divisor);
        self.derivation.divide(&divisor);
    }

    pub fn divide_by_common_divisor(&mut self) {
        let mut divisors = self.terms.iter().scan(0, |divisor, (_, own)| {
            (*divisor != 1).then(|| {
                *divisor = num_integer::gcd(*divisor, *own);
                *divisor
            })
        });
        if let Some(divisor) = divisors.by_ref().last().filter(|&divisor| divisor > 1) {
            self.divide(divisor);
        }
    }

    pub fn in_bits(&self, columns: &Columns) -> Constraint<i128> {
        let mut constraint = Constraint::new(Vec::with_capacity(self.terms.len()), self.right);
        let mut has_wide = false;
        for &(column, coefficient) in &self.terms {
            has_wide |= columns.all[column as usize].is_wide();
            for bit in &columns.all[column as usize].bits {
                constraint.push_signed(coefficient.wrapping_mul(bit.coefficient.into()), bit.literal);
            }
        }
        // Presolve may have made one variable a bit of several columns.
        if has_wide {
            constraint.merge();
        }
        constraint.because(self.derivation.clone())
    }
}
