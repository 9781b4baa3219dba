//! Wedelin's method (1995), on general rows: a variable is true where its reduced cost is negative.
//!
//! Each row in turn sets its multiplier so that the cheapest literals just satisfy it. That alone nears the optimum of
//! the linear relaxation, where many reduced costs are 0. So the row also *pushes* the reduced costs of its literals
//! apart, and with enough pressure all rows agree. Floating point only chooses the point: the slacks are exact.

use super::matrix::{Matrix, UNIT};
use crate::random::Random;
use num_bigint::BigInt;

#[derive(Clone, Copy)]
pub struct Pressure {
    /// A push is so many times the step from the last literal that the row needs to the next,
    pub widening: f32,
    /// and so many mean prices more, which breaks ties.
    pub least_push: f32,
    /// The part of its earlier pushes that a row keeps.
    pub memory: f32,
}

pub struct Lagrangian {
    matrix: Matrix,
    pub values: Vec<bool>,
    /// In mean prices. Multipliers and pushes count for each unit of a term's size.
    reduced_costs: Vec<f32>,
    multipliers: Vec<f32>,
    pushes: Vec<f32>,
    /// Each row's degree, and its largest multiplier.
    demands: Vec<(i64, f32)>,
    order: Vec<u32>,
    /// For one row: the reduced cost of each literal for a unit of its size, and its term.
    ratios: Vec<(f32, u32)>,
    random: Random,
    pub violated: usize,
    pub steps: u64,
}

impl Lagrangian {
    /// Each cost is changed by up to half of `noise` mean prices.
    pub fn new(matrix: &Matrix, noise: f32, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let prices = matrix.budget.prices[1..=matrix.variables()].iter();
        let noisy = prices.map(|&price| price as f32 / UNIT as f32 + noise * (random.fraction() - 0.5));
        let reduced_costs: Vec<f32> = std::iter::once(0.0).chain(noisy).collect();
        let values: Vec<bool> = reduced_costs.iter().map(|&cost| cost < 0.0).collect();
        let demands = (0..matrix.rows.len()).map(|row| (matrix.degree(row), matrix.most_multiplier(row))).collect();
        let matrix = matrix.at(&values, &BigInt::ZERO);
        Self {
            values,
            reduced_costs,
            multipliers: vec![0.0; matrix.rows.len()],
            pushes: vec![0.0; matrix.terms.len()],
            demands,
            order: Vec::new(),
            ratios: Vec::new(),
            random,
            violated: matrix.rows[..matrix.hard_rows].iter().filter(|row| row.slack < 0).count(),
            steps: 0,
            matrix,
        }
    }

    /// Visits, in a random order, the rows that are violated, and those that have both a multiplier and slack.
    pub fn sweep(&mut self, pressure: Pressure) {
        let rows = self.matrix.rows.iter().zip(&self.multipliers).zip(0..);
        let amiss = rows.filter(|&((row, &multiplier), _)| row.slack < 0 || (row.slack > 0 && multiplier > 0.0));
        self.order.extend(amiss.map(|(_, number)| number));
        self.steps += 1 + self.matrix.rows.len() as u64 / 2;
        while !self.order.is_empty() {
            let row = self.order.swap_remove(self.random.below(self.order.len())) as usize;
            self.withdraw(row, pressure.memory);
            self.impose(row, pressure);
        }
    }

    /// Takes the row's multiplier out of the reduced costs, and the pushes that it forgets.
    fn withdraw(&mut self, row: usize, memory: f32) {
        self.ratios.clear();
        for at in self.matrix.rows[row].span() {
            let term = self.matrix.terms[at];
            let (cost, size) = (&mut self.reduced_costs[term.variable()], term.signed_size() as f32);
            *cost += size * (self.multipliers[row] + (1.0 - memory) * self.pushes[at]);
            self.pushes[at] *= memory;
            self.ratios.push((*cost / size, at as u32));
        }
        self.steps += 20 + 3 * self.ratios.len() as u64;
    }

    fn impose(&mut self, number: usize, pressure: Pressure) {
        let (needed, row) = (self.put_needed_first(number), &self.matrix.rows[number]);
        let last = self.ratios[needed - 1].0.max(0.0);
        let next = self.ratios[needed..].iter().map(|&(ratio, _)| ratio).reduce(f32::min).unwrap_or(last).max(0.0);
        let wanted = (last + next) / 2.0;
        let (_, most) = self.demands[number];
        let multiplier = wanted.min(most);
        let push = pressure.widening * (next - last) + pressure.least_push * row.unit as f32 / UNIT as f32;
        let push = if 0.0 < wanted && wanted < most { push } else { 0.0 };
        self.multipliers[number] = multiplier;
        for rank in 0..self.ratios.len() {
            // A row has no reason to make a literal dearer than it is by itself.
            let (at, own) = (self.ratios[rank].1 as usize, if rank < needed { push } else { -push.min(multiplier) });
            let term = self.matrix.terms[at];
            self.pushes[at] += own;
            self.reduced_costs[term.variable()] -= term.signed_size() as f32 * (multiplier + own);
            self.follow_cost(term.variable());
        }
    }

    /// Gives the number of the cheapest literals that satisfy the row. The dearest of those is the last.
    fn put_needed_first(&mut self, number: usize) -> usize {
        let (row, degree, count) = (&self.matrix.rows[number], self.demands[number].0, self.ratios.len());
        let by_ratio = |one: &(f32, u32), other: &(f32, u32)| one.0.total_cmp(&other.0);
        if self.matrix.terms[row.span().end - 1].size == row.largest {
            let needed = (degree as usize).div_ceil(row.largest as usize).min(count);
            self.ratios.select_nth_unstable_by(needed - 1, by_ratio);
            return needed;
        }
        self.ratios.sort_unstable_by(by_ratio);
        self.steps += (count * count.ilog2() as usize) as u64;
        let sums = self.ratios.iter().scan(0, |sum, &(_, at)| {
            *sum += i64::from(self.matrix.terms[at as usize].size);
            Some(*sum)
        });
        (1 + sums.take_while(|&sum| sum < degree).count()).min(count)
    }

    #[inline]
    fn follow_cost(&mut self, variable: usize) {
        let value = self.reduced_costs[variable] < 0.0;
        if std::mem::replace(&mut self.values[variable], value) != value {
            self.steps += self.matrix.shift(variable, value, |_, before, after| {
                self.violated = self.violated + usize::from(after < 0) - usize::from(before < 0);
            });
        }
    }
}
