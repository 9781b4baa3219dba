//! The basis as a product of triangular matrices, which follows each pivot by the update of Forrest and Tomlin (1972).
//!
//! A basic variable is known by the row of its pivot. A slack that was there from the start costs a solve nothing.

use super::elimination::Elimination;
use super::lists::{Entry, Lists, add_multiple, dot};

pub const NOISE: f64 = 1e-13;
const MOST_UPDATES: usize = 500;

/// A sequence of steps, each of which adds multiples of one row's entry to others, or the reverse.
#[derive(Clone, Default)]
struct Etas {
    rows: Vec<u32>,
    entries: Lists,
}

impl Etas {
    fn push(&mut self, row: usize, entries: impl IntoIterator<Item = Entry>) {
        self.rows.push(row as u32);
        self.entries.append(entries);
    }

    /// Returns the work done.
    #[inline]
    fn spread(&self, steps: impl Iterator<Item = usize>, vector: &mut [f64]) -> usize {
        let mut ticks = self.rows.len();
        for step in steps {
            let value = vector[self.rows[step] as usize];
            if value.abs() > NOISE {
                add_multiple(vector, -value, self.entries.get(step));
                ticks += 8 + self.entries.get(step).len();
            }
        }
        ticks
    }
}

#[derive(Clone, Default)]
pub struct Factor {
    lower: Etas,
    lower_transposed: Etas,
    updates: Etas,
    /// The upper triangle without its diagonal, both ways.
    columns: Lists,
    rows: Lists,
    /// The rows of all other pivots, in the triangle's order, with the inverse of each.
    order: Vec<Entry>,
    is_ordered: Vec<bool>,
    /// Halfway results for the next update: of the entering column, and of the leaving row.
    spike: Vec<Entry>,
    elimination: Vec<Entry>,
    /// The work of making it, the entries that it has gained since, and what those have cost the solves.
    price: usize,
    growth: usize,
    waste: usize,
}

