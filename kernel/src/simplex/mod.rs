//! The dual simplex method in floating point, for branch and bound. Nothing that it says is believed.
//!
//! It minimizes the costs of the columns x, with `A x + s = 0` and finite bounds on x and on the slacks s. So any basis
//! is dual feasible once each other variable is at its cheap bound, and there is no first phase.

mod elimination;
mod factor;
mod lists;
mod pivoting;
mod ratio;
#[cfg(test)]
mod tests;

use crate::random::Random;
use factor::{Factor, gather};
pub use lists::Entry;
use lists::{Lists, add_multiple, dot};
use ratio::{Breakpoint, DUAL_TOLERANCE};

/// Each cost grows by one to two times this part, so that no two reduced costs tie.
const PERTURBATION: f64 = 5e-7;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Optimal,
    /// The cost has passed the cutoff.
    CutOff,
    Infeasible,
    Paused,
}

pub struct Line<E> {
    pub entries: E,
    pub low: f64,
    pub high: f64,
    /// The row whose place in the basis it takes.
    pub earlier: Option<usize>,
}

/// All that a pivot changes. The variables are the columns, and then the slacks.
#[derive(Clone, Default)]
struct State {
    /// By variable. The value of a basic one is current only after a solve, and the reduced cost of a fixed column never.
    values: Vec<f64>,
    reduced: Vec<f64>,
    /// With the perturbation, and with the shifts that keep the basis dual feasible.
    costs: Vec<f64>,
    /// The way that it can move, or 0 if it is basic or fixed.
    sides: Vec<i8>,
    places: Vec<u32>,
    /// By place in the basis. A weight is the squared length of that row of the inverse.
    basic: Vec<u32>,
    levels: Vec<f64>,
    floors: Vec<f64>,
    ceilings: Vec<f64>,
    weights: Vec<f64>,
    factor: Factor,
    objective: f64,
}

#[derive(Default)]
pub struct Simplex {
    by_row: Lists,
    by_column: Lists,
    true_costs: Vec<f64>,
    perturbations: Vec<f64>,
    is_perturbed: bool,
    low: Vec<f64>,
    high: Vec<f64>,
    /// The columns that are not fixed, the place of each among them, and their entries.
    free: Vec<u32>,
    free_places: Vec<u32>,
    free_entries: usize,
    state: State,
    /// By row: what the moves of other variables add, until the basic ones have followed.
    moved: Vec<f64>,
    has_moved: bool,
    work: pivoting::Work,
    pub pivots: u64,
    /// Work done, in about nanoseconds.
    pub ticks: u64,
}

impl Simplex {
    /// Each column goes from 0 to its range.
    pub fn new(costs: Vec<f64>, ranges: Vec<f64>) -> Self {
        let (width, mut random) = (costs.len(), Random::new(0));
        let mut perturbation = |(cost, range): (&f64, &f64)| {
            PERTURBATION * (1.0 + f64::from(random.fraction())) * (cost.abs() + 1.0 / range.max(1.0).sqrt())
        };
        let mut own = Self {
            perturbations: costs.iter().zip(&ranges).map(&mut perturbation).collect(),
            is_perturbed: true,
            true_costs: costs,
            low: vec![0.0; width],
            high: ranges,
            free: (0..width as u32).collect(),
            free_places: (0..width as u32).collect(),
            ..Self::default()
        };
        (own.state.values, own.state.sides, own.state.places) = (vec![0.0; width], vec![1; width], vec![NONE; width]);
        own.set_rows(std::iter::empty::<Line<[Entry; 0]>>());
        own
    }

    pub fn width(&self) -> usize {
        self.true_costs.len()
    }

    pub fn height(&self) -> usize {
        self.by_row.len()
    }

    pub fn size(&self) -> usize {
        self.by_row.size()
    }

