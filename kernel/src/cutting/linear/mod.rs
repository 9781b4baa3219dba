//! Exact branch and cut on integer columns (Devriendt, Gleixner and Nordström, 2021; Eifler and Gleixner, 2023).
//!
//! The LP only proposes multipliers and points. Multipliers are rounded to integers, and the rows are summed exactly,
//! so the result follows from the rows whatever the LP did. The solver learns from that in the columns' bits.

mod branching;
mod cap;
mod columns;
pub mod cuts;
mod inequality;
mod path;
mod pool;
mod presolve;
mod pruning;
mod rounding;
mod row;
#[cfg(test)]
pub mod tests;
pub mod tree;

use super::constraint::{Constraint, Term};
use super::huge::Huge;
use super::integer::Integer;
use super::trail::Trail;
use super::{Solver, constraints_of};
use crate::proof::Log;
use crate::simplex::{Entry, Line, Simplex};
use crate::sums::Rows;
use cap::Cap;
use columns::{Columns, LOWER, UPPER};
use inequality::Inequality;
pub use path::Path;
use row::{ROW_BITS, Row, Sum};

/// The LP's costs are about 1 in the geometric mean, but none is larger than this.
const LARGEST_COST: f64 = 1e6;

/// An integer that stays one column. In rows, those come after the variables, and the negation of one is what it lacks
/// of its total.
pub struct Wide {
    pub bits: Vec<Term<i64>>,
    pub is_implied: bool,
    pub cost: i64,
}

pub struct Relaxation {
    columns: Columns,
    /// Those in the LP, and those that wait.
    rows: Vec<Row>,
    pool: Vec<Row>,
    cap: Cap,
    lp: Simplex,
    /// The LP's costs are the cap's times this.
    cost_scale: f64,
    /// The LP's last point, in whole units.
    point: Vec<f64>,
    sum: Sum,
    /// The last sum at the root, which keeps fixing variables by their reduced costs.
    root_row: Option<u32>,
    separation: cuts::Separation,
    tree: tree::Tree,
}

impl<N: Integer> Solver<N> {
    /// Call after `set_goal`. The rows must hold in every solution that matters.
    pub fn load_relaxation(&mut self, wide: Vec<Wide>, rows: &Rows, numbers: &[i64], tuning: tree::Tuning) {
        let sides = constraints_of::<N>(rows, numbers)
            .map(|(lower, high, step)| (lower.converted(), Some((high.widened(), step))));
        self.relax_constraints(wide, sides, tuning);
    }

    fn relax_constraints(
        &mut self,
        wide: Vec<Wide>,
        given: impl Iterator<Item = (Constraint<Huge>, Option<(Huge, crate::proof::Step)>)>,
        tuning: tree::Tuning,
    ) {
        let (mut columns, log, inputs) = (Columns::default(), &mut self.database.log, self.inputs);
        let costs: Vec<i64> = wide.iter().map(|own| own.cost).collect();
        wide.into_iter().for_each(|own| _ = columns.add(own.bits, own.is_implied));
        let totals: Vec<i64> = columns.all.iter().map(|column| column.total).collect();
        let mut rows = Vec::new();
        for (lower, high) in given {
            let total_of =
                |term: &Term<Huge>| term.literal.variable().checked_sub(inputs + 1).map_or(1, |own| totals[own]);
            let total = lower
                .terms
                .iter()
                .fold(Huge::ZERO, |sum, term| sum.plus(&term.coefficient.times(&Huge::of(total_of(term)))));
            let upper = high.filter(|(high, _)| *high < total).map(|(high, step)| {
                let terms = lower.terms.iter().map(|term| Term { literal: !term.literal, ..term.clone() });
                Constraint::new(terms.collect(), total.minus(&high)).because(step)
            });
            let mut over_columns = |side: &Constraint<Huge>| {
                Inequality::of(side, |variable| match variable.checked_sub(inputs + 1) {
                    Some(own) => Some((own as u32, totals[own])),
                    None => Some((columns.ensure_own(variable), 1)),
                })
            };
            if total.bits() < ROW_BITS {
                let (lower, upper) = (over_columns(&lower), upper.as_ref().and_then(over_columns));
                rows.extend(lower.and_then(|lower| Row::of(lower, upper, &columns, log)));
            } else if lower.terms.iter().all(|term| total_of(term) == 1) {
                // The LP's multipliers are far less precise than what is left of the row.
                let sides =
                    [lower].into_iter().chain(upper).filter(|side| !side.is_trivial()).filter_map(|mut side| {
                        side.divide(&Huge::power_of_two(total.bits() + 2 - ROW_BITS), |_| true);
                        over_columns(&side)
                    });
                let sides: Vec<_> = sides.collect();
                rows.extend(sides.into_iter().filter_map(|side| Row::of(side, None, &columns, log)));
            }
        }
        let cap = Cap::new(&self.goal.terms, &costs, &mut columns, log);
        if rows.len() as f64 > tuning.rows_per_column * columns.len() as f64 {
            // Cuts need the rows of wide columns at hand.
            let is_plain = |row: &Row| row.terms.iter().all(|term| !columns.all[term.0 as usize].is_wide());
            rows.iter_mut().for_each(|row| row.may_rest = !row.is_equation() && is_plain(row));
        }
        let mut own = Relaxation::new(columns, rows, cap, tuning);
        self.trail.ticks += own.rows.iter().map(|row| 200 + 60 * row.terms.len() as u64).sum::<u64>();
        own.rest_idle_rows(0);
        own.cap.follow(self.goal.cap().converted(), inputs, &mut self.database.log);
        self.relaxation = Some(Box::new(own));
        self.presolve_columns();
    }

