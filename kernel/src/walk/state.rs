//! Which rows are violated and what each flip would gain, kept up flip by flip.
//!
//! Invariant: a variable's score is the sum, over its hard rows, of the row's weight times the shortfall that its flip
//! would remove. Its saving is what the flip would take off the cost, with the soft rows that it mends and violates.
//! Both only guide the search, so they wrap where they would overflow.

use super::bag::Bag;
use super::matrix::{Matrix, Term};

/// Above 0, so that a flip which saves and harms nothing counts as a gain.
const FIRST_OBJECTIVE_WEIGHT: f32 = 0.01;

#[derive(Clone, Copy, Default)]
pub struct Variable {
    pub score: i64,
    pub flipped_at: u64,
    pub saving: i64,
    pub value: bool,
    is_listed: bool,
}

pub struct State {
    pub matrix: Matrix,
    pub variables: Vec<Variable>,
    pub violated: Bag,
    /// Those whose flip was a gain when their score last rose. Some may be one no more.
    pub candidates: Vec<u32>,
    /// The weight of the objective beside the rows.
    pub objective_weight: f32,
    pub flips: u64,
    /// How often a row has grown heavier since the weights last faded.
    pub stressed: u64,
    /// Terms, rows and candidates visited: a measure of time that is the same on every machine.
    pub steps: u64,
}

/// The shortfall that is removed when the slack changes by so much.
#[inline]
fn relief(slack: i64, change: i64) -> i64 {
    slack.wrapping_add(change).min(0).wrapping_sub(slack.min(0))
}

/// 1 if that change mends the row, and -1 if it violates it.
#[inline]
fn crossing(slack: i64, change: i64) -> i64 {
    i64::from(slack < 0) - i64::from(slack.wrapping_add(change) < 0)
}

#[inline]
fn change_of(term: Term, value: bool) -> i64 {
    if term.is_true(value) { -i64::from(term.size) } else { i64::from(term.size) }
}

impl Variable {
    /// What its flip would gain, with the objective at that weight.
    #[inline]
    pub fn merit(&self, objective_weight: f32) -> f32 {
        self.score as f32 + objective_weight * self.saving as f32
    }

    #[inline]
    fn credit<const SOFT: bool>(
        &mut self,
        number: usize,
        amount: i64,
        objective_weight: f32,
        candidates: &mut Vec<u32>,
    ) {
        let own = if SOFT { &mut self.saving } else { &mut self.score };
        *own = own.wrapping_add(amount);
        if !self.is_listed && amount > 0 {
            self.enlist(number, objective_weight, candidates);
        }
    }

    #[inline]
    fn enlist(&mut self, number: usize, objective_weight: f32, candidates: &mut Vec<u32>) {
        if !self.is_listed && (self.score > 0 || self.merit(objective_weight) > 0.0) {
            self.is_listed = true;
            candidates.push(number as u32);
        }
    }
}

impl State {
    /// `values` are those that the matrix has its slacks from.
    pub fn new(matrix: Matrix, values: &[bool]) -> Self {
        let describe = |(&value, &price): (&bool, &i64)| Variable {
            value,
            saving: if value { price } else { -price },
            ..Variable::default()
        };
        let mut state = Self {
            variables: values.iter().zip(matrix.budget.prices.iter()).map(describe).collect(),
            violated: Bag::new(matrix.hard_rows),
            candidates: Vec::new(),
            objective_weight: FIRST_OBJECTIVE_WEIGHT,
            flips: 0,
            stressed: 0,
            steps: 0,
            matrix,
        };
        for row in 0..state.matrix.hard_rows {
            state.violated.set(row, state.matrix.rows[row].slack < 0);
            state.add_scores::<false>(row, state.matrix.rows[row].weight);
        }
        for row in state.matrix.hard_rows..state.matrix.rows.len() {
            state.add_scores::<true>(row, state.matrix.rows[row].weight);
        }
        for number in 0..values.len() {
            state.variables[number].enlist(number, FIRST_OBJECTIVE_WEIGHT, &mut state.candidates);
        }
        state
    }

    pub fn flip(&mut self, number: usize) {
        // Undoing a flip is no candidate until a neighbour says so.
        let Variable { score, saving, value, is_listed, .. } = self.variables[number];
        self.variables[number].is_listed = true;
        let (sign, column) = (if value { -1 } else { 1 }, self.matrix.column(number));
        self.steps += 2 * column.len() as u64 + 3;
        for at in column {
            let occurrence = self.matrix.occurrences[at];
            let (row, change) = (occurrence.row as usize, i64::from(occurrence.change).wrapping_mul(sign));
            let slack = self.matrix.rows[row].slack.wrapping_add(change); // below 2^56: 2^32 terms of 2^24
            self.move_slack(row, slack, occurrence.partner());
        }
        let mut own = [score.wrapping_neg(), saving.wrapping_neg()];
        for at in self.matrix.wide_column(number) {
            let (row, slack) = self.matrix.shift_wide(at, !value);
            // A coarse slack may move by one more or less than the size, so undoing the flip is no mirror image.
            let (change, is_soft) =
                (i64::from(self.matrix.wide_occurrences[at].coarse_change) * sign, row >= self.matrix.hard_rows);
            let (before, gain) = (&self.matrix.rows[row], if is_soft { crossing } else { relief });
            let error = (gain(before.slack, change) + gain(slack, -change)).wrapping_mul(before.weight);
            own[usize::from(is_soft)] = own[usize::from(is_soft)].wrapping_add(error);
            self.move_slack(row, slack, None);
            self.steps += 10;
        }
        self.matrix.budget.note(number, !value);
        self.flips += 1;
        let [score, saving] = own;
        self.variables[number] = Variable { score, flipped_at: self.flips, saving, value: !value, is_listed };
    }

