//! A move from one solution to another: one flip, and the flips that repair what it violates, each variable at most
//! once. It is an ejection chain (Glover, 1996), and so keeps one-hot rows, implications and definitions intact.
//!
//! No scores are kept up, since most chains are undone.

use super::matrix::{Matrix, Term, UNIT};
use crate::random::Random;

/// Only rows up to this length are searched for costs that they no longer need.
const LONGEST_RELEASING: usize = 64;

#[derive(Clone, Copy)]
pub struct Repair {
    /// Flips in a chain.
    pub longest: usize,
    /// Flips that are compared for one row.
    pub sample: usize,
    /// What violating a row counts, in mean prices.
    pub penalty: f32,
    /// A chain ends when its price is above the limit by so many times its largest step (Lin and Kernighan, 1973).
    pub leeway: f32,
}

#[derive(Clone, Copy, Default)]
struct Variable {
    value: bool,
    is_locked: bool,
}

pub struct Chain {
    pub matrix: Matrix,
    variables: Vec<Variable>,
    pub flipped: Vec<u32>,
    /// What they add to the cost, in the units of prices.
    pub price: i64,
    largest_step: i64,
    /// Rows that became violated, by how much choice they leave. Some may hold again.
    violated: [Vec<u32>; 3],
    urgency: Vec<u8>,
    /// Rows whose slack has grown.
    loosened: Vec<u32>,
    pub steps: u64,
}

impl Chain {
    /// `values` are a solution, and those that the matrix has its slacks from.
    pub fn new(matrix: Matrix, values: &[bool]) -> Self {
        let urgency = matrix.rows[..matrix.hard_rows].iter().map(|row| {
            let terms = &matrix.terms[row.span()];
            let unmet = terms.iter().filter(|term| !term.is_true(values[term.variable()]));
            let spare = unmet.map(|term| i64::from(term.size)).sum::<i64>() + row.slack;
            // About so many of its literals may be false.
            match spare.saturating_mul(row.unit.into()) / UNIT {
                ..=1 => 0,
                2..=4 => 1,
                _ => 2,
            }
        });
        Self {
            variables: values.iter().map(|&value| Variable { value, is_locked: false }).collect(),
            flipped: Vec::new(),
            price: 0,
            largest_step: 0,
            violated: Default::default(),
            urgency: urgency.collect(),
            loosened: Vec::new(),
            steps: 0,
            matrix,
        }
    }

    #[inline]
    pub fn value(&self, variable: usize) -> bool {
        self.variables[variable].value
    }

    #[inline]
    fn price_of_flip(&self, variable: usize) -> i64 {
        self.matrix.budget.prices[variable] * if self.value(variable) { -1 } else { 1 }
    }

    /// True if it ends in a solution. It gives up far above the `limit` on its price. `keep` or `undo` must follow.
    pub fn grow_from(&mut self, first: usize, limit: f64, repair: Repair, random: &mut Random) -> bool {
        self.extend(first);
        while let Some(row) = self.most_urgent() {
            let has_hope = self.price as f64 <= limit + f64::from(repair.leeway) * self.largest_step as f64;
            match (has_hope && self.flipped.len() < repair.longest)
                .then(|| self.best_mender(row, repair, random))
                .flatten()
            {
                Some(variable) => self.extend(variable),
                None => return false,
            }
        }
        self.release_costs();
        true
    }

    pub fn keep(&mut self) {
        self.flipped.drain(..).for_each(|variable| self.variables[variable as usize].is_locked = false);
        self.violated.iter_mut().for_each(Vec::clear);
        self.loosened.clear();
        (self.price, self.largest_step) = (0, 0);
    }

    pub fn undo(&mut self) {
        for &variable in &self.flipped {
            let own = &mut self.variables[variable as usize];
            own.value ^= true;
            self.matrix.shift(variable as usize, own.value, |_, _, _| ());
        }
        self.keep();
    }

    fn extend(&mut self, variable: usize) {
        let spent = self.matrix.budget.spent;
        self.flipped.push(variable as u32);
        let value = !self.value(variable);
        self.variables[variable] = Variable { value, is_locked: true };
        self.steps += 10
            + 2 * self.matrix.shift(variable, value, |row, before, after| {
                if after < 0 && before >= 0 {
                    self.violated[usize::from(self.urgency[row])].push(row as u32);
                } else if after > before.max(0) {
                    self.loosened.push(row as u32);
                }
            });
        let step = self.matrix.budget.spent - spent;
        (self.price, self.largest_step) = (self.price + step, self.largest_step.max(step.abs()));
    }

