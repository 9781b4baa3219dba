//! One pivot after another. The row that leaves is chosen by the steepest edge (Forrest and Goldfarb, 1992).

use super::lists::{Entry, add_multiple, dot};
use super::{Breakpoint, NONE, Simplex, State, Status, ratio};

const PRIMAL_TOLERANCE: f64 = 1e-7;
const LEAST_PIVOT: f64 = 1e-9;
const LEAST_WEIGHT: f64 = 1e-4;
/// The pivot comes out of both its row and its column. If they differ by this part, the factor has decayed.
const DECAY: f64 = 1e-7;

/// The vectors of one pivot.
#[derive(Default)]
pub struct Work {
    /// The leaving row of the inverse, both ways. The direction is 1 if its variable is too large, and else -1.
    pub inverse: Vec<f64>,
    pub inverse_entries: Vec<Entry>,
    pub direction: f64,
    /// That row of the tableau, for the columns that can move. The dense form is 0 between pivots.
    row: Vec<f64>,
    row_entries: Vec<Entry>,
    column: Vec<f64>,
    points: Vec<Breakpoint>,
}

impl Work {
    pub fn resize(&mut self, width: usize, height: usize) {
        self.inverse.resize(height, 0.0);
        self.column.resize(height, 0.0);
        self.row.resize(width, 0.0);
    }
}

impl Simplex {
    /// Goes on from the last basis, for at most so many pivots and about so many ticks.
    pub fn solve(&mut self, cutoff: f64, pivots: u64, ticks: u64) -> Status {
        let (mut limit, last_tick) = (cutoff, self.ticks.saturating_add(ticks));
        self.follow_moves();
        let mut status = Status::Paused;
        for _ in 0..pivots {
            if self.state.objective > limit {
                self.write_point();
                let room = cutoff - self.cost();
                if room < 0.0 {
                    return Status::CutOff;
                }
                limit = self.state.objective + room;
            }
            let Some(place) = self.steepest_row() else {
                status = Status::Optimal;
                break;
            };
            if !self.pivot(place) {
                return Status::Infeasible;
            }
            if self.state.factor.is_worn(self.pricing_ticks()) {
                self.refresh();
            }
            if self.ticks > last_tick {
                break;
            }
        }
        self.write_point();
        self.ticks += (100 + self.width() / 2 + 2 * self.height()) as u64;
        status
    }

    fn steepest_row(&self) -> Option<usize> {
        let State { levels, floors, ceilings, weights, .. } = &self.state;
        let (mut best, mut steepest) = (None, 0.0);
        for (place, ((level, weight), (floor, ceiling))) in
            levels.iter().zip(weights).zip(floors.iter().zip(ceilings)).enumerate()
        {
            let (below, above) = (floor - level, level - ceiling);
            let violation = if below > above { below } else { above };
            if violation > PRIMAL_TOLERANCE && violation * violation > steepest * weight {
                (best, steepest) = (Some(place), violation * violation / weight);
            }
        }
        best
    }

    /// False if nothing can make the row feasible.
    fn pivot(&mut self, place: usize) -> bool {
        let (state, width) = (&self.state, self.width());
        let is_above = state.levels[place] > state.ceilings[place];
        let target = if is_above { state.ceilings[place] } else { state.floors[place] };
        let violation = (state.levels[place] - target).abs();
        self.work.direction = if is_above { 1.0 } else { -1.0 };
        self.pivots += 1;
        self.ticks += 300 + 5 * self.height() as u64;
        self.load_inverse_row(place);
        self.load_row();
        self.find_breakpoints();
        let Some((flips, entering)) = ratio::choose(&mut self.work.points, violation, PRIMAL_TOLERANCE / 2.0) else {
            return false;
        };
        let variable = entering.variable;
        let expected = entering.size * self.work.direction * f64::from(self.state.sides[variable]);
        self.work.column.fill(0.0);
        match variable.checked_sub(width) {
            Some(row) => self.work.column[row] = 1.0,
            None => add_multiple(&mut self.work.column, 1.0, self.by_column.get(variable)),
        }
        self.ticks += self.state.factor.solve(&mut self.work.column, true) as u64;
        let pivot = self.work.column[place];
        let error = (pivot / expected - 1.0).abs();
        if error > DECAY && !self.state.factor.is_fresh() {
            self.refresh();
            return true;
        }
        if error > 0.5 || error.is_nan() {
            return false;
        }
        for flipped in 0..flips {
            let own = self.work.points[flipped].variable;
            self.state.sides[own] *= -1;
            self.move_to(own, if self.state.sides[own] > 0 { self.low[own] } else { self.high[own] });
        }
        self.follow_moves();
        let distance = (self.state.levels[place] - target) / pivot;
        let step = self.move_reduced_costs(variable, expected, distance);
        self.move_levels(place, distance);
        self.exchange(place, variable, target, distance, step);
        self.ticks += self.state.factor.update(place, pivot) as u64;
        true
    }