impl Factor {
    /// Of the slacks of the rows that are not open, and as many of the columns as are independent. Gives the row of each
    /// of those. The open rows that are left get their slacks.
    pub fn of<'a>(given: impl Iterator<Item = &'a [Entry]>, is_open: &[bool]) -> (Self, Vec<Option<usize>>) {
        let (done, height) = (Elimination::of(given, is_open), is_open.len());
        let mut own = Self { columns: Lists::with_rooms(vec![0; height]), price: done.ticks, ..Self::default() };
        let (mut places, mut is_left) = (vec![None; done.upper.len()], is_open.to_vec());
        for (step, pivot) in done.pivots.iter().enumerate() {
            (places[pivot.column], is_left[pivot.row]) = (Some(pivot.row), false);
            own.order.push(Entry::new(pivot.row, 1.0 / pivot.value));
            own.columns.set(pivot.row, done.upper.get(pivot.column).iter().copied());
            if !done.lower.get(step).is_empty() {
                own.lower.push(pivot.row, done.lower.get(step).iter().copied());
            }
        }
        own.is_ordered = is_open.iter().zip(&is_left).map(|(&is_open, &is_left)| is_open && !is_left).collect();
        own.rows = own.columns.transposed(height, 2);
        let by_row = done.lower.transposed(height, 0);
        let backwards = (0..height).filter(|&row| is_left[row]).chain(done.pivots.iter().rev().map(|pivot| pivot.row));
        for row in backwards.filter(|&row| !by_row.get(row).is_empty()) {
            let entries = by_row.get(row).iter().map(|entry| Entry::new(done.pivots[entry.at()].row, entry.value));
            own.lower_transposed.push(row, entries);
        }
        (own, places)
    }

    pub fn price(&self) -> usize {
        self.price
    }

    pub fn is_fresh(&self) -> bool {
        self.updates.rows.is_empty()
    }

    /// Whether the updates have cost more than a new factor would, with so much other work.
    pub fn is_worn(&self, other_ticks: usize) -> bool {
        self.waste > self.price + other_ticks || self.updates.rows.len() >= MOST_UPDATES
    }

    /// Multiplies by the inverse, and returns the work done.
    pub fn solve(&mut self, vector: &mut [f64], is_entering: bool) -> usize {
        let mut ticks = self.lower.spread(0..self.lower.rows.len(), vector);
        for (step, &row) in self.updates.rows.iter().enumerate() {
            vector[row as usize] -= dot(vector, self.updates.entries.get(step));
        }
        if is_entering {
            gather(vector, &mut self.spike);
        }
        ticks += 4 * self.updates.rows.len() + self.updates.entries.size();
        ticks + substitute(self.order.iter().rev(), &self.columns, vector)
    }

    /// Makes the vector, which must be 0, a row of the inverse. Returns the work done.
    pub fn inverse_row(&mut self, row: usize, vector: &mut [f64]) -> usize {
        vector[row] = 1.0;
        if !self.is_ordered[row] {
            add_multiple(vector, -1.0, self.rows.get(row));
        }
        let ticks = substitute(self.order.iter(), &self.rows, vector);
        self.elimination.clear();
        let others = self.order.iter().filter(|pivot| vector[pivot.at()] != 0.0 && pivot.at() != row);
        self.elimination.extend(others.map(|pivot| Entry::new(pivot.at(), -vector[pivot.at()] / vector[row])));
        ticks + self.order.len() + self.finish_transposed(vector)
    }

    /// Multiplies by the transposed inverse.
    pub fn solve_transposed(&self, vector: &mut [f64]) {
        for row in (0..vector.len()).filter(|&row| !self.is_ordered[row]) {
            if vector[row] != 0.0 {
                add_multiple(vector, -vector[row], self.rows.get(row));
            }
        }
        substitute(self.order.iter(), &self.rows, vector);
        self.finish_transposed(vector);
    }

    fn finish_transposed(&self, vector: &mut [f64]) -> usize {
        let ticks = self.updates.spread((0..self.updates.rows.len()).rev(), vector);
        ticks + self.lower_transposed.spread(0..self.lower_transposed.rows.len(), vector)
    }

    /// The last entering column takes the place of the last row of the inverse. `pivot` is the tableau's entry there.
    pub fn update(&mut self, row: usize, pivot: f64) -> usize {
        let place = self.order.iter().position(|other| other.at() == row);
        let inverse = place.map_or(1.0, |place| self.order.remove(place).value);
        self.order.push(Entry::new(row, inverse / pivot));
        self.is_ordered[row] = true;
        let removed = self.rows.get(row).len() + self.columns.get(row).len();
        self.rows.get(row).iter().for_each(|entry| _ = self.columns.remove(entry.at(), row));
        self.columns.get(row).iter().for_each(|entry| _ = self.rows.remove(entry.at(), row));
        self.rows.clear(row);
        self.spike.retain(|entry| entry.at() != row);
        self.spike.iter().for_each(|entry| self.rows.push(entry.at(), Entry::new(row, entry.value)));
        self.columns.set(row, self.spike.iter().copied());
        self.updates.push(row, self.elimination.iter().copied());
        self.growth = (self.growth + 8 + self.spike.len() + self.elimination.len()).saturating_sub(removed);
        self.waste += 2 * self.growth + 4 * self.updates.rows.len() + self.updates.entries.size();
        self.order.len() / 2 + 12 * removed + 6 * self.spike.len()
    }
}

#[inline]
fn substitute<'a>(pivots: impl ExactSizeIterator<Item = &'a Entry>, lines: &Lists, vector: &mut [f64]) -> usize {
    let mut ticks = pivots.len();
    for pivot in pivots {
        let value = std::mem::take(&mut vector[pivot.at()]);
        if value.abs() > NOISE {
            vector[pivot.at()] = value * pivot.value;
            add_multiple(vector, -value * pivot.value, lines.get(pivot.at()));
            ticks += 8 + lines.get(pivot.at()).len();
        }
    }
    ticks
}

/// The entries that are no noise.
pub fn gather(dense: &[f64], entries: &mut Vec<Entry>) {
    entries.clear();
    for (chunk, values) in dense.chunks(8).enumerate() {
        if values.iter().fold(0, |bits, value| bits | value.to_bits()) != 0 {
            // Without a branch for each entry, which the processor could not predict.
            let (mut found, mut count) = ([Entry::default(); 8], 0);
            for (place, &value) in values.iter().enumerate() {
                found[count % 8] = Entry::new(8 * chunk + place, value);
                count += usize::from(value.abs() > NOISE);
            }
            let length = entries.len() + count;
            entries.extend_from_slice(&found);
            entries.truncate(length);
        }
    }
}