    /// At least as many as are violated.
    fn open_rows(&self) -> usize {
        self.violated.iter().map(Vec::len).sum()
    }

    fn most_urgent(&mut self) -> Option<usize> {
        for rows in &mut self.violated {
            while let Some(&row) = rows.last() {
                if self.matrix.rows[row as usize].slack < 0 {
                    return Some(row as usize);
                }
                rows.pop();
            }
        }
        None
    }

    /// Of a sample of the flips that help the row, the one that costs and violates least.
    pub fn best_mender(&mut self, row: usize, repair: Repair, random: &mut Random) -> Option<usize> {
        let (terms, slack) = (&self.matrix.terms[self.matrix.rows[row].span()], self.matrix.rows[row].slack);
        let (before, after) = terms.split_at(random.below(terms.len()));
        let mut steps = 4;
        let mut helpers = after.iter().chain(before).filter(|term| {
            let variable = self.variables[term.variable()];
            steps += 1;
            !variable.is_locked && !term.is_true(variable.value)
        });
        let first = helpers.next();
        let mut best = first.map(|term| (f32::INFINITY, term.variable()));
        let mut visited = 0;
        if let (Some(first), Some(second)) = (first, helpers.next()) {
            let penalty = repair.penalty * UNIT as f32;
            let has_soft_rows = self.matrix.hard_rows < self.matrix.rows.len();
            for term in [first, second].into_iter().chain(helpers).take(repair.sample) {
                let variable = term.variable();
                let part = (term.size as f32 / -slack as f32).min(1.0); // of the shortfall, which it mends
                let price = self.price_of_flip(variable) as f32 + penalty * 0.3 * random.fraction();
                let price = if price > 0.0 { price / part } else { price };
                visited += 3;
                if has_soft_rows || best.is_some_and(|(least, _)| price - penalty * self.open_rows() as f32 <= least) {
                    let loss = price + self.harm(variable, penalty);
                    visited += self.matrix.column(variable).len() as u64;
                    best = best.filter(|&(least, _)| least <= loss).or(Some((loss, variable)));
                }
            }
        }
        self.steps += steps + visited;
        best.map(|(_, variable)| variable)
    }

    /// The price of the rows that a flip would violate, less those that it would mend. Wide rows are left out.
    #[inline]
    fn harm(&self, variable: usize, penalty: f32) -> f32 {
        let (sign, mut harm) = (if self.value(variable) { -1 } else { 1 }, 0.0);
        for occurrence in &self.matrix.occurrences[self.matrix.column(variable)] {
            let (row, is_hard) =
                (&self.matrix.rows[occurrence.row as usize], (occurrence.row as usize) < self.matrix.hard_rows);
            let after = row.slack.wrapping_add(i64::from(occurrence.change).wrapping_mul(sign));
            if (row.slack < 0) != (after < 0) {
                let is_final = || occurrence.partner().is_some_and(|other| self.variables[other.variable()].is_locked);
                if is_hard && after < 0 && is_final() {
                    return f32::INFINITY;
                }
                let price = if is_hard { penalty } else { row.weight as f32 };
                harm += if after < 0 { price } else { -price };
            }
        }
        harm
    }

    /// Drops the costs that only the loosened rows have needed.
    fn release_costs(&mut self) {
        while let Some(row) = self.loosened.pop() {
            let span = self.matrix.rows[row as usize].span();
            if span.len() <= LONGEST_RELEASING {
                self.steps += 1 + span.len() as u64;
                for at in span {
                    if self.is_needless(self.matrix.terms[at], row as usize) {
                        self.extend(self.matrix.terms[at].variable());
                    }
                }
            }
        }
    }

    #[inline]
    fn is_needless(&mut self, term: Term, row: usize) -> bool {
        let (number, rows) = (term.variable(), &self.matrix.rows);
        let Variable { value, is_locked } = self.variables[number];
        let is_spare = term.is_true(value) && i64::from(term.size) <= rows[row].slack;
        if !is_spare || is_locked || self.price_of_flip(number) >= 0 {
            return false;
        }
        let sign = if value { -1 } else { 1 };
        let holds = |row: usize, change: i32| rows[row].slack + i64::from(change) * sign >= rows[row].slack.min(0);
        let mut narrow = self.matrix.occurrences[self.matrix.column(number)].iter().inspect(|_| self.steps += 1);
        let mut wide = self.matrix.wide_occurrences[self.matrix.wide_column(number)].iter();
        narrow.all(|occurrence| holds(occurrence.row as usize, occurrence.change))
            // Coarse numbers cannot show that a wide row still holds after a loss.
            && wide.all(|occurrence| i64::from(occurrence.coarse_change) * sign > 0)
    }
}
