//! Most rows never bind, yet each one slows every pivot. So idle rows wait outside the LP until its point violates them.

use super::Relaxation;
use super::columns::{LOWER, UPPER};
use super::row::Row;

/// In the LP's scale.
const LEAST_VIOLATION: f64 = 1e-5;
const LEAST_BATCH: usize = 100;

impl Row {
    fn violation(&self, point: &[f64]) -> f64 {
        let activity = self.activity(point);
        let missing = |side: usize| self.sides[side].map_or(0.0, |own| own.value as f64 - activity);
        missing(LOWER).max(-missing(UPPER)) * self.scale
    }
}

impl Relaxation {
    /// Call with the LP's point. Brings in the rows that it violates most, and returns whether there were any.
    pub(super) fn restock(&mut self) -> bool {
        let violations: Vec<f64> = self.pool.iter().map(|row| row.violation(&self.point)).collect();
        self.lp.ticks += self.pool.iter().map(|row| 10 + 2 * row.terms.len() as u64).sum::<u64>();
        let mut violated: Vec<usize> = (0..violations.len()).filter(|&row| violations[row] > LEAST_VIOLATION).collect();
        if violated.is_empty() {
            return false;
        }
        // Rows that lie side by side tend to be alike, so ties are scattered.
        let rank = |&row: &usize| violations[row] * (1.0 + 0.1 * (row as f64 * 0.618).fract());
        violated.sort_unstable_by(|one, other| rank(other).total_cmp(&rank(one)));
        violated.truncate(LEAST_BATCH.max(self.lp.height() / 2).max(self.lp.width() / 8));
        violated.sort_unstable();
        let needed: Vec<Row> = violated.into_iter().rev().map(|row| self.pool.swap_remove(row)).collect();
        self.rest_idle_rows(self.tree.tuning.most_idle);
        self.rows.extend(needed);
        self.load();
        true
    }

    /// Takes out those that have been loose at more than so many looks. Call `load` next.
    pub(super) fn rest_idle_rows(&mut self, most_idle: u32) {
        let idle = self.rows.extract_if(.., |row| {
            row.idle = if row.place.is_none_or(|place| self.lp.is_slack_basic(place)) { row.idle + 1 } else { 0 };
            row.may_rest && row.idle > most_idle
        });
        self.pool.extend(idle.map(|row| Row { place: None, idle: 0, ..row }));
    }
}