    /// Makes a row heavier by its unit.
    pub fn stress(&mut self, row: usize) {
        let own = &mut self.matrix.rows[row];
        let unit = i64::from(own.unit);
        own.weight = own.weight.wrapping_add(unit);
        self.add_scores::<false>(row, unit);
        self.stressed += 1;
    }

    /// The second variable as it would be after a flip of the first. Wide rows are left out.
    pub fn after(&mut self, first: usize, second: usize) -> Variable {
        let (matrix, mut result) = (&self.matrix, self.variables[second]);
        let sign = |variable: usize| if self.variables[variable].value { -1 } else { 1 };
        let mut others = matrix.occurrences[matrix.column(first)].iter().peekable();
        for own in &matrix.occurrences[matrix.column(second)] {
            while others.next_if(|other| other.row < own.row).is_some() {}
            if let Some(other) = others.next_if(|other| other.row == own.row) {
                let (row, change) = (&matrix.rows[own.row as usize], i64::from(own.change) * sign(second));
                let moved = row.slack + i64::from(other.change) * sign(first);
                let is_hard = (own.row as usize) < matrix.hard_rows;
                let (gain, sum): (fn(i64, i64) -> i64, _) =
                    if is_hard { (relief, &mut result.score) } else { (crossing, &mut result.saving) };
                *sum = sum.wrapping_add((gain(moved, change) - gain(row.slack, change)).wrapping_mul(row.weight));
            }
        }
        self.steps += (matrix.column(first).len() + matrix.column(second).len()) as u64;
        result
    }

    /// Brings each weight nearer to its start, so that rows which were hard long ago count less.
    pub fn fade(&mut self, kept: f32) {
        for number in 0..self.matrix.hard_rows {
            let row = &mut self.matrix.rows[number];
            let loss = ((row.weight - i64::from(row.unit)) as f32 * (1.0 - kept)) as i64;
            if loss > 0 {
                row.weight -= loss;
                self.add_scores::<false>(number, -loss);
            }
        }
        self.objective_weight = FIRST_OBJECTIVE_WEIGHT + (self.objective_weight - FIRST_OBJECTIVE_WEIGHT) * kept;
        self.steps += self.matrix.hard_rows as u64;
        self.stressed = 0;
    }

    pub fn drop_candidate(&mut self, place: usize) {
        self.variables[self.candidates.swap_remove(place) as usize].is_listed = false;
    }

    #[inline(always)]
    fn move_slack(&mut self, row: usize, after: i64, partner: Option<Term>) {
        let before = std::mem::replace(&mut self.matrix.rows[row].slack, after);
        if row >= self.matrix.hard_rows {
            self.rescore::<true>(row, before, partner);
            self.matrix.charge(row, before, after);
        } else {
            self.rescore::<false>(row, before, partner);
            if (before < 0) != (after < 0) {
                self.violated.set(row, after < 0);
            }
        }
    }

    #[inline(always)]
    fn rescore<const SOFT: bool>(&mut self, number: usize, before: i64, partner: Option<Term>) {
        let (row, gain) = (&self.matrix.rows[number], if SOFT { crossing } else { relief });
        let (after, weight) = (row.slack, row.weight);
        let mut rescore = |term: Term| {
            let variable = &mut self.variables[term.variable()];
            let own = change_of(term, variable.value);
            let amount = gain(after, own).wrapping_sub(gain(before, own)).wrapping_mul(weight);
            variable.credit::<SOFT>(term.variable(), amount, self.objective_weight, &mut self.candidates);
        };
        if let Some(term) = partner {
            return rescore(term);
        }
        // A term that cannot carry either slack across 0 keeps its score.
        let harmless = before.min(after).max(before.max(after).wrapping_neg().wrapping_sub(SOFT.into()));
        if harmless < i64::from(row.largest) {
            for &term in self.matrix.terms[row.span()].iter().take_while(|term| i64::from(term.size) > harmless) {
                rescore(term);
                self.steps = self.steps.wrapping_add(1);
            }
        }
    }

    fn add_scores<const SOFT: bool>(&mut self, number: usize, weight: i64) {
        let (row, gain) = (&self.matrix.rows[number], if SOFT { crossing } else { relief });
        self.steps += row.span().len() as u64;
        for &term in &self.matrix.terms[row.span()] {
            let variable = &mut self.variables[term.variable()];
            let amount = gain(row.slack, change_of(term, variable.value)).wrapping_mul(weight);
            variable.credit::<SOFT>(term.variable(), amount, self.objective_weight, &mut self.candidates);
        }
    }
}
