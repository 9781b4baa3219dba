//! Nears the optimum of the linear relaxation by primal-dual hybrid gradient steps, with the diagonal step sizes of
//! Pock and Chambolle (2011), and reflected toward an anchor as by Lu and Yang (2024).
//!
//! A step takes time in proportion to the terms, so it serves where the simplex method is too slow. It gives no bound.

use super::matrix::{Matrix, UNIT};

/// A variable, or the multiplier of a row.
#[derive(Clone, Copy, Default)]
struct Coordinate {
    now: f32,
    anchor: f32,
    /// Within its bounds, which `now` need not be.
    projected: f32,
    step: f32,
    /// A variable's price, or a row's slack with all variables at 0.
    constant: f32,
    most: f32,
}

impl Coordinate {
    /// Returns the square of the move, in the norm of the steps.
    #[inline]
    fn descend(&mut self, slope: f32, anchoring: f32) -> f32 {
        self.projected = (self.now - self.step * slope).clamp(0.0, self.most);
        let (moved, reflected) = (self.projected - self.now, 2.0 * self.projected - self.now);
        self.now = reflected + anchoring * (self.anchor - reflected);
        moved * moved / self.step
    }
}

pub struct Fractional {
    matrix: Matrix,
    columns: Vec<Coordinate>,
    rows: Vec<Coordinate>,
    /// In mean prices.
    pub reduced_costs: Vec<f32>,
    slacks: Vec<f32>,
    since_restart: f32,
    pub steps: u64,
}

impl Fractional {
    pub fn new(matrix: &Matrix) -> Self {
        let column =
            |&price: &i64| Coordinate { constant: price as f32 / UNIT as f32, most: 1.0, ..Default::default() };
        let mut columns: Vec<_> = matrix.budget.prices[..=matrix.variables()].iter().map(column).collect();
        let mut rows = Vec::new();
        for (number, row) in matrix.rows.iter().enumerate() {
            let (terms, scale) = (&matrix.terms[row.span()], 1.0 / row.largest as f32);
            terms.iter().for_each(|term| columns[term.variable()].step += term.size as f32 * scale);
            let step = scale / terms.iter().map(|term| term.size as f32).sum::<f32>();
            rows.push(Coordinate {
                step,
                constant: row.slack as f32,
                most: matrix.most_multiplier(number),
                ..Default::default()
            });
        }
        columns.iter_mut().for_each(|column| column.step = 1.0 / column.step.max(0.01));
        let (reduced_costs, slacks) = (vec![0.0; columns.len()], vec![0.0; rows.len()]);
        Self { matrix: matrix.clone(), columns, rows, reduced_costs, slacks, since_restart: 0.0, steps: 0 }
    }

    pub fn point(&self) -> impl Iterator<Item = f32> {
        self.columns.iter().map(|column| column.projected)
    }

    /// With more `balance`, the multipliers take longer steps and the variables shorter ones. Returns the length of
    /// the move, which is 0 at the optimum.
    pub fn iterate(&mut self, balance: f32) -> f32 {
        self.since_restart += 1.0;
        let (matrix, anchoring) = (&self.matrix, 1.0 / (1.0 + self.since_restart));
        self.reduced_costs.iter_mut().zip(&self.columns).for_each(|(cost, column)| *cost = column.constant);
        for (row, own) in matrix.rows.iter().zip(&self.rows).filter(|(_, own)| own.now != 0.0) {
            for term in &matrix.terms[row.span()] {
                self.reduced_costs[term.variable()] -= own.now * term.signed_size() as f32;
            }
            self.steps += 2 + row.span().len() as u64;
        }
        self.slacks.iter_mut().zip(&self.rows).for_each(|(slack, row)| *slack = row.constant);
        let (mut primal, inverse) = (0.0, 1.0 / balance);
        for (variable, (column, cost)) in self.columns.iter_mut().zip(&self.reduced_costs).enumerate() {
            let before = column.now;
            primal += column.descend(cost * inverse, anchoring);
            let ahead = 2.0 * column.projected - before;
            if ahead != 0.0 {
                for occurrence in &matrix.occurrences[matrix.column(variable)] {
                    self.slacks[occurrence.row as usize] += ahead * occurrence.change as f32;
                }
                for occurrence in &matrix.wide_occurrences[matrix.wide_column(variable)] {
                    self.slacks[matrix.wide_rows[occurrence.wide_row].row] += ahead * occurrence.coarse_change as f32;
                }
                self.steps += 2 + matrix.column(variable).len() as u64;
            }
        }
        let dual: f32 =
            self.rows.iter_mut().zip(&self.slacks).map(|(row, slack)| row.descend(slack * balance, anchoring)).sum();
        self.steps += 3 * (self.rows.len() + self.columns.len()) as u64;
        (primal * balance + dual * inverse).sqrt()
    }

    /// Moves the anchor here. Returns how far that is for the variables, and for the multipliers.
    pub fn restart(&mut self) -> [f32; 2] {
        self.since_restart = 0.0;
        let settle = |one: &mut Coordinate| {
            let moved = one.projected - one.anchor;
            (one.now, one.anchor) = (one.projected, one.projected);
            moved * moved / one.step
        };
        [&mut self.columns, &mut self.rows].map(|all| all.iter_mut().map(settle).sum::<f32>().sqrt())
    }
}
