//! The ways to pick the next flip.

use super::Walk;
use super::matrix::UNIT;
use super::state::Variable;

const CANDIDATE_SAMPLE: usize = 20;
const PAID_SAMPLE: usize = 50;
const SWAP_SAMPLE: usize = 500; // hard covers need nearly the best flip
const KEPT_WEIGHT: f32 = 0.7;
const MOST_REWEIGHTED: usize = 50; // rows in a swap

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Moves {
    /// Ignores the cost, and stops at a solution: Feasibility Jump (Luteberget and Sartor, 2023).
    Jump,
    /// Weighs the cost against the rows, with a weight that grows like theirs: NuPBO (Chu et al., 2023).
    Weigh,
    /// Stays cheaper than the best solution, and mends what that violates: as NuMVC (Cai et al., 2013) does for covers.
    Swap,
    /// As `Jump`, but by chance and without weights: probSAT (Balint and Schöning, 2012), on pairs of flips.
    Wander,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub moves: Moves,
    /// How many flips may have to pass before a mending undoes one.
    pub longest_tabu: u64,
    /// What the objective's weight gains in a local minimum that is a solution. A violated row's gains 1.
    pub objective_step: f32,
    /// With more than 0, a local minimum tries so many pairs of flips, and forces no flip.
    pub pairs: usize,
    /// The weights fade each time that they have grown by so much for each row. With 0 they never do.
    pub memory: f32,
    /// For `Wander`.
    pub heat: f32,
}

/// The best of some variables. Of equals, the one that has rested longest.
struct Choice {
    variable: Option<usize>,
    merit: f32,
    flipped_at: u64,
}

impl Choice {
    const NONE: Self = Self { variable: None, merit: f32::NEG_INFINITY, flipped_at: u64::MAX };

    #[inline]
    fn consider(&mut self, number: usize, variable: &Variable, merit: f32) {
        if merit >= self.merit && (merit > self.merit || variable.flipped_at < self.flipped_at) {
            *self = Self { variable: Some(number), merit, flipped_at: variable.flipped_at };
        }
    }
}

impl Walk {
    pub(super) fn advance(&mut self, style: Style) {
        let choice = match style.moves {
            Moves::Jump => self.descend(style, 0.0),
            Moves::Weigh => self.descend(style, self.state.objective_weight),
            Moves::Swap => self.swap(style),
            Moves::Wander if self.state.violated.is_empty() => self.best_saver(1, 0, |_| 0.0),
            Moves::Wander => {
                let row = self.state.violated.pick(&mut self.random);
                self.flip_drawn(row, style.pairs, style.heat)
            }
        };
        if style.memory > 0.0 && self.state.stressed as f32 > style.memory * self.state.matrix.hard_rows as f32 {
            self.state.fade(KEPT_WEIGHT);
        }
        if let Some(variable) = choice {
            self.flip(variable);
        }
    }

    /// A flip that gains. In a local minimum, it raises the weight of what is amiss and forces a flip.
    fn descend(&mut self, style: Style, objective_weight: f32) -> Option<usize> {
        let merit = move |variable: &Variable| variable.merit(objective_weight);
        self.best_candidate(merit).or_else(|| {
            if self.state.violated.is_empty() {
                let choice = self.best_saver(PAID_SAMPLE, style.longest_tabu, merit)?;
                if merit(&self.state.variables[choice]) <= 0.0 {
                    self.state.objective_weight += style.objective_step;
                }
                return Some(choice);
            }
            let row = self.state.violated.pick(&mut self.random);
            if style.pairs > 0
                && let Some(second) = self.flip_pair(row, style.pairs, merit)
            {
                return Some(second);
            }
            self.reweight_violated(usize::MAX);
            if style.pairs > 0 { None } else { self.best_mender(row, style.longest_tabu, merit) }
        })
    }

