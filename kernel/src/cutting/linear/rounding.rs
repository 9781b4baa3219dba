//! Mixed-integer rounding (Nemhauser and Wolsey, 1990) in exact numbers. It gives most cuts, and smaller big-M terms.

use super::columns::{Columns, LOWER};
use super::inequality::{Inequality, best_side};
use super::row::{Row, Sum};
use crate::cutting::integer::Integer;
use crate::proof::{Derivation, Log};

/// An integer that is never negative: the distance of a column from a bound at the root, or of a row from a side.
#[derive(Clone, Copy)]
pub enum Quantity {
    Column(u32, usize),
    Slack(usize, usize),
}

/// The weighted quantities are at least `right`.
pub struct Base {
    pub parts: Vec<(i128, Quantity)>,
    right: i128,
    /// Gives just that, with the rows in the place of their slacks.
    derivation: Derivation,
}

pub fn signed(amount: i128, side: usize) -> i128 {
    if side == LOWER { amount } else { -amount }
}

impl Base {
    /// Each column is counted from the bound that `side_of` gives.
    pub fn of(given: &Inequality, columns: &Columns, side_of: impl Fn(u32, i128) -> usize) -> Self {
        let mut right = given.right;
        let part = |&(column, coefficient): &(u32, i128)| {
            let side = side_of(column, coefficient);
            right -= coefficient * i128::from(columns.root[column as usize][side]);
            (signed(coefficient, side), Quantity::Column(column, side))
        };
        Self { parts: given.terms.iter().map(part).collect(), right, derivation: given.derivation.clone() }
    }
}

pub struct Rounder<'a> {
    pub columns: &'a Columns,
    pub rows: &'a [Row],
    pub sum: &'a mut Sum,
    pub log: &'a mut Log,
}

impl Rounder<'_> {
    /// Applies `a -> floor(a / d) * r + min(a mod d, r)` to both sides, where r is the right side's remainder. The
    /// function is subadditive and never falls, which makes the result valid. It makes no number larger.
    pub fn round(&mut self, base: &Base, divisor: i128) -> Option<Inequality> {
        let rest = Some(base.right.div_mod(&divisor).1).filter(|&rest| rest > 0)?;
        let rounded = |number: i128| {
            let (quotient, remainder) = number.div_mod(&divisor);
            quotient * rest + remainder.min(rest)
        };
        self.sum.right = rounded(base.right);
        for &(coefficient, quantity) in &base.parts {
            match (quantity, rounded(coefficient)) {
                (_, 0) => {}
                (Quantity::Column(column, side), amount) => {
                    self.sum.add_term(column, signed(amount, side));
                    self.sum.right += signed(amount, side) * i128::from(self.columns.root[column as usize][side]);
                }
                (Quantity::Slack(row, side), amount) => {
                    let Row { terms, sides, reach, .. } = &self.rows[row];
                    self.sum.add(terms, sides[side].expect("a slack has its side").value, *reach, signed(amount, side));
                }
            }
        }
        let mut cut = self.sum.take(Derivation::default());
        if base.derivation.is_logged() {
            let claim = Some(cut.in_bits(self.columns)).filter(|claim| !claim.is_trivial())?;
            cut.derivation = self.log.by_contradiction(&claim, &self.refute_negation(base, divisor)).into();
        }
        Some(cut)
    }

    /// No coefficient needs to be larger than the most by which the inequality can fail.
    pub fn saturate(&mut self, given: &mut Inequality) {
        let (degree, largest) = (given.degree(&self.columns.root), given.terms.iter().map(|term| term.1.abs()).max());
        if let Some(largest) = largest.filter(|&largest| 0 < degree && degree < largest) {
            let base = Base::of(given, self.columns, |_, coefficient| best_side(-coefficient));
            self.round(&base, largest + 1).into_iter().for_each(|saturated| *given = saturated);
        }
    }

    /// The cut is `r z + w >= r (b + 1)`, with an integer z and `w >= 0`, and the base gives `d z + w >= d b + r`. The
    /// cut's negation gives `z <= b`, and together with the base `z > b`.
    fn refute_negation(&self, base: &Base, divisor: i128) -> Derivation {
        let (rest, mut derivation) = (base.right.div_mod(&divisor).1, self.log.empty_sum());
        let add_quantities = |derivation: &mut Derivation, amount: &dyn Fn(i128) -> i128| {
            let (mut bounds, mut rows) = (Vec::new(), Vec::new());
            for &(coefficient, quantity) in &base.parts {
                match (quantity, amount(coefficient.div_mod(&divisor).1)) {
                    (Quantity::Column(column, side), amount) => bounds.push((column, signed(amount, side))),
                    (Quantity::Slack(row, side), amount) => {
                        rows.extend(self.rows[row].sides[side].map(|own| (own.step, amount)))
                    }
                }
            }
            self.columns.derive(derivation, bounds.into_iter());
            derivation.add_all(rows);
        };
        derivation.add_negation();
        add_quantities(&mut derivation, &|remainder| if remainder < rest { remainder } else { 0 });
        derivation.divide(&rest);
        derivation.multiply(&(divisor - rest));
        derivation.add_negation();
        derivation.add(&base.derivation, &1_i64);
        add_quantities(&mut derivation, &|remainder| if remainder < rest { 0 } else { divisor - remainder });
        derivation
    }
}
