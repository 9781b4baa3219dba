//! An LP that lies, and problems with integer columns, for the trials in `cutting/tests.rs`.

use super::Wide;
use super::tree::Tuning;
use crate::cutting::Solver;
use crate::cutting::constraint::{Constraint, Term};
use crate::cutting::huge::Huge;
use crate::cutting::integer::Integer;
use crate::cutting::trail::Lit;
use crate::proof::Step;
use crate::random::Random;
use std::cell::RefCell;

const TUNING: Tuning = Tuning {
    reliable: 1.0,
    lookahead: 2,
    trial_pivots: 3,
    trial_share: 0.5,
    first_trials: 1e4,
    activity_weight: 0.01,
    least_fixed: 1,
    rows_per_column: 0.8,
    most_idle: 1,
};

thread_local! {
    pub static NOISE: RefCell<Option<Random>> = const { RefCell::new(None) };
}

/// Half of the answers stay right, since those lead further.
pub fn add_noise<'a>(floats: impl Iterator<Item = &'a mut f64>) {
    NOISE.with_borrow_mut(|random| {
        let Some(random) = random.as_mut() else { return };
        let is_wrong = random.below(2) == 0;
        for float in floats.filter(|_| is_wrong) {
            let lies = [*float + random.below(7) as f64 / 3.0 - 1.0, -*float, *float * 1.001, 0.0, 0.5];
            let wild = [f64::NAN, f64::INFINITY, 1e300, -1e-300];
            *float = lies.get(random.below(10)).or(wild.get(random.below(100))).copied().unwrap_or(*float);
        }
    })
}

/// The first variables are the bits of some integers.
#[derive(Default)]
pub struct Integers {
    pub codes: Vec<Vec<Term<i64>>>,
    /// Over the other variables, and over the integers, which are numbered after all variables.
    pub rows: Vec<Constraint<Huge>>,
    pub costs: Vec<i64>,
}

impl Integers {
    /// The rows hold at the witness, in which bit v is variable v. One bit may belong to two integers.
    pub fn random(random: &mut Random, variables: usize, witness: usize) -> Self {
        let (mut own, mut next) = (Self::default(), 1);
        while next + 3 < variables && random.below(4) > 0 {
            let count = 2 + random.below(2);
            let bit =
                |place: usize| Term { coefficient: 1 << place, literal: Lit::new(next + place, random.below(6) > 0) };
            own.codes.push((0..count).map(bit).collect());
            own.costs.push(random.below(9) as i64 - 2);
            next += count - usize::from(random.below(6) == 0);
        }
        for _ in 0..own.codes.len() * (1 + random.below(3)) {
            let mut row = Constraint::default();
            for variable in next + 1..=variables + own.codes.len() {
                let size = [1, 1, 1 + random.below(12)][random.below(3)] as i64;
                if random.below(2) == 0 {
                    row.push(Huge::of(size), Lit::new(variable, random.below(2) == 0));
                }
            }
            let spelled = own.spelled(&row, variables);
            let reached = spelled.sum_where(|one| (witness >> one.variable() & 1 == 1) == one.is_positive());
            row.degree = reached.minus(&spelled.degree).minus(&Huge::of(random.below(3) as i64));
            own.rows.push(row);
        }
        own
    }

    pub fn spelled(&self, row: &Constraint<Huge>, variables: usize) -> Constraint<Huge> {
        let mut spelled = Constraint::new(Vec::new(), row.degree.clone());
        for Term { coefficient, literal } in &row.terms {
            let itself = [Term { coefficient: 1, literal: Lit::new(literal.variable(), true) }];
            for bit in literal.variable().checked_sub(variables + 1).map_or(&itself[..], |own| &self.codes[own]) {
                let signed = if literal.is_positive() { bit.literal } else { !bit.literal };
                spelled.push(coefficient.times(&Huge::of(bit.coefficient)), signed);
            }
        }
        spelled.merge();
        spelled
    }
}

impl<N: Integer> Solver<N> {
    pub fn relax_for_test(&mut self, rows: &[Constraint<Huge>], integers: &Integers, random: &mut Random) {
        let wide =
            |(bits, &cost): (&Vec<Term<i64>>, _)| Wide { bits: bits.clone(), is_implied: random.below(2) == 0, cost };
        let wide = integers.codes.iter().zip(&integers.costs).map(wide).collect();
        let rows = rows.iter().chain(&integers.rows).map(|row| (row.clone(), None::<(Huge, Step)>));
        self.load_sides(wide, rows, TUNING);
    }

    /// With the columns' bounds, and the number of cuts among them.
    pub fn relaxed_constraints(&self) -> (Vec<Constraint<i128>>, usize) {
        let Some(own) = &self.relaxation else { return Default::default() };
        let ends =
            (0..).zip(&own.columns.root).flat_map(|(column, &[low, high])| [(column, 1, low), (column, -1, -high)]);
        let bounds = ends.map(|(column, sign, end)| super::inequality::Inequality {
            terms: vec![(column, sign)],
            right: end.into(),
            ..Default::default()
        });
        let sides = own.rows.iter().chain(&own.pool).flat_map(|row| [row.side(0), row.side(1)]).flatten();
        (
            sides.chain(bounds).map(|side| side.in_bits(&own.columns)).collect(),
            own.rows.iter().filter(|row| row.is_cut).count(),
        )
    }
}
