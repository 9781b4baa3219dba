//! Extended cover cuts (Balas, 1975): how many of a row's literals must be true, once those that the point has are not
//! counted.

use super::super::Relaxation;
use super::super::branching::INTEGRAL;
use super::super::columns::{LOWER, UPPER};
use crate::cutting::constraint::{Constraint, Term};
use crate::proof::Log;

impl Relaxation {
    /// In the rows that have weights, only 0-1 columns, and a fractional one.
    pub(super) fn find_covers(&mut self, log: &mut Log) {
        for index in 0..self.rows.len() {
            let (row, columns) = (&self.rows[index], &self.columns);
            let is_knapsack = !row.is_cut
                && row.terms.iter().any(|term| term.1.abs() > 1)
                && row.terms.iter().all(|term| !columns.all[term.0 as usize].is_wide());
            if is_knapsack && row.terms.iter().any(|term| self.nearer_bound(term.0).1 > INTEGRAL) {
                self.separation.ticks += 100 * row.terms.len() as u64;
                for mut side in [LOWER, UPPER].map(|side| row.side(side)).into_iter().flatten() {
                    side.remove_fixed(&self.columns);
                    self.cover(side.in_bits(&self.columns)).inspect(|cut| self.nominate_constraint(cut, log));
                }
            }
        }
    }

    fn cover(&self, mut side: Constraint<i128>) -> Option<Constraint<i128>> {
        side.saturate();
        let worth = |term: &Term<i128>| self.value(term.literal).unwrap_or(0.0) / term.coefficient as f64;
        side.terms.sort_by(|one, other| worth(other).total_cmp(&worth(one)));
        // The terms that are left out cannot reach the degree, so one of the others must be true.
        let (mut room, mut heaviest, mut is_left_out) = (side.degree, 0, Vec::new());
        for &Term { coefficient, .. } in &side.terms {
            is_left_out.push(coefficient < room);
            if coefficient < room {
                room -= coefficient;
            } else {
                heaviest = heaviest.max(coefficient);
            }
        }
        // One that is as heavy as all of those can stay, and raises the count.
        let mut is_left_out = is_left_out.into_iter();
        side.weaken(|term| is_left_out.next() == Some(true) && term.coefficient < heaviest);
        side.sort_heaviest_first();
        (!side.is_trivial() && heaviest > 0 && side.total() >= side.degree).then(|| {
            side.reduce_to_cardinality();
            side
        })
    }
}
