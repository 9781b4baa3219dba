//! The program as one-sided rows `sum >= degree`, by row and by variable.
//!
//! Scores are made of *sizes* of at most 2^24. A row with larger coefficients is *wide*: its sizes are its
//! coefficients shifted right, and its slack is kept in a big integer and then shifted too. Shifting keeps the sign,
//! so whether a row holds is always exact.
//!
//! The *soft* rows come last. They may be violated, at a price.

use super::budget::Budget;
use crate::sums::{Numbers, Rows, Sums};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::ops::Range;
use std::sync::Arc;

const SIZE_BITS: u64 = 24;
/// The score of mending a row of weight 1 by its mean coefficient.
pub const UNIT: i64 = 1 << SIZE_BITS;

#[derive(Clone, Copy)]
pub struct Term {
    literal: i32,
    pub size: u32,
}

impl Term {
    pub fn variable(self) -> usize {
        self.literal.unsigned_abs() as usize
    }

    /// What the sum gains when the variable turns true.
    pub fn signed_size(self) -> i32 {
        self.size as i32 * self.literal.signum()
    }

    pub fn is_true(self, value: bool) -> bool {
        value == (self.literal > 0)
    }
}

/// A row, and what its slack gains when the variable turns true.
#[derive(Clone, Copy, Default)]
pub struct Occurrence {
    pub row: u32,
    pub change: i32,
    partner: i32,
}

impl Occurrence {
    /// The other term, if the row has just two, of one size. Many programs are mostly such rows, and a flip then
    /// need not look their terms up.
    pub fn partner(self) -> Option<Term> {
        (self.partner != 0).then_some(Term { literal: self.partner, size: self.change.unsigned_abs() })
    }
}

#[derive(Clone)]
pub struct Row {
    /// The sum minus the degree: negative if the row is violated.
    pub slack: i64,
    /// A multiple of `unit`, which makes the mean size worth `UNIT`. A soft row's is its price.
    pub weight: i64,
    pub unit: u32,
    pub largest: u32,
    start: u32,
    end: u32,
}

impl Row {
    /// The positions of its terms, largest first.
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone)]
pub struct WideRow {
    pub row: usize,
    pub slack: BigInt,
    shift: u64,
}

impl WideRow {
    pub fn coarse_slack(&self) -> i64 {
        (&self.slack >> self.shift).to_i64().expect("a degree lies between 0 and the row's total")
    }
}

pub struct WideOccurrence {
    variable: usize,
    pub wide_row: usize,
    pub change: BigInt,
    pub coarse_change: i32,
}

/// Copies share all but the rows' slacks and weights.
#[derive(Clone)]
pub struct Matrix {
    pub rows: Vec<Row>,
    pub terms: Arc<[Term]>,
    pub occurrences: Arc<[Occurrence]>,
    pub wide_rows: Vec<WideRow>,
    pub wide_occurrences: Arc<[WideOccurrence]>,
    /// Where each variable's occurrences begin, narrow and wide.
    starts: Arc<[[u32; 2]]>,
    pub hard_rows: usize,
    pub budget: Budget,
}

impl Matrix {
    /// The rows are in normal form, and the soft ones one-sided. All weights are positive. All variables are false.
    pub fn new(hard: &Rows, (soft, penalties): (&Rows, &Numbers), objective: &Sums, variables: usize) -> Self {
        let terms = Vec::with_capacity(hard.sums.literals.len() + soft.sums.literals.len());
        let mut draft = Draft { terms, ..Draft::default() };
        draft.add_rows(hard);
        let hard_rows = draft.rows.len();
        draft.add_rows(soft);
        assert_eq!(draft.rows.len(), hard_rows + soft.sums.lengths.len(), "a soft row has one side");
        let (starts, occurrences) = draft.index_by_variable(variables);
        let mut matrix = Self {
            rows: draft.rows,
            terms: draft.terms.into(),
            occurrences,
            wide_rows: draft.wide_rows,
            wide_occurrences: draft.wide_occurrences.into(),
            starts: starts.into(),
            hard_rows,
            budget: Budget::new(objective, penalties, soft.sums.lengths.len(), variables),
        };
        for row in hard_rows..matrix.rows.len() {
            matrix.rows[row].weight = matrix.budget.prices[matrix.cost_of(row)];
            matrix.charge(row, 0, matrix.rows[row].slack);
        }
        matrix
    }