    /// Over the budget, the least harm for its saving; within it, the most help for its price.
    fn swap(&mut self, style: Style) -> Option<usize> {
        if !self.state.matrix.budget.holds() {
            let merit = |one: &Variable| {
                if one.saving > 0 { one.score as f32 / one.saving as f32 } else { -1e9 + one.saving as f32 }
            };
            return self.best_saver(SWAP_SAMPLE, style.longest_tabu, merit);
        }
        self.reweight_violated(MOST_REWEIGHTED);
        let price = |variable: &Variable| if variable.saving == 0 { UNIT } else { variable.saving.wrapping_abs() };
        let row = self.state.violated.pick(&mut self.random);
        self.last_mender = self.best_mender(row, style.longest_tabu, |one| one.score as f32 / price(one) as f32)?;
        Some(self.last_mender)
    }

    /// The best of a sample of the flips that gain. Those that do not are struck off the list.
    fn best_candidate(&mut self, merit: impl Fn(&Variable) -> f32) -> Option<usize> {
        let (state, mut choice) = (&mut self.state, Choice::NONE);
        let mut seen = 0;
        while seen < CANDIDATE_SAMPLE.min(state.candidates.len()) {
            let place = if state.candidates.len() <= CANDIDATE_SAMPLE {
                seen
            } else {
                self.random.below(state.candidates.len())
            };
            let number = state.candidates[place] as usize;
            let variable = &state.variables[number];
            if merit(variable) > 0.0 {
                choice.consider(number, variable, merit(variable));
                seen += 1;
            } else {
                state.drop_candidate(place);
            }
            state.steps += 1;
        }
        choice.variable
    }

    /// The best of a sample of the flips that drop a paid cost. It undoes the last mending only if it must.
    fn best_saver(&mut self, sample: usize, longest_tabu: u64, merit: impl Fn(&Variable) -> f32) -> Option<usize> {
        let first = self.random.below(self.state.matrix.budget.paid.len());
        let cost = *self.state.matrix.budget.paid.members().get(first)? as usize;
        if let Some(row) = self.state.matrix.row_of(cost) {
            return self.best_mender(row, longest_tabu, merit);
        }
        let (state, mut choice) = (&mut self.state, Choice::NONE);
        let paid = state.matrix.budget.paid.members();
        // Neighbours in the bag are as good as random, since each removal shuffles it, and are quicker to read.
        let (before, after) = paid.split_at(first);
        let after = &after[..sample.min(after.len())];
        for part in [after, &before[..(sample - after.len()).min(before.len())]] {
            for &number in part.iter().filter(|&&number| number as usize != self.last_mender) {
                if let Some(variable) = state.variables.get(number as usize) {
                    choice.consider(number as usize, variable, merit(variable));
                }
            }
        }
        state.steps += sample.min(paid.len()) as u64 / 2;
        choice.variable.or(Some(cost))
    }

    /// The best flip that helps a violated row. One of the last few flips is undone only if it must be.
    fn best_mender(&mut self, row: usize, longest_tabu: u64, merit: impl Fn(&Variable) -> f32) -> Option<usize> {
        let (state, mut choice) = (&mut self.state, Choice::NONE);
        let span = state.matrix.rows[row].span();
        let tabu = (1 + self.random.below(longest_tabu as usize) as u64).min(longest_tabu);
        let rested = state.flips.saturating_sub(tabu);
        state.steps += span.len() as u64;
        for term in &state.matrix.terms[span] {
            let variable = &state.variables[term.variable()];
            if !term.is_true(variable.value) {
                let merit = if variable.flipped_at > rested { f32::MIN } else { merit(variable) };
                choice.consider(term.variable(), variable, merit);
            }
        }
        choice.variable
    }

    fn reweight_violated(&mut self, most: usize) {
        let count = self.state.violated.len();
        let first = if count > most { self.random.below(count - most + 1) } else { 0 };
        for place in first..first + count.min(most) {
            self.state.stress(self.state.violated.members()[place] as usize);
        }
    }
}
