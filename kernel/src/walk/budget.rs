//! The costs that are paid, and whether they are less than the best solution's.
//!
//! A *cost* is a variable of the objective, or a soft row. The rows are numbered after the variables. Prices only
//! guide the search, and the slack is exact.

use super::bag::Bag;
use super::matrix::UNIT;
use crate::cutting::huge::Huge;
use crate::cutting::integer::Integer;
use crate::cutting::number;
use crate::sums::{Numbers, Sums};
use num_bigint::BigInt;
use std::sync::Arc;

#[derive(Clone)]
pub struct Budget {
    pub paid: Bag,
    /// The sum of their prices.
    pub spent: i64,
    slack: Huge,
    /// Of a true variable, or of a violated row. It is negative if a variable costs when false. The mean is `UNIT`.
    pub prices: Arc<[i64]>,
    /// Of each cost among the weights.
    places: Arc<[u32]>,
    weights: Arc<[Huge]>,
}

impl Budget {
    /// With all variables false, and no row violated.
    pub fn new(objective: &Sums, penalties: &Numbers, soft_rows: usize, variables: usize) -> Self {
        let own = (0..objective.literals.len()).map(|at| number(&objective.coefficients, at));
        let weights: Arc<[Huge]> = own.chain((0..soft_rows).map(|at| number(penalties, at))).collect();
        let bits = weights.iter().map(Huge::bits).max().unwrap_or(0);
        let mean = weights.iter().map(|weight| weight.scaled_down(bits)).sum::<f64>() / weights.len() as f64;
        let costs = variables + 1 + soft_rows;
        let (mut prices, mut places, mut paid, mut spent) = (vec![0; costs], vec![0; costs], Bag::new(costs), 0);
        let literals = objective.literals.iter().copied().chain(variables as i64 + 1..);
        for (place, (weight, literal)) in weights.iter().zip(literals).enumerate() {
            let (cost, price) = (literal.unsigned_abs() as usize, weight.scaled_down(bits) / mean * UNIT as f64);
            (prices[cost], places[cost]) = (literal.signum() * (price as i64).max(1), place as u32);
            paid.set(cost, literal < 0);
            spent -= prices[cost].min(0);
        }
        Self { paid, spent, slack: Huge::ZERO, prices: prices.into(), places: places.into(), weights }
    }

    /// A variable has taken this value, or a row has become violated or ceased to be.
    #[inline]
    pub fn note(&mut self, cost: usize, is_on: bool) {
        let price = self.prices[cost];
        if price != 0 {
            let (weight, is_paid) = (&self.weights[self.places[cost] as usize], is_on == (price > 0));
            if is_paid {
                self.slack -= weight
            } else {
                self.slack += weight
            }
            self.spent += if is_on { price } else { -price };
            self.paid.set(cost, is_paid);
        }
    }

    pub fn holds(&self) -> bool {
        self.slack >= Huge::ZERO
    }

    /// So much more than now may be paid.
    pub fn allow(&mut self, more: &BigInt) {
        self.slack = more.clone().into();
    }

    /// Lowers it to one below what is paid now.
    pub fn exhaust(&mut self) {
        self.slack = Huge::of(-1);
    }
}