    /// A copy of a new matrix, with the slacks of `values`, and a budget that they leave `allowance` of.
    pub fn at(&self, values: &[bool], allowance: &BigInt) -> Self {
        let mut matrix = self.clone();
        for variable in (1..values.len()).filter(|&variable| values[variable]) {
            matrix.shift(variable, true, |_, _, _| ());
        }
        matrix.budget.allow(allowance);
        matrix
    }

    pub fn variables(&self) -> usize {
        self.starts.len() - 2
    }

    /// The soft row that a cost of the budget stands for, unless it is a variable.
    #[inline]
    pub fn row_of(&self, cost: usize) -> Option<usize> {
        cost.checked_sub(self.variables() + 1).map(|place| self.hard_rows + place)
    }

    #[inline]
    fn cost_of(&self, soft_row: usize) -> usize {
        self.variables() + 1 + soft_row - self.hard_rows
    }

    /// What a new matrix's row asks of the sizes of its true literals.
    pub fn degree(&self, row: usize) -> i64 {
        let negated = self.terms[self.rows[row].span()].iter().filter(|term| term.is_true(false));
        (negated.map(|term| i64::from(term.size)).sum::<i64>() - self.rows[row].slack).max(1)
    }

    /// Of a new matrix's row, in mean prices for a unit of size. With more, a soft row is cheaper to violate.
    pub fn most_multiplier(&self, row: usize) -> f32 {
        if row < self.hard_rows {
            f32::MAX
        } else {
            self.rows[row].weight as f32 / UNIT as f32 / self.degree(row) as f32
        }
    }

    pub fn column(&self, variable: usize) -> Range<usize> {
        self.starts[variable][0] as usize..self.starts[variable + 1][0] as usize
    }

    pub fn wide_column(&self, variable: usize) -> Range<usize> {
        self.starts[variable][1] as usize..self.starts[variable + 1][1] as usize
    }

    /// Moves the slacks and the budget as the variable takes a new value, and shows each hard row with its slack before
    /// and after. Returns the number of rows.
    #[inline(always)]
    pub fn shift(&mut self, variable: usize, value: bool, mut show: impl FnMut(usize, i64, i64)) -> u64 {
        let (sign, narrow, wide) = (if value { 1 } else { -1 }, self.column(variable), self.wide_column(variable));
        let mut settle = |matrix: &mut Self, row: usize, after: i64| {
            let before = std::mem::replace(&mut matrix.rows[row].slack, after);
            if row < matrix.hard_rows { show(row, before, after) } else { matrix.charge(row, before, after) }
        };
        for at in narrow.clone() {
            let Occurrence { row, change, .. } = self.occurrences[at];
            let after = self.rows[row as usize].slack.wrapping_add(i64::from(change).wrapping_mul(sign));
            settle(self, row as usize, after);
        }
        for at in wide.clone() {
            let (row, after) = self.shift_wide(at, value);
            settle(self, row, after);
        }
        self.budget.note(variable, value);
        (1 + narrow.len() + 5 * wide.len()) as u64
    }

    /// Tells the budget of a soft row whose slack has moved.
    #[inline]
    pub fn charge(&mut self, row: usize, before: i64, after: i64) {
        if (before < 0) != (after < 0) {
            self.budget.note(self.cost_of(row), after < 0);
        }
    }

    /// Moves the exact slack of one wide occurrence. Returns the row, and its new coarse slack.
    pub fn shift_wide(&mut self, at: usize, value: bool) -> (usize, i64) {
        let occurrence = &self.wide_occurrences[at];
        let wide = &mut self.wide_rows[occurrence.wide_row];
        if value {
            wide.slack += &occurrence.change;
        } else {
            wide.slack -= &occurrence.change;
        }
        (wide.row, wide.coarse_slack())
    }
}

/// The rows of a matrix while they grow.
#[derive(Default)]
struct Draft {
    rows: Vec<Row>,
    terms: Vec<Term>,
    wide_rows: Vec<WideRow>,
    wide_occurrences: Vec<WideOccurrence>,
}

impl Draft {
    fn add_rows(&mut self, rows: &Rows) {
        for (row, span) in rows.sums.spans().enumerate() {
            let sum = total(&rows.sums.coefficients, span.clone().filter(|&at| rows.sums.literals[at] < 0));
            let (low, high) = (rows.low.big(row), rows.high.big(row));
            if low > BigInt::ZERO {
                self.add_row(&rows.sums, span.clone(), 1, &(&sum - low));
            }
            if high < total(&rows.sums.coefficients, span.clone()) {
                self.add_row(&rows.sums, span, -1, &(high - sum));
            }
        }
    }

