//! Rows `low <= sum <= high` that presolve owns and rewrites in place.

use super::{Infeasible, Integer, Outcome, is_true, sum, variable};
use std::mem::take;
use std::ops::Range;

#[derive(Clone, Default)]
pub struct Table<N> {
    pub ends: Vec<usize>,
    pub literals: Vec<i64>,
    pub coefficients: Vec<N>,
    pub low: Vec<N>,
    pub high: Vec<N>,
}

/// A row while it is rewritten.
#[derive(Default)]
pub struct Row<N> {
    pub terms: Vec<(N, i64)>,
    pub low: N,
    pub high: N,
}

impl<N: Integer> Table<N> {
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]
    }

    pub fn rows(&self) -> Range<usize> {
        0..self.ends.len()
    }

    pub fn variables(&self) -> usize {
        self.literals.iter().map(|&literal| variable(literal)).max().unwrap_or(0)
    }

    pub fn total(&self, row: usize) -> N {
        sum(&self.coefficients[self.span(row)])
    }

    /// Expects the normal form.
    pub fn clause(&self, row: usize) -> Option<&[i64]> {
        (self.low[row].is_one() && self.high[row] == self.total(row)).then(|| &self.literals[self.span(row)])
    }

    pub fn push(&mut self, row: Row<N>) {
        for (coefficient, literal) in row.terms {
            self.coefficients.push(coefficient);
            self.literals.push(literal);
        }
        self.ends.push(self.literals.len());
        self.low.push(row.low);
        self.high.push(row.high);
    }

    /// Keeps the rows for which `change` says true. It may not lengthen one. An error leaves the table useless.
    pub fn rewrite(&mut self, mut change: impl FnMut(usize, &mut Row<N>) -> Outcome<bool>) -> Outcome<()> {
        let (mut row, mut read, mut written, mut kept) = (Row::default(), 0, 0, 0);
        for index in self.rows() {
            let span = read..self.ends[index];
            read = span.end;
            row.terms.clear();
            row.terms
                .extend(self.coefficients[span.clone()].iter_mut().map(take).zip(self.literals[span].iter().copied()));
            (row.low, row.high) = (take(&mut self.low[index]), take(&mut self.high[index]));
            if change(index, &mut row)? {
                for term in row.terms.drain(..) {
                    (self.coefficients[written], self.literals[written]) = term;
                    written += 1;
                }
                (self.ends[kept], self.low[kept], self.high[kept]) = (written, take(&mut row.low), take(&mut row.high));
                kept += 1;
            }
        }
        self.literals.truncate(written);
        self.coefficients.truncate(written);
        self.ends.truncate(kept);
        self.low.truncate(kept);
        self.high.truncate(kept);
        Ok(())
    }

    /// Leaves positive coefficients and each variable once, in order. Constants move to the bounds.
    pub fn merge(&mut self) -> Outcome<()> {
        self.rewrite(|_, row| {
            row.merge();
            Ok(true)
        })
    }

    /// Replaces each variable by its image, or by its fixed value where that is 0. Then merges.
    pub fn substitute(&mut self, images: &[i64], fixed: &[bool]) -> Outcome<()> {
        self.rewrite(|_, row| {
            let mut settled = N::zero();
            row.terms.retain_mut(|(coefficient, literal)| {
                let image = images[variable(*literal)];
                if image == 0 && is_true(*literal, fixed) {
                    settled += &*coefficient;
                }
                *literal = image * literal.signum();
                image != 0
            });
            row.subtract(&settled);
            row.merge();
            Ok(true)
        })
    }
}

impl<N: Integer> Row<N> {
    pub fn total(&self) -> N {
        self.terms.iter().fold(N::zero(), |total, (coefficient, _)| total + coefficient)
    }

    /// Brings the bounds within the sum's range, and turns a row with only an upper side around. False if the row
    /// always holds.
    pub fn clip(&mut self) -> Outcome<bool> {
        let total = self.total();
        self.low = take(&mut self.low).max(N::zero());
        self.high = take(&mut self.high).min(total.clone());
        if self.low > self.high {
            return Err(Infeasible);
        }
        if self.low.is_zero() {
            self.terms.iter_mut().for_each(|(_, literal)| *literal = -*literal);
            (self.low, self.high) = (total.clone() - &self.high, total);
        }
        Ok(!self.low.is_zero())
    }

    fn subtract(&mut self, constant: &N) {
        self.low -= constant;
        self.high -= constant;
    }

    fn merge(&mut self) {
        // c l = c - c ~l, first to make the literals positive and then the coefficients.
        let mut constant = N::zero();
        let mut complement = |(coefficient, literal): &mut (N, i64)| {
            constant += &*coefficient;
            (*coefficient, *literal) = (-take(coefficient), -*literal);
        };
        self.terms.iter_mut().filter(|(_, literal)| *literal < 0).for_each(&mut complement);
        self.terms.sort_unstable_by_key(|(_, literal)| *literal);
        self.terms.dedup_by(|later, first| {
            if later.1 == first.1 {
                first.0 += &later.0;
            }
            later.1 == first.1
        });
        self.terms.retain(|(coefficient, _)| !coefficient.is_zero());
        self.terms.iter_mut().filter(|(coefficient, _)| coefficient.is_negative()).for_each(complement);
        self.subtract(&constant);
    }
}
