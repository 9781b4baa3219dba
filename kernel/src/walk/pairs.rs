//! Two flips as one move: one that mends a violated row, and one that mends what the first would violate. So an
//! equation or an at-most-one row is no barrier, however heavy it has grown.

use super::Walk;
use super::state::Variable;

impl Walk {
    /// The pair that gains the most, of those that begin with a sample of the flips that help the row.
    pub(super) fn best_pair(
        &mut self,
        row: usize,
        sample: usize,
        merit: impl Fn(&Variable) -> f32,
    ) -> Option<[usize; 2]> {
        let span = self.state.matrix.rows[row].span();
        let middle = span.start + self.random.below(span.len());
        let (mut best, mut most, mut seen) = (None, 0.0, 0);
        for at in (middle..span.end).chain(span.start..middle) {
            let term = self.state.matrix.terms[at];
            let (first, variable) = (term.variable(), self.state.variables[term.variable()]);
            self.state.steps += 1;
            if term.is_true(variable.value) {
                continue;
            }
            if let Some(second) = self.partner(first, &merit) {
                let both = merit(&variable) + merit(&self.state.after(first, second));
                if both > most {
                    (best, most) = (Some([first, second]), both);
                }
            }
            seen += 1;
            if seen == sample {
                break;
            }
        }
        best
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
