//! The goal's bound as a row over the columns.

use super::columns::Columns;
use super::inequality::Inequality;
use super::row::ROW_BITS;
use crate::cutting::constraint::{Constraint, Term};
use crate::cutting::huge::Huge;
use crate::cutting::integer::Integer;
use crate::proof::{Log, Step};
use std::collections::BTreeMap;

/// The goal is counted in a unit, and rounded down term by term. That is `constant` plus the costs.
pub struct Cap {
    pub unit: Huge,
    /// The weights' common divisor, of which the unit is a multiple.
    pub spacing: Huge,
    total: i64,
    /// The sizes of the costs times the totals of their columns.
    spread: f64,
    pub constant: i64,
    /// Without the fixed columns, whose costs add up to `fixed`.
    pub costs: Vec<(u32, i64)>,
    pub fixed: i64,
    /// That those costs are no less.
    pub fixed_step: Step,
    /// The most that the goal may be, in units, unless one of the guards is true.
    pub most: i64,
    pub guards: Vec<Term<i64>>,
    pub step: Step,
}

impl Cap {
    /// The first columns get the proposed costs. What those leave of the goal goes to columns of single variables.
    pub fn new<N: Integer>(goal: &[Term<N>], proposed: &[i64], columns: &mut Columns, log: &mut Log) -> Self {
        let whole: Constraint<Huge> = Constraint::new(goal.to_vec(), N::ZERO).converted();
        let spacing =
            whole.terms.iter().fold(Huge::ZERO, |divisor, term| term.coefficient.gcd(&divisor)).max(Huge::ONE);
        let unit = spacing.shifted(whole.total().div_mod(&spacing).0.bits().saturating_sub(ROW_BITS - 2));
        let in_units = |weight: &Huge| i64::narrowed(&weight.div_mod(&unit).0);
        let mut costs: Vec<_> = (0..).zip(proposed.iter().map(|&cost| in_units(&Huge::of(cost)))).collect();
        let proposed = costs.iter().flat_map(|&(column, cost)| {
            columns.all[column as usize].bits.iter().map(move |bit| (-cost * bit.coefficient, bit.literal))
        });
        let (mut left, mut constant) = (BTreeMap::<usize, i64>::new(), 0);
        for (weight, literal) in
            whole.terms.iter().map(|term| (in_units(&term.coefficient), term.literal)).chain(proposed)
        {
            *left.entry(literal.variable()).or_default() += if literal.is_positive() { weight } else { -weight };
            constant += if literal.is_positive() { 0 } else { weight };
        }
        costs.extend(
            left.into_iter().filter(|own| own.1 != 0).map(|(variable, cost)| (columns.ensure_own(variable), cost)),
        );
        costs.retain(|own| own.1 != 0);
        let (total, step) = (whole.terms.iter().map(|term| in_units(&term.coefficient)).sum(), log.empty_sum().step());
        let spread = costs
            .iter()
            .map(|&(column, cost)| cost.abs() as f64 * columns.all[column as usize].total as f64)
            .sum::<f64>()
            + 1.0;
        Self {
            unit,
            spacing,
            total,
            spread,
            constant,
            costs,
            fixed: 0,
            fixed_step: step,
            most: total,
            guards: Vec::new(),
            step,
        }
    }

    /// Takes the solver's row for the bound. Its guards are the variables after the inputs.
    pub fn follow(&mut self, mut bound: Constraint<Huge>, inputs: usize, log: &mut Log) {
        bound.divide(&self.unit, |literal| literal.variable() > inputs);
        self.step = log.commit(&mut bound.derivation);
        self.most = self.total - i64::narrowed(&bound.degree);
        bound.terms.retain(|term| term.literal.variable() > inputs);
        self.guards = bound.converted().terms;
    }

    pub fn remove_fixed(&mut self, columns: &Columns, log: &mut Log) {
        let fixed = self.costs.extract_if(.., |own| columns.range(own.0) == 0);
        let terms = fixed.map(|(column, cost)| (column, -i128::from(cost))).collect();
        let mut paid = Inequality { terms, right: self.fixed.into(), derivation: self.fixed_step.into() };
        paid.remove_fixed(columns);
        (self.fixed, self.fixed_step) = (paid.right as i64, log.commit(&mut paid.derivation));
    }

    /// The sizes of its numbers, added up.
    pub fn reach(&self) -> f64 {
        self.spread + (self.most.abs() + self.constant.abs()) as f64
    }

    /// The most that the costs which are not fixed may add up to.
    pub fn room(&self) -> i64 {
        self.most - self.constant - self.fixed
    }

    /// The least goal, if it is at least so many units.
    pub fn least(&self, units: i128) -> Huge {
        Huge::Small(units - 1).times(&self.unit).plus(&self.spacing).max(Huge::ZERO)
    }
}
