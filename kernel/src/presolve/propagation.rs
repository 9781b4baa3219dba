//! Unit propagation by counting, over a table in normal form.

use super::lists::Lists;
use super::table::Table;
use super::{Infeasible, Integer, Outcome, slot, slots};

/// One side of a row, as `sum >= degree`. The upper side is over the complemented literals.
struct Side<N> {
    /// By how much the literals that are not false exceed the degree.
    slack: N,
    /// The terms from `cursor` on have a value. Coefficients rise, so the next to be forced is just before it.
    start: usize,
    cursor: usize,
    /// That term's coefficient, or 0.
    heaviest: N,
    is_upper: bool,
}

pub struct Propagator<'a, N> {
    table: &'a Table<N>,
    sides: Vec<Side<N>>,
    /// For each literal, the sides that lose slack when it becomes true, and how much.
    pub losers: Lists<(u32, N)>,
    is_true: Vec<bool>,
    pub trail: Vec<i64>,
    /// How much of the trail the slacks reflect.
    counted: usize,
    moved_cursors: Vec<(usize, usize)>,
    pub steps: usize,
}

impl<N: Integer> Table<N> {
    /// All literals that unit propagation fixes.
    pub fn propagate(&self) -> Outcome<Vec<i64>> {
        let forces = |row: usize| {
            let heaviest = &self.coefficients[self.ends[row] - 1];
            *heaviest > self.high[row] || *heaviest > self.total(row) - &self.low[row]
        };
        Ok(if self.rows().any(forces) { Propagator::new(self, self.variables())?.trail } else { Vec::new() })
    }
}

impl<'a, N: Integer> Propagator<'a, N> {
    /// Propagates what the rows force by themselves.
    pub fn new(table: &'a Table<N>, variables: usize) -> Outcome<Self> {
        let mut sides = Vec::with_capacity(table.ends.len());
        for row in table.rows() {
            let (span, total) = (table.span(row), table.total(row));
            let heaviest = &table.coefficients[span.end - 1];
            let side = |slack, is_upper| Side {
                slack,
                start: span.start,
                cursor: span.end,
                heaviest: heaviest.clone(),
                is_upper,
            };
            sides.extend((table.high[row] < total).then(|| side(table.high[row].clone(), true)));
            sides.push(side(total - &table.low[row], false));
        }
        let losers = Lists::new(slots(variables), |add| {
            for (index, side) in (0..).zip(&sides) {
                for term in side.start..side.cursor {
                    add(slot(-side.literal(table, term)), (index, table.coefficients[term].clone()));
                }
            }
        });
        let is_true = vec![false; slots(variables)];
        let mut this =
            Self { table, sides, losers, is_true, trail: vec![], counted: 0, moved_cursors: vec![], steps: 0 };
        (0..this.sides.len()).for_each(|side| this.force(side));
        this.assume(&[])?;
        Ok(this)
    }

    pub fn is_free(&self, literal: i64) -> bool {
        !self.is_true[slot(literal)] && !self.is_true[slot(-literal)]
    }

    /// Makes the literals and all that follows true.
    pub fn assume(&mut self, literals: &[i64]) -> Outcome<()> {
        for &literal in literals {
            if self.is_true[slot(-literal)] {
                return Err(Infeasible);
            }
            self.set_if_free(literal);
        }
        let mut forcing = Vec::new();
        while let Some(&literal) = self.trail.get(self.counted) {
            self.counted += 1;
            let losers = self.losers.of(slot(literal));
            self.steps += 2 + losers.len();
            for (index, loss) in losers {
                let side = &mut self.sides[*index as usize];
                side.slack -= loss;
                if side.slack < side.heaviest {
                    forcing.push(*index as usize);
                }
            }
            for side in forcing.drain(..) {
                if self.sides[side].slack.is_negative() {
                    return Err(Infeasible);
                }
                self.force(side);
            }
        }
        Ok(())
    }

    /// The literal and what follows from it, or an error if it fails. Leaves the state as it was.
    pub fn implications(&mut self, literal: i64) -> Outcome<Vec<i64>> {
        let mark = self.trail.len();
        self.moved_cursors.clear();
        let outcome = self.assume(&[literal]);
        for &undone in &self.trail[mark..self.counted] {
            self.losers.of(slot(undone)).iter().for_each(|(side, loss)| self.sides[*side as usize].slack += loss);
        }
        for (side, cursor) in self.moved_cursors.drain(..).rev() {
            self.sides[side].move_cursor(self.table, cursor);
        }
        let implied = self.trail.split_off(mark);
        implied.iter().for_each(|&undone| self.is_true[slot(undone)] = false);
        self.counted = mark;
        outcome.map(|()| implied)
    }

    /// Sets the literals that are heavier than the slack. One that is false but not yet counted fails later.
    fn force(&mut self, index: usize) {
        let Side { start, cursor: before, .. } = self.sides[index];
        let mut cursor = before;
        while cursor > start && self.table.coefficients[cursor - 1] > self.sides[index].slack {
            cursor -= 1;
            self.set_if_free(self.sides[index].literal(self.table, cursor));
        }
        if cursor < before {
            self.steps += before - cursor;
            self.moved_cursors.push((index, before));
            self.sides[index].move_cursor(self.table, cursor);
        }
    }

    fn set_if_free(&mut self, literal: i64) {
        if self.is_free(literal) {
            self.is_true[slot(literal)] = true;
            self.trail.push(literal);
        }
    }
}

impl<N: Integer> Side<N> {
    fn literal(&self, table: &Table<N>, term: usize) -> i64 {
        if self.is_upper { -table.literals[term] } else { table.literals[term] }
    }

    fn move_cursor(&mut self, table: &Table<N>, cursor: usize) {
        self.cursor = cursor;
        self.heaviest = table.coefficients[self.start..cursor].last().cloned().unwrap_or_default();
    }
}
