//! Local search. In a `Walk`, rows that stay violated grow heavier, which drives it out of local minima. An `Annealer`
//! moves among solutions only, and a `Lagrangian` builds a point from prices on the rows.

mod anneal;
mod bag;
mod best;
mod budget;
mod chain;
mod fractional;
mod integers;
mod lagrange;
mod matrix;
mod moves;
mod pairs;
mod state;
#[cfg(test)]
mod tests;

use crate::random::Random;
pub use anneal::Annealer;
use best::Best;
pub use chain::Repair;
pub use fractional::Fractional;
pub use integers::{IntegerRow, IntegerWalk};
pub use lagrange::{Lagrangian, Pressure};
pub use matrix::Matrix;
pub use moves::{Moves, Style};
use num_bigint::BigInt;
use state::State;

pub struct Walk {
    state: State,
    random: Random,
    best: Best,
    last_mender: usize,
    fewest: usize,
}

impl Walk {
    /// Starts at `values`, indexed by variable, and looks for solutions that cost at most `allowance` more.
    pub fn new(matrix: &Matrix, values: &[bool], allowance: &BigInt, seed: u64) -> Self {
        Self {
            state: State::new(matrix.at(values, allowance), values),
            random: Random::new(seed),
            best: Best::new(values),
            last_mender: 0,
            fewest: usize::MAX,
        }
    }

    /// Walks for about so many steps. Returns the best solution on the way, which beats all before it.
    pub fn run(&mut self, style: Style, steps: u64) -> Option<&[bool]> {
        let (end, mut improved) = (self.state.steps + steps, false);
        loop {
            if self.state.violated.len() < self.fewest && self.state.matrix.budget.holds() {
                self.fewest = self.state.violated.len();
            }
            if self.fewest == 0 {
                self.keep_solution();
                improved = true;
            }
            let has_arrived = improved && matches!(style.moves, Moves::Jump | Moves::Wander);
            let is_unbeatable = self.state.matrix.budget.paid.is_empty() && !self.state.matrix.budget.holds();
            if self.state.steps >= end || has_arrived || is_unbeatable {
                return improved.then_some(self.best.values());
            }
            self.state.steps += 1;
            self.advance(style);
        }
    }

    /// Where it is now.
    pub fn point(&self) -> impl Iterator<Item = bool> {
        self.state.variables.iter().map(|variable| variable.value)
    }

    pub fn flips(&self) -> u64 {
        self.state.flips
    }

    /// The fewest rows that it has violated at a cost below its last solution's.
    pub fn violated(&self) -> usize {
        self.fewest
    }

    fn flip(&mut self, variable: usize) {
        self.state.flip(variable);
        self.best.note(variable, self.state.variables[variable].value);
    }

    fn keep_solution(&mut self) {
        self.fewest = usize::MAX;
        self.best.catch_up();
        self.state.matrix.budget.exhaust();
    }
}
