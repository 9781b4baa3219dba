//! Sums the rows as the LP suggests, and lets the solver learn from that: a bound, a conflict, or fixed variables.

use super::Relaxation;
use super::columns::{Columns, toward};
use super::inequality::{Inequality, best_side};
use super::row::Scale;
use crate::cutting::Solver;
use crate::cutting::constraint::{Constraint, Term};
use crate::cutting::huge::Huge;
use crate::cutting::integer::Integer;
use crate::cutting::trail::Trail;
use crate::proof::{Derivation, Evidence, Log};
use crate::simplex::Entry;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    Nothing,
    Propagated,
    Conflict,
}

impl Relaxation {
    /// Also gives the multiplier of the goal's bound, which a ray leaves out. The derivation lacks that bound.
    fn sum_of_rows(&mut self, is_ray: bool, log: &Log) -> Option<(Inequality, i128)> {
        let mut floats: Vec<Entry> = match is_ray {
            true => self.lp.ray().collect(),
            false => {
                self.lp.multipliers().enumerate().map(|(row, own)| Entry::new(row, own / self.cost_scale)).collect()
            }
        };
        #[cfg(test)]
        super::tests::add_noise(floats.iter_mut().map(|own| &mut own.value));
        floats.retain(|own| own.value.is_normal());
        floats.iter_mut().for_each(|own| own.value *= self.rows[own.at()].scale);
        let goal_reach = f64::from(!is_ray) * self.cap.reach();
        let reach = floats.iter().map(|own| own.value.abs() * self.rows[own.at()].reach).sum::<f64>() + goal_reach;
        let (scale, mut parts) = (Scale::for_reach(reach)?, Vec::new());
        for own in floats {
            let (row, multiplier) = (&self.rows[own.at()], scale.whole(own.value));
            if let Some(side) = row.side_for(multiplier).filter(|_| multiplier != 0) {
                self.sum.add(&row.terms, side.value, row.reach, multiplier);
                self.lp.ticks += 60 + 4 * row.terms.len() as u64;
                parts.extend(log.is_on().then_some((side.step, multiplier.abs())));
            }
        }
        let times = if is_ray { 0 } else { scale.whole(1.0) };
        if times > 0 {
            self.sum.add(&self.cap.costs, self.cap.room(), goal_reach, -times);
            parts.push((self.cap.fixed_step, times));
        }
        let mut derivation = log.empty_sum();
        derivation.add_all(parts);
        Some((self.sum.take(derivation), times))
    }
}

/// States the inequality in literals, so that they are false for the reasons that have moved the columns' bounds. Of the
/// other 0-1 columns it keeps those whose coefficient is larger than `least_kept`.
fn explained(mut given: Inequality, least_kept: i128, columns: &Columns, trail: &Trail) -> Constraint<i128> {
    let (mut thresholds, mut steps) = (Vec::new(), Vec::new());
    given.adjust(columns, |column, coefficient| {
        let (side, [root, now]) =
            (best_side(coefficient), [&columns.root, &columns.now].map(|own| own[column as usize]));
        let is_free = now[0] < now[1] || (least_kept == 0 && root[0] < root[1]);
        let is_kept = is_free && coefficient.abs() > least_kept && !columns.all[column as usize].is_wide();
        if now[side] != root[side] || is_kept { coefficient } else { 0 }
    });
    given.terms.retain(|&(column, coefficient)| {
        let (own, side) = (&columns.all[column as usize], best_side(coefficient));
        let now = columns.now[column as usize][side];
        let Some((threshold, bound)) = own.threshold(side, |one| trail.is_true(one)).filter(|one| one.1 == now) else {
            return true;
        };
        given.right -= coefficient * i128::from(bound);
        thresholds.push((coefficient.abs() * i128::from(own.progress(side, bound)), !toward(threshold.literal, side)));
        steps.push((threshold.steps[side], coefficient.abs()));
        false
    });
    given.derivation.add_all(steps);
    let mut constraint = given.in_bits(columns);
    thresholds.into_iter().for_each(|(coefficient, literal)| constraint.push(coefficient, literal));
    constraint
}

