//! Exact branch and cut on integer columns (Devriendt, Gleixner and Nordström, 2021; Eifler and Gleixner, 2023).
//!
//! The LP only proposes multipliers and points. Multipliers are rounded to integers, and the rows are summed exactly,
//! so the result follows from the rows whatever the LP did. The solver learns from that in the columns' bits.

mod branching;
mod cap;
mod columns;
pub mod cuts;
mod inequality;
mod loading;
mod path;
mod pool;
mod presolve;
mod pruning;
mod rounding;
mod row;
#[cfg(test)]
pub mod tests;
pub mod tree;

use super::Solver;
use super::integer::Integer;
use super::trail::Trail;
use crate::proof::Log;
use crate::simplex::{Entry, Line, Simplex};
use cap::Cap;
use columns::{Columns, LOWER, UPPER};
pub use loading::Wide;
pub use path::Path;
use row::{Row, Sum};

/// The LP's costs are about 1 in the geometric mean, but none is larger than this.
const LARGEST_COST: f64 = 1e6;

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
    /// Lends it out of the solver, and counts the LP's work.
    fn with_relaxation<T>(&mut self, work: impl FnOnce(&mut Self, &mut Relaxation) -> T) -> T {
        let mut own = self.relaxation.take().expect("`load_relaxation` comes first");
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
