//! Gaussian elimination that keeps a matrix sparse, by Markowitz's rule with a threshold (Suhl and Suhl, 1990).

use super::lists::{Entry, Lists};

/// A pivot is at least this part of the largest entry of its column.
const THRESHOLD: f64 = 0.1;
const LEAST_PIVOT: f64 = 1e-9;
const NOISE: f64 = 1e-14;
/// Rows and columns that are compared for one pivot.
const SEARCHED: usize = 4;
const NONE: u32 = u32::MAX;

pub struct Pivot {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// Rows or columns, in linked lists by the number of their entries.
struct Buckets {
    first: Vec<u32>,
    /// The one before, the one after, and the count.
    links: Vec<[u32; 3]>,
}

impl Buckets {
    fn of(lists: &Lists, most: usize) -> Self {
        let mut buckets = Self { first: vec![NONE; most + 1], links: vec![[NONE, NONE, 0]; lists.len()] };
        (0..lists.len()).for_each(|item| buckets.put(item, lists.get(item).len()));
        buckets
    }

    /// With a count of 0 it is in no list.
    fn put(&mut self, item: usize, count: usize) {
        let [before, after, old] = self.links[item];
        if old > 0 {
            *if before == NONE { &mut self.first[old as usize] } else { &mut self.links[before as usize][1] } = after;
            if after != NONE {
                self.links[after as usize][0] = before;
            }
        }
        let after = if count > 0 { std::mem::replace(&mut self.first[count], item as u32) } else { NONE };
        self.links[item] = [NONE, after, count as u32];
        if after != NONE {
            self.links[after as usize][0] = item as u32;
        }
    }

    fn with(&self, count: usize) -> impl Iterator<Item = usize> {
        let known = |item: u32| (item != NONE).then_some(item as usize);
        std::iter::successors(self.first.get(count).copied().and_then(known), move |&item| known(self.links[item][1]))
    }
}

pub struct Elimination {
    /// What is left of the matrix. The rows only tell where its entries are.
    columns: Lists,
    rows: Lists,
    column_counts: Buckets,
    row_counts: Buckets,
    /// By row: its multiplier in this step, and whether the present column has an entry there.
    multipliers: Vec<(f64, bool)>,
    pub pivots: Vec<Pivot>,
    /// By pivot: the multiples of its row that were taken from other rows.
    pub lower: Lists,
    /// By column: its entries in the rows of earlier pivots.
    pub upper: Lists,
    pub ticks: usize,
}

fn largest(entries: &[Entry]) -> f64 {
    entries.iter().fold(0.0, |largest, entry| entry.value.abs().max(largest))
}

impl Elimination {
    /// Takes as many pivots as it can. The rows that are not open need none.
    pub fn of<'a>(given: impl Iterator<Item = &'a [Entry]>, is_open: &[bool]) -> Self {
        let (mut columns, mut upper) = (Lists::default(), Lists::default());
        for entries in given {
            columns.append(entries.iter().copied().filter(|entry| is_open[entry.at()]));
            upper.append(entries.iter().copied().filter(|entry| !is_open[entry.at()]));
        }
        let rows = columns.transposed(is_open.len(), 0);
        let mut own = Self {
            column_counts: Buckets::of(&columns, rows.len()),
            row_counts: Buckets::of(&rows, columns.len()),
            multipliers: vec![(0.0, false); rows.len()],
            pivots: Vec::new(),
            lower: Lists::default(),
            ticks: 30 * rows.len() + 15 * (columns.size() + upper.size()),
            columns,
            rows,
            upper,
        };
        while let Some((row, column)) = own.choose() {
            own.eliminate(row, column);
        }
        own
    }

    fn choose(&mut self) -> Option<(usize, usize)> {
        let (mut best, mut least_fill, mut searched) = (None, usize::MAX, 0);
        for count in 1..=self.rows.len().max(self.columns.len()) {
            let by_column = self.column_counts.with(count).map(|column| (column, true));
            for (line, is_column) in by_column.chain(self.row_counts.with(count).map(|row| (row, false))) {
                let whole = [Entry::new(line, 0.0)];
                for column in if is_column { &whole } else { self.rows.get(line) } {
                    let entries = self.columns.get(column.at());
                    // A row with one entry changes no other column, so nothing can grow.
                    let least = if count == 1 { 0.0 } else { THRESHOLD * largest(entries) }.max(LEAST_PIVOT);
                    self.ticks += 10 + 2 * entries.len();
                    for entry in
                        entries.iter().filter(|one| (is_column || one.at() == line) && one.value.abs() >= least)
                    {
                        let fill = (entries.len() - 1) * (self.rows.get(entry.at()).len() - 1);
                        if fill < least_fill {
                            (best, least_fill) = (Some((entry.at(), column.at())), fill);
                        }
                    }
                }
                searched += 1;
                if best.is_some() && (searched >= SEARCHED || least_fill <= (count - 1) * (count - 1)) {
                    return best;
                }
            }
        }
        best
    }

    fn eliminate(&mut self, row: usize, column: usize) {
        let (value, step) = (self.columns.remove(column, row), self.pivots.len());
        self.pivots.push(Pivot { row, column, value });
        self.lower.append(self.columns.get(column).iter().map(|entry| Entry { value: entry.value / value, ..*entry }));
        self.columns.clear(column);
        self.column_counts.put(column, 0);
        self.rows.remove(row, column);
        for entry in self.lower.get(step) {
            self.rows.remove(entry.at(), column);
            self.multipliers[entry.at()].0 = entry.value;
        }
        for place in 0..self.rows.get(row).len() {
            let other = self.rows.get(row)[place].at();
            let above = self.columns.remove(other, row);
            self.upper.push(other, Entry::new(row, above));
            if !self.lower.get(step).is_empty() {
                self.subtract(other, above, step);
            }
            self.column_counts.put(other, self.columns.get(other).len());
        }
        self.ticks += 60 + 25 * (self.rows.get(row).len() + self.lower.get(step).len());
        self.rows.clear(row);
        self.row_counts.put(row, 0);
        for entry in self.lower.get(step) {
            self.multipliers[entry.at()].0 = 0.0;
            self.row_counts.put(entry.at(), self.rows.get(entry.at()).len());
        }
    }

    /// Takes a multiple of the step's multipliers from a column.
    fn subtract(&mut self, column: usize, factor: f64, step: usize) {
        let mut has_zeros = false;
        for entry in self.columns.get_mut(column) {
            let (multiplier, is_met) = &mut self.multipliers[entry.at()];
            entry.value -= factor * *multiplier;
            *is_met = *multiplier != 0.0;
            has_zeros |= entry.value.abs() < NOISE;
        }
        self.ticks += 3 * (self.columns.get(column).len() + self.lower.get(step).len());
        for entry in self.lower.get(step) {
            if !std::mem::take(&mut self.multipliers[entry.at()].1) {
                self.columns.push(column, Entry { value: -factor * entry.value, ..*entry });
                self.rows.push(entry.at(), Entry::new(column, 0.0));
            }
        }
        for place in (0..self.columns.get(column).len() * usize::from(has_zeros)).rev() {
            let entry = self.columns.get(column)[place];
            if entry.value.abs() < NOISE {
                self.columns.remove(column, entry.at());
                self.rows.remove(entry.at(), column);
            }
        }
    }
}
