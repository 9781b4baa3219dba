//! Makes the relaxation's rows from the solver's constraints.

use super::super::constraint::{Constraint, Term};
use super::super::huge::Huge;
use super::super::integer::Integer;
use super::super::{Solver, constraints_of};
use super::Relaxation;
use super::cap::Cap;
use super::columns::Columns;
use super::inequality::Inequality;
use super::row::{ROW_BITS, Row};
use super::tree::Tuning;
use crate::proof::{Log, Step};
use crate::sums::Rows;

/// An integer that stays one column. In rows, those come after the variables, and the negation of one is what it lacks
/// of its total.
pub struct Wide {
    pub bits: Vec<Term<i64>>,
    pub is_implied: bool,
    pub cost: i64,
}

/// A constraint, and perhaps the most that its sum may be.
type Sides = (Constraint<Huge>, Option<(Huge, Step)>);

struct Loader {
    columns: Columns,
    rows: Vec<Row>,
    inputs: usize,
    /// Of the wide columns.
    totals: Vec<i64>,
}

impl Loader {
    fn new(wide: Vec<Wide>, inputs: usize) -> Self {
        let mut columns = Columns::default();
        for own in wide {
            columns.add(own.bits, own.is_implied);
        }
        let totals = columns.all.iter().map(|column| column.total).collect();
        Self { columns, rows: Vec::new(), inputs, totals }
    }

    fn add(&mut self, (lower, high): Sides, log: &mut Log) {
        let reach = |term: &Term<Huge>| term.coefficient.times(&Huge::of(self.total_of(term)));
        let total = lower.terms.iter().fold(Huge::ZERO, |sum, term| sum.plus(&reach(term)));
        let upper = high.filter(|(high, _)| *high < total).map(|(high, step)| {
            let terms = lower.terms.iter().map(|term| Term { literal: !term.literal, ..term.clone() });
            Constraint::new(terms.collect(), total.minus(&high)).because(step)
        });
        if total.bits() < ROW_BITS {
            self.add_sides(&lower, upper.as_ref(), log);
        } else if lower.terms.iter().all(|term| self.total_of(term) == 1) {
            // The LP's multipliers are far less precise than what is left of the row.
            let divisor = Huge::power_of_two(total.bits() + 2 - ROW_BITS);
            for mut side in [lower].into_iter().chain(upper).filter(|side| !side.is_trivial()) {
                side.divide(&divisor, |_| true);
                self.add_sides(&side, None, log);
            }
        }
    }

    fn add_sides(&mut self, lower: &Constraint<Huge>, upper: Option<&Constraint<Huge>>, log: &mut Log) {
        let (lower, upper) = (self.over_columns(lower), upper.and_then(|side| self.over_columns(side)));
        self.rows.extend(lower.and_then(|lower| Row::of(lower, upper, &self.columns, log)));
    }

    fn over_columns(&mut self, side: &Constraint<Huge>) -> Option<Inequality> {
        Inequality::of(side, |variable| match variable.checked_sub(self.inputs + 1) {
            Some(own) => Some((own as u32, self.totals[own])),
            None => Some((self.columns.ensure_own(variable), 1)),
        })
    }

    fn total_of(&self, term: &Term<Huge>) -> i64 {
        term.literal.variable().checked_sub(self.inputs + 1).map_or(1, |own| self.totals[own])
    }
}

impl<N: Integer> Solver<N> {
    /// Call after `set_goal`. The rows must hold in every solution that matters.
    pub fn load_relaxation(&mut self, wide: Vec<Wide>, rows: &Rows, numbers: &[i64], tuning: Tuning) {
        let sides = constraints_of::<N>(rows, numbers)
            .map(|(lower, high, step)| (lower.converted(), Some((high.widened(), step))));
        self.load_sides(wide, sides, tuning);
    }

    pub(super) fn load_sides(&mut self, wide: Vec<Wide>, given: impl Iterator<Item = Sides>, tuning: Tuning) {
        let costs: Vec<i64> = wide.iter().map(|own| own.cost).collect();
        let (mut loader, log) = (Loader::new(wide, self.inputs), &mut self.database.log);
        given.for_each(|sides| loader.add(sides, log));
        let Loader { mut columns, mut rows, .. } = loader;
        let cap = Cap::new(&self.goal.terms, &costs, &mut columns, log);
        if rows.len() as f64 > tuning.rows_per_column * columns.len() as f64 {
            // Cuts need the rows of wide columns at hand.
            let is_plain = |row: &Row| row.terms.iter().all(|term| !columns.all[term.0 as usize].is_wide());
            rows.iter_mut().for_each(|row| row.may_rest = !row.is_equation() && is_plain(row));
        }
        let mut own = Relaxation::new(columns, rows, cap, tuning);
        self.trail.ticks += own.rows.iter().map(|row| 200 + 60 * row.terms.len() as u64).sum::<u64>();
        own.rest_idle_rows(0);
        own.cap.follow(self.goal.cap().converted(), self.inputs, log);
        self.relaxation = Some(Box::new(own));
        self.presolve_columns();
    }
}
