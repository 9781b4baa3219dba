//! Presolve on the columns, at the root: tighter bounds, smaller coefficients, and no fixed column or idle row.

use super::Relaxation;
use super::columns::{LOWER, UPPER};
use super::inequality::{Inequality, best_side};
use super::rounding::Rounder;
use super::row::Row;
use crate::cutting::Solver;
use crate::cutting::integer::Integer;
use crate::cutting::rows::Tier;
use crate::proof::{Log, Step};

const MOST_PASSES: usize = 20;
/// A new bound must take off one part in so many of the range, since rows can push each other in tiny steps.
const LEAST_PART: i64 = 20;
/// Each bound from a row takes the proof a pass over that row.
const LONGEST_LOGGED: usize = 2000;

impl<N: Integer> Solver<N> {
    pub fn presolve_columns(&mut self) {
        self.with_relaxation(|solver, own| {
            let size = own.rows.iter().chain(&own.pool).map(|row| 100 + 20 * row.terms.len() as u64).sum::<u64>();
            own.follow(&mut solver.trail, &mut solver.database.log);
            for _ in 0..MOST_PASSES {
                solver.trail.ticks += size / 4;
                let found = own.tighten_bounds(&mut solver.database.log);
                for bound in found.iter().filter(|bound| !own.columns.all[bound.terms[0].0 as usize].is_wide()) {
                    solver.add(bound.in_bits(&own.columns).converted(), Tier::PERMANENT);
                }
                if found.is_empty() {
                    break;
                }
            }
            solver.trail.ticks += 2 * size;
            let (rows, pool) = (std::mem::take(&mut own.rows), std::mem::take(&mut own.pool));
            [own.rows, own.pool] = [rows, pool].map(|rows| own.simplified(rows, &mut solver.database.log));
            own.cap.remove_fixed(&own.columns, &mut solver.database.log);
            own.load();
            own.tree.note_change();
        })
    }
}

impl Relaxation {
    /// One pass over the rows with a wide column; the solver propagates the others. Returns the new bounds.
    fn tighten_bounds(&mut self, log: &mut Log) -> Vec<Inequality> {
        let (columns, mut found) = (&mut self.columns, Vec::new());
        for row in &self.rows {
            let is_mixed = row.terms.iter().any(|term| columns.all[term.0 as usize].is_wide());
            let suits = is_mixed && !row.is_cut && (!log.is_on() || row.terms.len() <= LONGEST_LOGGED);
            for given in [LOWER, UPPER].into_iter().filter(|_| suits).filter_map(|side| row.side(side)) {
                // If it cannot hold, the LP will show that.
                let Ok(slack) = i64::try_from(given.slack(&columns.root)).map(|slack| slack.max(-1)) else { continue };
                for &(column, coefficient) in given.terms.iter().filter(|_| slack >= 0) {
                    let (range, left, side) =
                        (columns.range(column), slack / coefficient.abs() as i64, best_side(-coefficient));
                    if left < range && (given.terms.len() == 1 || range - left >= range / LEAST_PART) {
                        let best = columns.root[column as usize][1 - side];
                        let value = if side == LOWER { best - left } else { best + left };
                        let mut step = Step::NONE;
                        if log.is_on() {
                            let mut alone = given.clone();
                            alone.adjust(columns, |other, own| if other == column { own } else { 0 });
                            alone.divide(coefficient.abs());
                            step = log.commit(&mut alone.derivation);
                        }
                        columns.restrict(column, side, value, |_| step);
                        let (terms, right) =
                            (vec![(column, coefficient.signum())], coefficient.signum() * i128::from(value));
                        found.push(Inequality { terms, right, derivation: step.into() });
                    }
                }
            }
        }
        found
    }

    fn simplified(&mut self, given: Vec<Row>, log: &mut Log) -> Vec<Row> {
        let (Self { columns, sum, .. }, mut rows) = (self, Vec::with_capacity(given.len()));
        for row in given {
            let mut sides: Vec<_> =
                [LOWER, UPPER].into_iter().filter_map(|side| Some((side, row.side(side)?))).collect();
            sides.retain(|(_, own)| own.degree(&columns.root) > 0);
            let is_alone = sides.len() == 1;
            for (_, own) in &mut sides {
                own.remove_fixed(columns);
                if is_alone {
                    Rounder { columns, rows: &[], sum, log }.saturate(own);
                }
                own.divide_by_common_divisor();
            }
            // Sides that have crossed become two rows, in which the LP finds the contradiction.
            let have_crossed = sides.len() == 2 && sides[0].1.right + sides[1].1.right > 0;
            let mut sides = sides.into_iter();
            while let Some((side, first)) = sides.next() {
                let second = if have_crossed { None } else { sides.next().map(|own| own.1) };
                let place = row.place.filter(|_| side == LOWER);
                rows.extend(Row::of(first, second, columns, log).map(|own| Row {
                    is_cut: row.is_cut,
                    may_rest: row.may_rest,
                    place,
                    ..own
                }));
            }
        }
        rows
    }
}