    /// In place of all rows. It keeps as much of the basis as it can.
    pub fn set_rows<E: IntoIterator<Item = Entry>>(&mut self, lines: impl Iterator<Item = Line<E>>) {
        let (width, state) = (self.width(), &mut self.state);
        let (places, sides) = (state.places.split_off(width), state.sides.split_off(width));
        [&mut self.low, &mut self.high, &mut state.values].into_iter().for_each(|own| own.truncate(width));
        self.by_row = Lists::default();
        for Line { entries, low, high, earlier } in lines {
            self.by_row.append(entries);
            self.low.push(-high);
            self.high.push(-low);
            // Until the basis is factored, a place only tells where the weight is.
            state.places.push(earlier.map_or(NONE - 1, |row| places[row]));
            state.sides.push(earlier.map_or(0, |row| sides[row]));
            state.values.push(if earlier.is_some_and(|row| sides[row] < 0) { -low } else { -high });
        }
        self.by_column = self.by_row.transposed(width, 0);
        self.free_entries = self.free.iter().map(|&column| self.by_column.get(column as usize).len()).sum();
        self.moved = vec![0.0; self.height()];
        self.work.resize(width, self.height());
        self.ticks += 15 * self.size() as u64;
        self.reset_costs();
        self.refresh();
    }

    pub fn set_bounds(&mut self, column: usize, low: f64, high: f64) {
        let was_fixed = self.low[column] == self.high[column];
        (self.low[column], self.high[column]) = (low, high);
        if was_fixed != (low == high) {
            self.set_free(column, was_fixed);
        }
        let (place, state) = (self.state.places[column], &mut self.state);
        if place != NONE {
            (state.floors[place as usize], state.ceilings[place as usize]) = (low, high);
            return;
        }
        if was_fixed {
            self.state.reduced[column] = self.reduced_cost(column);
        }
        self.move_to_cheap_bound(column);
    }

    /// Without the perturbation a solve may stall, but its multipliers give the best bound.
    pub fn set_perturbed(&mut self, is_perturbed: bool) {
        self.is_perturbed = is_perturbed;
        self.reset_costs();
        self.price_all();
    }

    pub fn is_perturbed(&self) -> bool {
        self.is_perturbed
    }

    /// Of the columns, after a solve.
    pub fn point(&self) -> &[f64] {
        &self.state.values[..self.width()]
    }

    /// Of that point.
    pub fn cost(&self) -> f64 {
        let (costs, values) = (self.true_costs.as_chunks::<4>(), self.point().as_chunks::<4>());
        let add = |sums: [f64; 4], (costs, values): (&[f64; 4], &[f64; 4])| {
            std::array::from_fn(|lane| sums[lane] + costs[lane] * values[lane])
        };
        let rest = costs.1.iter().zip(values.1).map(|(cost, value)| cost * value);
        costs.0.iter().zip(values.0).fold([0.0; 4], add).into_iter().chain(rest).sum()
    }

    /// By row. Positive where the lower side binds.
    pub fn multipliers(&self) -> impl Iterator<Item = f64> {
        let State { costs, reduced, .. } = &self.state;
        costs[self.width()..].iter().zip(&reduced[self.width()..]).map(|(cost, reduced)| cost - reduced)
    }

    /// After `Status::Infeasible`: multipliers in whose sum no point is left.
    pub fn ray(&self) -> impl Iterator<Item = Entry> {
        self.work.inverse_entries.iter().map(|entry| Entry { value: self.work.direction * entry.value, ..*entry })
    }

    /// The columns that are neither fixed nor basic, each with the size of its reduced cost.
    pub fn reduced_costs(&self) -> impl Iterator<Item = Entry> {
        self.free.iter().map(|&column| Entry { index: column, value: self.state.reduced[column as usize].abs() })
    }

    /// Each with the squared length of its row of the inverse.
    pub fn basic_columns(&self) -> impl Iterator<Item = Entry> {
        let all = self.state.basic.iter().zip(&self.state.weights).map(|(&index, &value)| Entry { index, value });
        all.filter(|entry| entry.at() < self.width())
    }

    pub fn is_slack_basic(&self, row: usize) -> bool {
        self.state.places[self.width() + row] != NONE
    }

    /// The multipliers that give a basic column's row of the tableau.
    pub fn inverse_row(&mut self, column: usize) -> &[Entry] {
        self.load_inverse_row(self.state.places[column] as usize);
        &self.work.inverse_entries
    }