    /// With a `sign` of -1, over the complemented literals.
    fn add_row(&mut self, sums: &Sums, span: Range<usize>, sign: i32, slack: &BigInt) {
        let bits = |at: usize| match &sums.coefficients {
            Numbers::Small(numbers) => u64::from(i64::BITS - numbers[at].leading_zeros()),
            Numbers::Big(numbers) => numbers[at].bits(),
        };
        let shift = span.clone().map(bits).max().unwrap_or(0).saturating_sub(SIZE_BITS);
        let start = self.terms.len();
        for at in span {
            let literal = sign * i32::try_from(sums.literals[at]).expect("fewer than 2^31 variables");
            let size = match &sums.coefficients {
                Numbers::Small(numbers) => (numbers[at] >> shift) as u32,
                Numbers::Big(numbers) => (&numbers[at] >> shift).to_u32().expect("shifted to fit"),
            };
            let term = Term { literal, size: size.max(1) };
            self.terms.push(term);
            if shift > 0 {
                self.wide_occurrences.push(WideOccurrence {
                    variable: term.variable(),
                    wide_row: self.wide_rows.len(),
                    change: sums.coefficients.big(at) * literal.signum(),
                    coarse_change: term.signed_size(),
                });
            }
        }
        let end = u32::try_from(self.terms.len()).expect("fewer than 2^32 terms");
        let terms = &mut self.terms[start..];
        terms.sort_unstable_by_key(|term| std::cmp::Reverse(term.size));
        let sizes: i64 = terms.iter().map(|term| i64::from(term.size)).sum();
        let unit = (UNIT * terms.len() as i64 / sizes.max(1)).max(1);
        let largest = terms.first().map_or(0, |term| term.size);
        let slack = if shift > 0 {
            let wide = WideRow { row: self.rows.len(), slack: slack.clone(), shift };
            let coarse = wide.coarse_slack();
            self.wide_rows.push(wide);
            coarse
        } else {
            slack.to_i64().expect("a degree lies between 0 and the row's total")
        };
        self.rows.push(Row { slack, weight: unit, unit: unit as u32, largest, start: start as u32, end });
    }

    /// A counting sort, which fills each column from its end.
    fn index_by_variable(&mut self, variables: usize) -> (Vec<[u32; 2]>, Arc<[Occurrence]>) {
        let mut starts = vec![[0, 0]; variables + 2];
        self.wide_occurrences.sort_by_key(|occurrence| occurrence.variable);
        for occurrence in &self.wide_occurrences {
            starts[occurrence.variable + 1][1] += 1;
        }
        let mut is_narrow = vec![true; self.rows.len()];
        self.wide_rows.iter().for_each(|wide| is_narrow[wide.row] = false);
        let narrow_rows = || self.rows.iter().enumerate().filter(|&(number, _)| is_narrow[number]);
        for term in narrow_rows().flat_map(|(_, row)| &self.terms[row.span()]) {
            starts[term.variable()][0] += 1;
        }
        let mut running = [0, 0];
        for start in &mut starts {
            running = [running[0] + start[0], running[1] + start[1]];
            *start = running;
        }
        let mut shared: Arc<[_]> = std::iter::repeat_n(Occurrence::default(), running[0] as usize).collect();
        let occurrences = Arc::get_mut(&mut shared).expect("it is new");
        for (number, row) in narrow_rows().rev() {
            for term in &self.terms[row.span()] {
                let start = &mut starts[term.variable()][0];
                *start -= 1;
                let change = term.signed_size();
                let partner = match self.terms[row.span()] {
                    [one, other] if one.size == other.size => one.literal ^ other.literal ^ term.literal,
                    _ => 0,
                };
                occurrences[*start as usize] = Occurrence { row: number as u32, change, partner };
            }
        }
        (starts, shared)
    }
}

fn total(numbers: &Numbers, positions: impl Iterator<Item = usize>) -> BigInt {
    match numbers {
        Numbers::Small(numbers) => positions.map(|at| numbers[at]).sum::<i64>().into(),
        Numbers::Big(numbers) => positions.map(|at| &numbers[at]).sum(),
    }
}
