//! The sums of rows that are worth rounding: single rows, paths along continuous columns, and rows of the tableau.

use super::super::Relaxation;
use super::super::branching::INTEGRAL;
use crate::proof::Log;
use crate::random::Random;
use crate::simplex::Entry;

const LONGEST_PATH: usize = 8;
/// In the LP's scale. A row with more slack gives no deep cut.
const MOST_SLACK: f64 = 0.1;
const LEAST_FRACTION: f64 = 0.005;

fn negated(multipliers: &[Entry]) -> Vec<Entry> {
    multipliers.iter().map(|own| Entry { value: -own.value, ..*own }).collect()
}

impl Relaxation {
    /// From each tight row, it cancels one continuous column after another that is far from its bounds.
    pub(super) fn round_paths(&mut self, ticks: u64, log: &mut Log) {
        let mut random = Random::new(self.separation.rounds as u64);
        let is_tight = |&row: &usize| {
            !self.rows[row].is_cut && self.separation.nearest[row].slack * self.rows[row].scale < MOST_SLACK
        };
        let mut starts: Vec<usize> = (0..self.rows.len()).filter(is_tight).collect();
        let mut rows_of = vec![Vec::new(); self.separation.variable_bounds.len()];
        for &row in &starts {
            let wide = self.rows[row].terms.iter().filter(|term| self.columns.all[term.0 as usize].is_implied);
            wide.for_each(|&(column, coefficient)| rows_of[column as usize].push((row, coefficient as f64)));
        }
        starts.retain(|&row| {
            self.rows[row]
                .terms
                .iter()
                .any(|&(column, own)| own.abs() > 1 || self.columns.all[column as usize].is_wide())
        });
        while !starts.is_empty() && self.separation.ticks < ticks {
            let mut path = vec![Entry::new(starts.swap_remove(random.below(starts.len())), 1.0)];
            loop {
                let has_cut = self.round_rows(&path, None, log) | self.round_rows(&negated(&path), None, log);
                let Some(next) = (!has_cut && path.len() < LONGEST_PATH)
                    .then(|| self.next_row(&path, &rows_of, &mut random))
                    .flatten()
                else {
                    break;
                };
                path.push(next);
            }
        }
    }

    fn next_row(&mut self, path: &[Entry], rows_of: &[Vec<(usize, f64)>], random: &mut Random) -> Option<Entry> {
        let (mut best, mut worst_loss) = (None, 0.0);
        for term in self.combined(path).into_iter().filter(|term| self.columns.all[term.at()].is_implied) {
            let distance = self.variable_bound(term).map_or(self.nearer_bound(term.index).1, |own| own.slack);
            let loss = distance * term.value.abs();
            if distance > INTEGRAL * self.columns.all[term.at()].unit && loss > worst_loss {
                let unused = rows_of[term.at()].iter().filter(|(row, _)| path.iter().all(|own| own.at() != *row));
                let effort = |&(row, coefficient): &(usize, f64)| {
                    let slack = self.separation.nearest[row].slack / coefficient.abs() / distance;
                    (
                        slack + 1e-3 * (self.rows[row].terms.len() as f64).ln() + 2e-3 * f64::from(random.fraction()),
                        row,
                        coefficient,
                    )
                };
                let tightest =
                    unused.map(effort).min_by(|one, other| one.0.total_cmp(&other.0)).filter(|own| own.0 < 0.9);
                if let Some((_, row, coefficient)) = tightest {
                    (best, worst_loss) = (Some(Entry::new(row, -term.value / coefficient)), loss);
                }
            }
        }
        best
    }

    /// Gomory's cuts. The rows of the most fractional columns go first, unless they are long.
    pub(super) fn round_tableau(&mut self, most: usize, ticks: u64, log: &mut Log) {
        let fraction = |column: usize| (self.point[column] - self.point[column].round()).abs();
        let integers = self
            .lp
            .basic_columns()
            .filter(|own| !self.columns.all[own.at()].is_implied && fraction(own.at()) > LEAST_FRACTION);
        let mut basic: Vec<_> =
            integers.map(|own| (fraction(own.at()) * (1.0 - fraction(own.at())) / own.value, own.at())).collect();
        basic.sort_by(|one, other| other.0.total_cmp(&one.0));
        for (_, column) in basic.into_iter().take(most) {
            let (unit, mut multipliers) = (self.columns.all[column].unit, self.lp.inverse_row(column).to_vec());
            #[cfg(test)]
            super::super::tests::add_noise(multipliers.iter_mut().map(|own| &mut own.value));
            multipliers.retain(|own| own.value.abs() > 1e-10 && own.value.is_finite());
            multipliers.iter_mut().for_each(|own| own.value *= unit * self.rows[own.at()].scale);
            self.round_rows(&multipliers, Some(1.0), log);
            if !self.separation.variable_bounds.is_empty() {
                self.round_rows(&negated(&multipliers), Some(1.0), log);
            }
            if self.separation.ticks > ticks {
                break;
            }
        }
    }
}
