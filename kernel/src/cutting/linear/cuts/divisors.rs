//! Chooses how to round a sum of rows: from which bounds to count, and by what to divide (Marchand and Wolsey, 2001).
//!
//! Counting a flow from its variable bound, such as `x <= 9 y`, gives the flow cover cuts.

use super::super::Relaxation;
use super::super::branching::INTEGRAL;
use super::super::columns::{LOWER, UPPER};
use super::super::rounding::{Base, Quantity, Rounder, signed};
use super::super::row::Scale;
use super::{LEAST_EFFICACY, Nearest};
use crate::proof::Log;
use crate::simplex::Entry;

const MOST_DIVISORS: usize = 8;
const MOST_FLIPS: usize = 12;
const LEAST_FRACTION: f64 = 1e-4;

/// A quantity in floats.
#[derive(Clone, Copy)]
struct Part {
    coefficient: f64,
    /// At the point.
    value: f64,
    /// How much one step of it weighs in the LP.
    unit: f64,
    /// Its column, if that is an integer in its own right.
    integer: Option<u32>,
}

/// The weighted parts are equal to the right side. The parts that are not 0 at the point come first.
struct Equation {
    parts: Vec<Part>,
    right: f64,
    moving: usize,
}

impl Equation {
    fn efficacy(&self, divisor: f64, ticks: &mut u64) -> f64 {
        let fraction = self.right / divisor - (self.right / divisor).floor();
        if !(LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction) || (self.right / divisor).abs() > 1e9 {
            return 0.0;
        }
        let (inverse, steepness) = (1.0 / divisor, 1.0 / fraction);
        let rounded = |part: &Part| {
            let scaled = part.coefficient * inverse;
            let floor = scaled as i64 as f64 - f64::from(scaled < 0.0);
            floor + ((scaled - floor) * steepness).min(1.0)
        };
        let reached: f64 = self.parts[..self.moving].iter().map(|part| rounded(part) * part.value).sum();
        let violation = (self.right / divisor).ceil() - reached;
        *ticks += 40 + 5 * if violation < INTEGRAL { self.moving } else { self.parts.len() } as u64;
        if violation < INTEGRAL {
            return 0.0;
        }
        violation / self.parts.iter().map(|part| (rounded(part) * part.unit).powi(2)).sum::<f64>().max(1e-9).sqrt()
    }

    /// Counts a column from its other bound.
    fn flip(&mut self, place: usize, range: f64) {
        let part = &mut self.parts[place];
        self.right -= part.coefficient * range;
        (part.coefficient, part.value) = (-part.coefficient, range - part.value);
    }
}

impl Relaxation {
    /// The sum of the rows with these multipliers, over the columns.
    pub(super) fn combined(&mut self, multipliers: &[Entry]) -> Vec<Entry> {
        let (dense, mut listed) = (&mut self.separation.dense, Vec::new());
        for multiplier in multipliers {
            self.separation.ticks += 20 + 4 * self.rows[multiplier.at()].terms.len() as u64;
            for &(column, coefficient) in &self.rows[multiplier.at()].terms {
                let (sum, added) = (&mut dense[column as usize], multiplier.value * coefficient as f64);
                listed.extend((*sum == 0.0).then_some(column));
                *sum = if (*sum + added).abs() < 1e-11 * added.abs() { 0.0 } else { *sum + added };
            }
        }
        let terms = listed.into_iter().map(|index| Entry { index, value: std::mem::take(&mut dense[index as usize]) });
        terms.filter(|term| term.value != 0.0).collect()
    }

    /// The variable bound from which a column is best counted, unless that is a plain bound.
    pub(super) fn variable_bound(&self, term: Entry) -> Option<Nearest> {
        let (bounds, (side, distance)) =
            (self.separation.variable_bounds.get(term.at())?, self.nearer_bound(term.index));
        // From this side the distance has a negative coefficient, which rounding drops.
        let dropping = if term.value > 0.0 { UPPER } else { LOWER };
        let tolerance = INTEGRAL * self.columns.all[term.at()].unit;
        let effort = |side: usize, distance: f64| distance + if side == dropping { 0.0 } else { 2.0 * tolerance };
        let known =
            [LOWER, UPPER].into_iter().filter_map(|side| bounds[side].map(|own| (effort(side, own.slack), own)));
        let (least, nearest) = known.min_by(|one, other| one.0.total_cmp(&other.0))?;
        (least < effort(side, distance) + tolerance).then_some(nearest)
    }

    /// Looks for a cut in the sum of the rows with these multipliers, as equations with their slacks. Without a divisor,
    /// it tries the coefficients. Returns whether it has found one.
    pub(super) fn round_rows(&mut self, given: &[Entry], divisor: Option<f64>, log: &mut Log) -> bool {
        let mut multipliers = given.to_vec();
        let mut terms = self.combined(given);
        for &term in &terms {
            if let Some(Nearest { row, .. }) = self.variable_bound(term) {
                let own = self.rows[row].terms.iter().find(|own| own.0 == term.index).expect("it bounds the column").1;
                multipliers.push(Entry::new(row, -term.value / own as f64));
            }
        }
        if multipliers.len() > given.len() {
            multipliers.sort_by_key(|own| own.index);
            multipliers.dedup_by(|next, kept| (next.index == kept.index).then(|| kept.value += next.value).is_some());
            terms = self.combined(&multipliers);
        }
        let mut equation = self.equation(&multipliers, &terms);
        let choice = self.choose_divisor(&mut equation, divisor);
        choice.is_some_and(|(divisor, flipped)| self.round_exactly(&multipliers, divisor, &flipped, log))
    }

