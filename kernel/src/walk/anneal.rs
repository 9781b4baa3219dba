//! Simulated annealing (Kirkpatrick et al., 1983) among solutions, whose moves are ejection chains.

use super::best::Best;
use super::chain::{Chain, Repair};
use super::matrix::Matrix;
use crate::random::Random;
use num_bigint::BigInt;

/// By how much one move that is taken uphill lowers the temperature.
const COOLING: f64 = 0.02;

pub struct Annealer {
    chain: Chain,
    best: Best,
    temperature: f64,
    random: Random,
}

impl Annealer {
    /// Starts at the solution `values`. The other arguments are those of `Walk::new`.
    pub fn new(matrix: &Matrix, values: &[bool], allowance: &BigInt, seed: u64) -> Self {
        let chain = Chain::new(matrix.at(values, allowance), values);
        assert!(chain.matrix.rows[..matrix.hard_rows].iter().all(|row| row.slack >= 0), "the start is no solution");
        Self { chain, best: Best::new(values), temperature: 0.0, random: Random::new(seed) }
    }

    /// Goes on for about so many steps, at the temperature at which it takes this part of the moves uphill. That
    /// means the same whatever the weights are. Returns the best solution on the way, which beats all before it.
    pub fn run(&mut self, repair: Repair, acceptance: f64, steps: u64) -> Option<&[bool]> {
        let (end, mut improved) = (self.chain.steps + steps, false);
        while self.chain.steps < end && !self.chain.matrix.budget.paid.is_empty() {
            let first = self.first_flip(repair);
            let limit = -self.temperature * f64::from(1.0 - self.random.fraction()).ln();
            let is_solution = self.chain.grow_from(first, limit, repair, &mut self.random);
            let price = self.chain.price as f64;
            let is_taken = is_solution && price <= limit;
            if price > 0.0 && (is_solution || price > limit) {
                self.steer(price, is_taken, acceptance);
            }
            if is_taken {
                improved |= self.take_chain();
            } else {
                self.chain.undo();
            }
        }
        improved.then_some(self.best.values())
    }

    /// One in three drops a cost that is paid.
    fn first_flip(&mut self, repair: Repair) -> usize {
        let (matrix, random) = (&self.chain.matrix, &mut self.random);
        if random.below(3) > 0 {
            return 1 + random.below(matrix.variables());
        }
        let cost = matrix.budget.paid.pick(random);
        let Some(row) = matrix.row_of(cost) else { return cost };
        self.chain.best_mender(row, Repair { sample: 1, ..repair }, random).expect("a soft row can hold")
    }

    /// Takes a move uphill, and changes the temperature so that the wanted part of them is taken.
    fn steer(&mut self, price: f64, is_taken: bool, acceptance: f64) {
        if self.temperature == 0.0 {
            self.temperature = price / (2.0 - 2.0 * acceptance.ln());
        }
        self.temperature *= 1.0 + COOLING * (acceptance - f64::from(u8::from(is_taken)));
    }

    /// True if it has led to the best solution so far.
    fn take_chain(&mut self) -> bool {
        for variable in self.chain.flipped.iter().map(|&variable| variable as usize) {
            self.best.note(variable, self.chain.value(variable));
        }
        self.chain.keep();
        let is_best = self.chain.matrix.budget.holds();
        if is_best {
            self.best.catch_up();
            self.chain.matrix.budget.exhaust();
        }
        is_best
    }
}
