//! Two flips as one move: one that mends a violated row, and one that mends what the first would violate. So an
//! equation or an at-most-one row is no barrier, however heavy it has grown.

use super::Walk;
use super::matrix::UNIT;
use super::state::Variable;
use crate::random::Random;

impl Walk {
    /// Makes the first flip of the pair that gains the most, and gives the second.
    pub(super) fn flip_pair(&mut self, row: usize, sample: usize, merit: impl Fn(&Variable) -> f32) -> Option<usize> {
        let (mut best, mut most) = (None, 0.0);
        self.visit_pairs(row, sample, merit, |(first, second), merit, _| {
            if let Some(second) = second.filter(|_| merit > most) {
                (best, most) = (Some((first, second)), merit);
            }
        });
        let (first, second) = best?;
        self.flip(first);
        Some(second)
    }

    /// Likewise, for a move that is drawn by the exponential of its score over the heat, which is in violated rows.
    pub(super) fn flip_drawn(&mut self, row: usize, sample: usize, heat: f32) -> Option<usize> {
        let (mut best, mut most) = (None, f32::NEG_INFINITY);
        let score = |variable: &Variable| variable.score as f32 / UNIT as f32;
        self.visit_pairs(row, sample, score, |pair, score, random| {
            let noisy = score - heat * (-(1.0 - random.fraction()).ln()).ln(); // Gumbel's noise
            if noisy > most {
                (best, most) = (Some(pair), noisy);
            }
        });
        let (first, second) = best?;
        self.flip(first);
        second
    }

    /// Shows a sample of the flips that help the row, each with its partner if it has one, and with their merit.
    #[inline]
    fn visit_pairs(
        &mut self,
        row: usize,
        sample: usize,
        merit: impl Fn(&Variable) -> f32,
        mut show: impl FnMut((usize, Option<usize>), f32, &mut Random),
    ) {
        let span = self.state.matrix.rows[row].span();
        let (middle, mut seen) = (span.start + self.random.below(span.len()), 0);
        for at in (middle..span.end).chain(span.start..middle) {
            let term = self.state.matrix.terms[at];
            let (first, variable) = (term.variable(), self.state.variables[term.variable()]);
            self.state.steps += 1;
            if !term.is_true(variable.value) {
                let second = self.partner(first, &merit);
                let further = second.map_or(0.0, |second| merit(&self.state.after(first, second)));
                show((first, second), merit(&variable) + further, &mut self.random);
                (seen, self.state.steps) = (seen + 1, self.state.steps + 10);
            }
            if seen == sample {
                break;
            }
        }
    }

    /// The best flip that helps the hard row which this one would harm the most, of those that hold.
    fn partner(&mut self, first: usize, merit: impl Fn(&Variable) -> f32) -> Option<usize> {
        let (matrix, variables) = (&self.state.matrix, &self.state.variables);
        let sign = if variables[first].value { -1 } else { 1 };
        let column = &matrix.occurrences[matrix.column(first)];
        self.state.steps += column.len() as u64;
        let hard = column.iter().take_while(|occurrence| (occurrence.row as usize) < matrix.hard_rows);
        let changes =
            hard.map(|occurrence| (&matrix.rows[occurrence.row as usize], i64::from(occurrence.change) * sign));
        let violations = changes.filter(|(row, change)| row.slack >= 0 && row.slack + change < 0);
        let (row, _) = violations.max_by_key(|(row, change)| row.weight.wrapping_mul(-row.slack - change))?;
        self.state.steps += row.span().len() as u64;
        let others = matrix.terms[row.span()].iter().filter(|term| term.variable() != first);
        let helpers = others.filter(|term| !term.is_true(variables[term.variable()].value));
        let merits = helpers.map(|term| (merit(&variables[term.variable()]), term.variable()));
        merits.max_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, second)| second)
    }
}