    /// Lends it out of the solver, and counts the LP's work.
    fn with_relaxation<T>(&mut self, work: impl FnOnce(&mut Self, &mut Relaxation) -> T) -> T {
        let mut own = self.relaxation.take().expect("`relax` comes first");
        let result = work(self, &mut own);
        self.count_lp(&mut own);
        self.relaxation = Some(own);
        result
    }

    /// A tick of the solver takes longer than one of the LP.
    fn count_lp(&mut self, own: &mut Relaxation) {
        self.trail.ticks += std::mem::take(&mut own.lp.ticks) * 3 / 5;
    }
}

impl Relaxation {
    fn new(columns: Columns, rows: Vec<Row>, cap: Cap, tuning: tree::Tuning) -> Self {
        let mut costs = vec![0.0; columns.len()];
        cap.costs
            .iter()
            .for_each(|&(column, cost)| costs[column as usize] = cost as f64 * columns.all[column as usize].unit);
        let sizes = costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs());
        let usual = (sizes.clone().map(f64::ln).sum::<f64>() / cap.costs.len().max(1) as f64).exp();
        let cost_scale = 1.0 / usual.max(sizes.fold(0.0, f64::max) / LARGEST_COST);
        costs.iter_mut().for_each(|cost| *cost *= cost_scale);
        Self {
            lp: Simplex::new(costs, columns.all.iter().map(|column| column.total as f64 / column.unit).collect()),
            point: vec![0.0; columns.len()],
            sum: Sum::new(columns.len()),
            tree: tree::Tree::new(columns.len(), tuning),
            separation: cuts::Separation::default(),
            root_row: None,
            pool: Vec::new(),
            cost_scale,
            columns,
            rows,
            cap,
        }
    }

    /// Gives the LP the present rows.
    fn load(&mut self) {
        let columns = &self.columns;
        self.lp.set_rows(self.rows.iter().map(|Row { terms, sides, reach, scale, place, .. }| {
            let entry = move |&(index, own): &(u32, i64)| Entry {
                index,
                value: own as f64 * columns.all[index as usize].unit * scale,
            };
            // A missing side lies beyond all that the row can reach.
            let side = |side: usize, far: f64| sides[side].map_or(far * reach, |own| own.value as f64) * scale;
            Line {
                entries: terms.iter().map(entry),
                low: side(LOWER, -2.0),
                high: side(UPPER, 2.0).max(side(LOWER, -2.0)),
                earlier: *place,
            }
        }));
        self.rows.iter_mut().enumerate().for_each(|(place, row)| row.place = Some(place));
    }

    /// Gives the LP the bounds at the solver's node. Returns a column whose bounds cross, if there is one.
    fn follow(&mut self, trail: &mut Trail, log: &mut Log) -> Option<u32> {
        let Self { columns, lp, tree, .. } = self;
        columns.follow(trail, log, |column, own, [low, high]| {
            lp.set_bounds(column as usize, low as f64 / own.unit, high.max(low) as f64 / own.unit);
            tree.crossed.extend((low > high).then_some(column));
        });
        tree.crossed.retain(|&column| columns.now[column as usize][LOWER] > columns.now[column as usize][UPPER]);
        tree.crossed.first().copied()
    }

    /// In the LP's costs. No better solution lies above it.
    fn cutoff(&self) -> f64 {
        ((self.cap.most - self.cap.constant) as f64 + 0.01) * self.cost_scale
    }

    fn read_point(&mut self) {
        self.point.copy_from_slice(self.lp.point());
        let wide = self.point.iter_mut().zip(&self.columns.all).take_while(|(_, column)| column.is_wide());
        wide.for_each(|(value, column)| *value *= column.unit);
        #[cfg(test)]
        tests::add_noise(self.point.iter_mut());
    }
}