    /// Call after a solve, before some of `try_bounds`.
    pub fn remember(&mut self) -> Memory {
        if self.state.factor.is_worn(0) {
            self.refresh();
        }
        Memory(self.state.clone())
    }

    /// What other bounds of a basic column add to the cost within so many pivots. None if no good point is left.
    pub fn try_bounds(
        &mut self,
        memory: &Memory,
        column: usize,
        ends: [f64; 2],
        cutoff: f64,
        pivots: u64,
    ) -> Option<f64> {
        let (low, high, place) = (self.low[column], self.high[column], self.state.places[column] as usize);
        if place == NONE as usize {
            return Some(0.0);
        }
        [self.low[column], self.high[column]] = ends;
        [self.state.floors[place], self.state.ceilings[place]] = ends;
        let status = self.solve(cutoff, pivots, u64::MAX);
        let gain = self.state.objective - memory.0.objective;
        (self.low[column], self.high[column], self.state) = (low, high, memory.0.clone());
        self.ticks += 1000 + (4 * self.low.len() + 8 * self.height() + self.state.factor.price() / 16) as u64;
        matches!(status, Status::Optimal | Status::Paused).then_some(gain.max(0.0))
    }

    fn set_free(&mut self, column: usize, is_free: bool) {
        let entries = self.by_column.get(column).len();
        if is_free {
            self.free_places[column] = self.free.len() as u32;
            self.free.push(column as u32);
            self.free_entries += entries;
        } else {
            let place = self.free_places[column];
            self.free.swap_remove(place as usize);
            self.free.get(place as usize).inspect(|&&last| self.free_places[last as usize] = place);
            self.free_entries -= entries;
        }
        self.ticks += 20 + entries as u64;
    }

    fn reduced_cost(&self, column: usize) -> f64 {
        let (State { costs, reduced, .. }, slacks) = (&self.state, self.width());
        let paid = |entry: &Entry| entry.value * (costs[slacks + entry.at()] - reduced[slacks + entry.at()]);
        costs[column] - self.by_column.get(column).iter().map(paid).sum::<f64>()
    }

    /// For a variable outside the basis. With a reduced cost of about 0 it stays where it is, if it can.
    fn move_to_cheap_bound(&mut self, variable: usize) {
        let (low, high, reduced) = (self.low[variable], self.high[variable], self.state.reduced[variable]);
        let stays_high = self.state.sides[variable] < 0 || self.state.values[variable] >= high;
        let is_high = if reduced.abs() > DUAL_TOLERANCE { reduced < 0.0 } else { stays_high };
        self.state.sides[variable] = i8::from(low < high) * if is_high { -1 } else { 1 };
        self.move_to(variable, if is_high { high } else { low });
    }

    #[inline]
    fn move_to(&mut self, variable: usize, value: f64) {
        let distance = value - std::mem::replace(&mut self.state.values[variable], value);
        if distance != 0.0 {
            self.state.objective += distance * self.state.reduced[variable];
            self.has_moved = true;
            match variable.checked_sub(self.width()) {
                Some(row) => self.moved[row] += distance,
                None => add_multiple(&mut self.moved, distance, self.by_column.get(variable)),
            }
        }
    }

    /// Lets the basic variables make up for the moves of the others.
    fn follow_moves(&mut self) {
        if std::mem::take(&mut self.has_moved) {
            self.ticks += (self.state.factor.solve(&mut self.moved, false) + self.height()) as u64;
            self.state
                .levels
                .iter_mut()
                .zip(&mut self.moved)
                .for_each(|(level, moved)| *level -= std::mem::take(moved));
        }
    }

    fn reset_costs(&mut self) {
        let share = f64::from(self.is_perturbed);
        self.state.costs =
            self.true_costs.iter().zip(&self.perturbations).map(|(cost, own)| cost + share * own).collect();
        self.state.costs.resize(self.low.len(), 0.0);
        self.state.reduced.resize(self.low.len(), 0.0);
    }