    /// By rows or by columns, whichever has fewer entries.
    fn load_row(&mut self) {
        let (Work { inverse, inverse_entries, row, row_entries, .. }, sides) = (&mut self.work, &self.state.sides);
        let by_rows: usize = inverse_entries.iter().map(|entry| self.by_row.get(entry.at()).len()).sum();
        let (scanned, by_columns) = (by_rows.min(row.len()), self.free_entries + 4 * self.free.len());
        // Each is written, and only one that counts is passed, since no branch could be predicted.
        let mut count = 0;
        row_entries.resize(self.free.len().min(by_rows) + 1, Entry::default());
        let mut take = |column: usize, value: f64| {
            row_entries[count] = Entry::new(column, value);
            count += usize::from((sides[column] != 0) & (value.abs() > super::factor::NOISE));
        };
        if by_columns < by_rows + 2 * scanned {
            let columns = self.free.iter().map(|&column| column as usize).filter(|&column| sides[column] != 0);
            columns.for_each(|column| take(column, dot(inverse, self.by_column.get(column))));
        } else {
            inverse_entries.iter().for_each(|entry| add_multiple(row, entry.value, self.by_row.get(entry.at())));
            if by_rows < row.len() {
                let touched = inverse_entries.iter().flat_map(|entry| self.by_row.get(entry.at()));
                touched.for_each(|entry| take(entry.at(), std::mem::take(&mut row[entry.at()])));
            } else {
                row.iter_mut().enumerate().for_each(|(column, value)| take(column, std::mem::take(value)));
            }
        }
        row_entries.truncate(count);
        self.ticks += (by_columns.min(by_rows + 2 * scanned) + 12 * (count + inverse_entries.len())) as u64;
    }

    fn find_breakpoints(&mut self) {
        let (width, State { sides, reduced, .. }, work) = (self.width(), &self.state, &mut self.work);
        let none = Breakpoint { ratio: 0.0, size: 0.0, relief: 0.0, variable: 0 };
        work.points.resize(work.row_entries.len() + work.inverse_entries.len(), none);
        let mut count = 0;
        for (entries, first) in [(&work.row_entries, 0), (&work.inverse_entries, width)] {
            for entry in entries {
                let (variable, point) = (first + entry.at(), &mut work.points[count]);
                (point.variable, point.size) = (variable, entry.value * work.direction * f64::from(sides[variable]));
                count += usize::from(point.size > LEAST_PIVOT);
            }
        }
        work.points.truncate(count);
        for Breakpoint { ratio, size, relief, variable } in &mut work.points {
            let cost = reduced[*variable] * f64::from(sides[*variable]);
            *ratio = if cost > 0.0 { cost / *size } else { 0.0 };
            *relief = *size * (self.high[*variable] - self.low[*variable]);
        }
    }

    /// Returns the length of the dual step.
    fn move_reduced_costs(&mut self, entering: usize, entry: f64, distance: f64) -> f64 {
        let (width, state) = (self.width(), &mut self.state);
        let own = state.reduced[entering];
        if own * f64::from(state.sides[entering]) <= 0.0 {
            state.costs[entering] -= own;
            state.objective -= own * state.values[entering];
            return 0.0;
        }
        state.objective += own * distance;
        add_multiple(&mut state.reduced, -own / entry, &self.work.row_entries);
        add_multiple(&mut state.reduced[width..], -own / entry, &self.work.inverse_entries);
        own / entry
    }

    /// Also updates the weights.
    fn move_levels(&mut self, place: usize, distance: f64) {
        let (State { levels, weights, factor, .. }, work) = (&mut self.state, &mut self.work);
        let weight: f64 = work.inverse_entries.iter().map(|entry| entry.value * entry.value).sum();
        self.ticks += factor.solve(&mut work.inverse, false) as u64;
        let inverse = 1.0 / work.column[place];
        for ((level, own), (entry, product)) in
            levels.iter_mut().zip(weights.iter_mut()).zip(work.column.iter().zip(&work.inverse))
        {
            *level -= distance * entry;
            let updated = *own + entry * inverse * (entry * inverse * weight - 2.0 * product);
            *own = if updated > LEAST_WEIGHT { updated } else { LEAST_WEIGHT };
        }
        weights[place] = (weight * inverse * inverse).max(LEAST_WEIGHT);
    }

    fn exchange(&mut self, place: usize, entering: usize, target: f64, distance: f64, step: f64) {
        let state = &mut self.state;
        let leaving = std::mem::replace(&mut state.basic[place], entering as u32) as usize;
        let can_move = state.floors[place] < state.ceilings[place];
        (state.places[leaving], state.values[leaving], state.reduced[leaving]) = (NONE, target, -step);
        state.sides[leaving] = i8::from(can_move) * -self.work.direction as i8;
        (state.places[entering], state.sides[entering], state.reduced[entering]) = (place as u32, 0, 0.0);
        state.levels[place] = state.values[entering] + distance;
        (state.floors[place], state.ceilings[place]) = (self.low[entering], self.high[entering]);
    }
}