impl<N: Integer> Solver<N> {
    /// At the root of the tree, it also notes the least that the goal can be.
    pub(super) fn apply_multipliers(&mut self, own: &mut Relaxation, is_ray: bool) -> Effect {
        let Some((sum, times)) = own.sum_of_rows(is_ray, &self.database.log) else { return Effect::Nothing };
        self.trail.ticks += 500 + 25 * sum.terms.len() as u64;
        let (slack, is_root) = (sum.slack(&own.columns.now), self.depth() == 0);
        // The sum at the root stays, and goes on fixing variables.
        let least_kept = match slack {
            _ if self.trail.level() == 0 => 0,
            ..0 => i128::MAX,
            _ => slack.max(1),
        };
        let mut constraint = explained(sum, least_kept, &own.columns, &self.trail);
        if times > 0 {
            if is_root {
                // The sum is `times * (most - goal)` plus terms that are never negative, and it cannot exceed its slack.
                let least = own.cap.least(i128::from(own.cap.most) - slack.div_mod(&times).0);
                own.tree.root_bound = (least, self.linear_evidence(&mut constraint, &own.cap.unit, times));
            }
            constraint.derivation.add_all([(own.cap.step, times)]);
            for Term { coefficient, literal } in &own.cap.guards {
                constraint.push(i128::from(*coefficient) * times, *literal);
            }
        }
        self.apply(own, constraint)
    }

    /// A column's lower bound is above its upper one.
    pub(super) fn refute_crossing(&mut self, own: &mut Relaxation, column: u32) {
        let nothing =
            Inequality { terms: vec![(column, 1), (column, -1)], right: 0, derivation: self.database.log.empty_sum() };
        let constraint = explained(nothing, i128::MAX, &own.columns, &self.trail);
        assert_eq!(self.apply(own, constraint), Effect::Conflict);
    }

    /// The goal's bound, which the derivation lacks, would make it that constraint.
    fn linear_evidence(&mut self, constraint: &mut Constraint<i128>, unit: &Huge, times: i128) -> Evidence {
        if !constraint.derivation.is_logged() {
            return Evidence::default();
        }
        let mut rows = Derivation::from(self.database.log.commit(&mut constraint.derivation));
        rows.multiply(unit);
        let sums = vec![(self.database.log.commit(&mut rows), Huge::Small(times))];
        let falsified: Vec<_> = constraint.literals().filter(|&literal| self.trail.is_false(literal)).collect();
        let hints = self.database.hints_for(&falsified, &[], &self.trail).to_vec();
        self.within_task(Evidence { sums, hints })
    }

    fn apply(&mut self, own: &mut Relaxation, mut sum: Constraint<i128>) -> Effect {
        let (trail, bits) = (&self.trail, self.analysis.learnt_bits.min(100));
        let is_false = |literal| trail.is_false(literal);
        sum.remove_fixed(trail);
        let slack = sum.slack(is_false);
        let implies = |term: &Term<i128>| term.coefficient > slack && trail.is_free(term.literal);
        if slack >= 0 && trail.level() > 0 {
            if !sum.terms.iter().any(implies) {
                return Effect::Nothing;
            }
            sum.weaken(|term| !is_false(term.literal) && !implies(term));
        } else if slack < 0 {
            sum.weaken(|term| !is_false(term.literal));
        }
        sum.saturate();
        sum.shrink_to(bits, is_false);
        let (mut row, before) = (sum.converted::<N>(), trail.literals.len());
        self.trail.ticks += 60 * row.terms.len() as u64;
        self.audit.check("a sum of the relaxation's rows", &row);
        if row.slack(|literal| self.trail.is_false(literal)) < N::ZERO {
            self.learn_from(row);
            return Effect::Conflict;
        }
        if self.trail.level() == 0 {
            own.root_row = self.replace(own.root_row, row);
        } else {
            row.sort_heaviest_first();
            self.database.apply_once(row, &mut self.trail);
        }
        if self.is_refuted() || self.trail.literals.len() > before { Effect::Propagated } else { Effect::Nothing }
    }
}