    /// Factors the basis anew, and computes all values and reduced costs from that.
    fn refresh(&mut self) {
        self.refactor();
        self.moved.copy_from_slice(&self.state.values[self.true_costs.len()..]);
        self.state.levels = vec![0.0; self.height()];
        for (variable, (&value, &place)) in self.state.values.iter().zip(&self.state.places).enumerate() {
            match variable.checked_sub(self.true_costs.len()) {
                Some(row) if place != NONE => self.moved[row] = 0.0,
                None if place == NONE && value != 0.0 => {
                    add_multiple(&mut self.state.levels, value, self.by_column.get(variable))
                }
                _ => {}
            }
        }
        self.moved.iter_mut().zip(&mut self.state.levels).for_each(|(moved, level)| *moved += std::mem::take(level));
        self.has_moved = true;
        self.price_all();
    }

    fn refactor(&mut self) {
        let (width, height, state) = (self.width(), self.height(), &mut self.state);
        let is_open: Vec<bool> = state.places[width..].iter().map(|&place| place == NONE).collect();
        let columns: Vec<usize> = (0..width).filter(|&column| state.places[column] != NONE).collect();
        let (factor, rows) = Factor::of(columns.iter().map(|&column| self.by_column.get(column)), &is_open);
        state.basic = (width as u32..(width + height) as u32).collect();
        for (column, row) in columns.into_iter().zip(rows) {
            match row {
                Some(row) => state.basic[row] = column as u32,
                None => (state.places[column], state.values[column]) = (NONE, self.low[column]),
            }
        }
        let basic = || state.basic.iter().map(|&variable| variable as usize);
        state.weights =
            basic().map(|one| state.weights.get(state.places[one] as usize).map_or(1.0, |&own| own)).collect();
        state.floors = basic().map(|variable| self.low[variable]).collect();
        state.ceilings = basic().map(|variable| self.high[variable]).collect();
        for (place, variable) in basic().enumerate() {
            (state.places[variable], state.sides[variable]) = (place as u32, 0);
        }
        self.ticks += (factor.price() + 2 * width + 30 * height) as u64;
        state.factor = factor;
    }

    /// Computes the reduced costs anew, and moves what has the wrong one.
    fn price_all(&mut self) {
        let (width, state) = (self.width(), &mut self.state);
        let mut multipliers: Vec<f64> = state.basic.iter().map(|&variable| state.costs[variable as usize]).collect();
        state.factor.solve_transposed(&mut multipliers);
        for variable in self.free.clone().into_iter().map(|column| column as usize).chain(width..self.low.len()) {
            let (state, row) = (&mut self.state, variable.checked_sub(width));
            let paid = row.map_or_else(|| dot(&multipliers, self.by_column.get(variable)), |row| multipliers[row]);
            state.reduced[variable] = if state.places[variable] == NONE { state.costs[variable] - paid } else { 0.0 };
            // A slack's other bound may be far away, so a slight error goes into its cost instead.
            let error = -state.reduced[variable] * f64::from(state.sides[variable]);
            if row.is_some() && self.is_perturbed && error > 0.0 && error < 1e3 * PERTURBATION {
                (state.costs[variable], state.reduced[variable]) = (paid, 0.0);
            }
            if state.places[variable] == NONE {
                self.move_to_cheap_bound(variable);
            }
        }
        self.follow_moves();
        self.write_point();
        self.state.objective = self.state.costs.iter().zip(&self.state.values).map(|(cost, value)| cost * value).sum();
        self.ticks += self.pricing_ticks() as u64;
    }

    fn pricing_ticks(&self) -> usize {
        2 * self.free_entries + 10 * self.free.len() + 3 * self.width() + 20 * self.height()
    }

    fn write_point(&mut self) {
        let State { basic, levels, values, .. } = &mut self.state;
        basic.iter().zip(levels).for_each(|(&variable, level)| values[variable as usize] = *level);
    }

    fn load_inverse_row(&mut self, place: usize) {
        let work = &mut self.work;
        work.inverse.fill(0.0);
        self.ticks += self.state.factor.inverse_row(place, &mut work.inverse) as u64;
        gather(&work.inverse, &mut work.inverse_entries);
    }
}

/// A solved state, to which trials come back.
pub struct Memory(State);