    fn equation(&self, multipliers: &[Entry], terms: &[Entry]) -> Equation {
        let (mut parts, mut right) = (Vec::with_capacity(terms.len() + multipliers.len()), 0.0);
        let sign = |side: usize| signed(1, side) as f64;
        for multiplier in multipliers {
            let (row, Nearest { side, slack, .. }) =
                (&self.rows[multiplier.at()], self.separation.nearest[multiplier.at()]);
            right += multiplier.value * row.sides[side].map_or(0.0, |own| own.value as f64);
            if !row.is_equation() {
                parts.push(Part {
                    coefficient: -sign(side) * multiplier.value,
                    value: slack,
                    unit: 1.0 / row.scale,
                    integer: None,
                });
            }
        }
        for term in terms {
            let ((side, value), column) = (self.nearer_bound(term.index), &self.columns.all[term.at()]);
            right -= term.value * self.columns.root[term.at()][side] as f64;
            if self.columns.range(term.index) > 0 {
                let integer = (!column.is_implied).then_some(term.index);
                parts.push(Part { coefficient: sign(side) * term.value, value, unit: column.unit, integer });
            }
        }
        let (mut parts, resting): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| part.value > INTEGRAL / 10.0 * part.unit);
        let moving = parts.len();
        parts.extend(resting);
        Equation { parts, right, moving }
    }

    /// With the columns to count from their farther bounds.
    fn choose_divisor(&mut self, equation: &mut Equation, given: Option<f64>) -> Option<(f64, Vec<u32>)> {
        let (ticks, columns) = (&mut self.separation.ticks, &self.columns);
        *ticks += 300 + 25 * equation.parts.len() as u64;
        let mut inner: Vec<usize> =
            (0..equation.moving).filter(|&place| equation.parts[place].integer.is_some()).collect();
        inner.sort_by(|&one, &other| equation.parts[other].value.total_cmp(&equation.parts[one].value));
        let mut divisors: Vec<f64> = given.into_iter().collect();
        let integers = equation.parts.iter().filter(|part| part.integer.is_some());
        let largest = integers.map(|part| part.coefficient.abs()).reduce(f64::max).filter(|_| !inner.is_empty());
        for size in largest.into_iter().chain(inner.iter().map(|&place| equation.parts[place].coefficient.abs())) {
            if given.is_none()
                && divisors.len() < MOST_DIVISORS
                && divisors.iter().all(|other| (other - size).abs() > 1e-9 * size)
            {
                divisors.push(size);
            }
        }
        let mut best_of = |divisors: &[f64], equation: &Equation| {
            divisors
                .iter()
                .map(|&own| (equation.efficacy(own, ticks), own))
                .reduce(|best, next| if next.0 > best.0 { next } else { best })
        };
        let (first, divisor) = best_of(&divisors, equation)?;
        if first == 0.0 {
            return None;
        }
        let (mut efficacy, divisor) = best_of(&[1.0, 2.0, 4.0, 8.0].map(|parts| divisor / parts), equation)?;
        let mut flipped = Vec::new();
        for &place in inner.iter().take(MOST_FLIPS) {
            let column = equation.parts[place].integer?;
            equation.flip(place, columns.range(column) as f64);
            let own = equation.efficacy(divisor, ticks);
            if own > 1.0001 * efficacy {
                efficacy = own;
                flipped.push(column);
            } else {
                equation.flip(place, columns.range(column) as f64);
            }
        }
        (efficacy > LEAST_EFFICACY).then_some((divisor, flipped))
    }

    fn round_exactly(&mut self, multipliers: &[Entry], divisor: f64, flipped: &[u32], log: &mut Log) -> bool {
        let reach: f64 = multipliers.iter().map(|own| own.value.abs() * self.rows[own.at()].reach).sum();
        let Some(scale) = Scale::for_reach(reach + divisor).filter(|scale| scale.whole(divisor) > 0) else {
            return false;
        };
        let (mut slacks, mut derivation, mut equations) = (Vec::new(), log.empty_sum(), Vec::new());
        for own in multipliers {
            let (row, side, multiplier) =
                (&self.rows[own.at()], self.separation.nearest[own.at()].side, scale.whole(own.value));
            self.sum.add(&row.terms, row.sides[side].expect("it is the nearest").value, row.reach, multiplier);
            self.separation.ticks += 100 + 10 * row.terms.len() as u64;
            if row.is_equation() {
                equations.extend(row.side_for(multiplier).map(|side| (side.step, multiplier.abs())));
            } else {
                slacks.push((-signed(multiplier, side), Quantity::Slack(own.at(), side)));
            }
        }
        derivation.add_all(equations);
        let sum = self.sum.take(derivation);
        let side_of = |column: u32, _| self.nearer_bound(column).0 ^ usize::from(flipped.contains(&column));
        let (mut base, before) = (Base::of(&sum, &self.columns, side_of), self.separation.candidates.len());
        base.parts.extend(slacks);
        let mut rounder = Rounder { columns: &self.columns, rows: &self.rows, sum: &mut self.sum, log };
        rounder.round(&base, scale.whole(divisor)).into_iter().for_each(|cut| self.nominate(cut, log));
        self.separation.candidates.len() > before
    }
}
