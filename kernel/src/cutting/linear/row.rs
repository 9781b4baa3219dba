//! A row of the relaxation, and exact sums of rows.

use super::columns::{Columns, LOWER, UPPER};
use super::inequality::Inequality;
use crate::cutting::integer::Integer;
use crate::proof::{Derivation, Log, Step};

/// No row's terms can add up to more bits than this, and no sum of rows to more than the second.
pub const ROW_BITS: u32 = 60;
const SUM_BITS: i32 = 112;
/// Multipliers are counted in parts of this, so that those with small denominators stay exact.
const PARTS: f64 = 720_720.0;

#[derive(Clone, Copy)]
pub struct Side {
    pub value: i64,
    pub step: Step,
}

#[derive(Clone)]
pub struct Row {
    pub terms: Vec<(u32, i64)>,
    pub sides: [Option<Side>; 2],
    /// The sizes of its terms and of its sides, added up.
    pub reach: f64,
    /// The LP sees it times this, which makes its largest entry 1.
    pub scale: f64,
    pub is_cut: bool,
    /// Whether it can wait in the pool, and at how many looks in a row it has been loose.
    pub may_rest: bool,
    pub idle: u32,
    /// Its place in the LP when that was last loaded.
    pub place: Option<usize>,
}

impl Row {
    /// From one side, and perhaps the same terms with the opposite signs. None if the numbers are too long.
    pub fn of(mut lower: Inequality, upper: Option<Inequality>, columns: &Columns, log: &mut Log) -> Option<Self> {
        let size = |&(column, own): &(u32, i128)| own.abs() as f64 * columns.all[column as usize].total as f64;
        let reach = lower.terms.iter().map(size).sum::<f64>();
        let sides = [Some(&lower), upper.as_ref()].into_iter().flatten().map(|side| side.right.abs() as f64);
        let reach = reach + sides.fold(1.0, f64::max);
        if reach > 2_f64.powi(ROW_BITS as i32 + 1) {
            return None;
        }
        let terms: Vec<_> = lower.terms.iter().map(|&(column, own)| (column, own as i64)).collect();
        let entries = terms.iter().map(|&(column, own)| own.abs() as f64 * columns.all[column as usize].unit);
        let scale = 1.0 / entries.fold(1.0, f64::max);
        let lower = Side { value: lower.right as i64, step: log.commit(&mut lower.derivation) };
        let upper = upper.map(|mut own| Side { value: -own.right as i64, step: log.commit(&mut own.derivation) });
        Some(Self {
            terms,
            sides: [Some(lower), upper],
            reach,
            scale,
            is_cut: false,
            may_rest: false,
            idle: 0,
            place: None,
        })
    }

    pub fn side(&self, side: usize) -> Option<Inequality> {
        let (Side { value, step }, sign) = (self.sides[side]?, if side == LOWER { 1 } else { -1 });
        let terms = self.terms.iter().map(|&(column, own)| (column, i128::from(sign * own))).collect();
        Some(Inequality { terms, right: (sign * value).into(), derivation: step.into() })
    }

    pub fn is_equation(&self) -> bool {
        matches!(self.sides, [Some(lower), Some(upper)] if lower.value == upper.value)
    }

    pub fn activity(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, own)| own as f64 * point[column as usize]).sum()
    }

    /// The side that a multiplier of this sign takes.
    pub fn side_for(&self, multiplier: i128) -> Option<Side> {
        self.sides[if multiplier > 0 { LOWER } else { UPPER }]
    }
}

/// Turns floats into integer multipliers. Any integers would be sound.
#[derive(Clone, Copy)]
pub struct Scale(i32);

impl Scale {
    /// The finest at which rows with this reach, each times its float, leave room. None for floats that are no use.
    pub fn for_reach(reach: f64) -> Option<Self> {
        let exponent = SUM_BITS - (reach.is_normal().then_some(reach * PARTS)?.log2().ceil() as i32);
        (-20..900).contains(&exponent).then_some(Self(exponent))
    }

    pub fn whole(self, float: f64) -> i128 {
        let (parts, nearest) = (float * PARTS, (float * PARTS).round());
        let parts = if (parts - nearest).abs() < 1e-11 * parts.abs() { nearest } else { parts };
        (parts * 2_f64.powi(self.0)) as i128
    }
}

#[derive(Default)]
pub struct Sum {
    coefficients: Vec<i128>,
    /// Perhaps twice, if its coefficient has been 0 in between.
    listed: Vec<u32>,
    pub right: i128,
}

impl Sum {
    pub fn new(columns: usize) -> Self {
        Self { coefficients: vec![0; columns], ..Self::default() }
    }

    /// Adds a multiple of `terms >= side`, whose numbers add up to that reach.
    pub fn add(&mut self, terms: &[(u32, i64)], side: i64, reach: f64, multiplier: i128) {
        assert!(multiplier.bits() + (reach as u64).ilog2() < 124, "the products fit");
        self.right += multiplier * i128::from(side);
        terms.iter().for_each(|&(column, own)| self.add_term(column, multiplier.wrapping_mul(own.into())));
    }

    #[inline]
    pub fn add_term(&mut self, column: u32, amount: i128) {
        let coefficient = &mut self.coefficients[column as usize];
        if *coefficient == 0 {
            self.listed.push(column);
        }
        *coefficient += amount;
    }

    /// Leaves the sum empty.
    pub fn take(&mut self, derivation: Derivation) -> Inequality {
        let mut terms = Vec::with_capacity(self.listed.len());
        let taken =
            self.listed.drain(..).map(|column| (column, std::mem::take(&mut self.coefficients[column as usize])));
        terms.extend(taken.filter(|term| term.1 != 0));
        Inequality { terms, right: std::mem::take(&mut self.right), derivation }
    }
}
