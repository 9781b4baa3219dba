//! Reliability branching (Achterberg, Koch and Martin, 2005). It only steers the search, and so uses floats.

use super::Relaxation;
use super::columns::{LOWER, Threshold, UPPER, toward};
use crate::cutting::Solver;
use crate::cutting::constraint::Constraint;
use crate::cutting::integer::Integer;
use crate::cutting::rows::Tier;
use crate::cutting::trail::{Lit, Trail};

/// A value this near to an integer counts as whole.
pub const INTEGRAL: f64 = 1e-5;
/// A gain counts as at least this part of the usual one, so that the other side decides.
const LEAST_GAIN: f64 = 1e-3;

#[derive(Clone, Copy, Default)]
struct Record {
    /// The sum of the gains for each unit of distance, and their number.
    gains: f64,
    count: f64,
}

/// A split whose sides have yet to show their gains.
struct Split {
    level: u32,
    /// It raises the lower bound.
    literal: Lit,
    column: usize,
    cost: f64,
    /// By the bound that moves. 0 once it is measured.
    distances: [f64; 2],
}

pub struct Branching {
    /// By column and by the bound that moves: what that has added to the LP's cost.
    records: Vec<[Record; 2]>,
    all: [Record; 2],
    splits: Vec<Split>,
    /// The pivots of trials.
    tried: u64,
}

struct Candidate {
    column: usize,
    value: f64,
    gains: [f64; 2],
    score: f64,
}

fn distances(value: f64) -> [f64; 2] {
    [value.ceil() - value, value - value.floor()]
}

impl Branching {
    pub fn new(columns: usize) -> Self {
        Self { records: vec![Default::default(); columns], all: Default::default(), splits: Vec::new(), tried: 0 }
    }

    /// Takes the cost at a node, if it has one.
    pub fn learn(&mut self, trail: &Trail, cost: Option<f64>) {
        self.splits.truncate(self.splits.partition_point(|split| split.level <= trail.level() + 1));
        if let Some(split) = self.splits.last_mut().filter(|split| !trail.is_free(split.literal)) {
            let side = if trail.is_true(split.literal) { LOWER } else { UPPER };
            let (distance, column, before) = (std::mem::take(&mut split.distances[side]), split.column, split.cost);
            if let Some(cost) = cost.filter(|_| distance > 0.0) {
                self.note(column, side, cost - before, distance);
            }
        }
    }

    fn note(&mut self, column: usize, side: usize, gain: f64, distance: f64) {
        for record in [&mut self.records[column][side], &mut self.all[side]] {
            record.gains += gain.max(0.0) / distance.max(0.01);
            record.count += 1.0;
        }
    }

    /// A column without a record is taken to be a usual one.
    fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        [LOWER, UPPER].map(|side| {
            let Record { gains, count } =
                Some(self.records[column][side]).filter(|own| own.count > 0.0).unwrap_or(self.all[side]);
            distances(value)[side] * (gains + 1e-9) / count.max(1.0)
        })
    }

    /// From 0 to 1.
    fn score(&self, gains: [f64; 2]) -> f64 {
        let usual =
            1e-5 + (self.all[0].gains + self.all[1].gains) / (1.0 + self.all[0].count + self.all[1].count) / 2.0;
        let product: f64 = gains.iter().map(|gain| (gain / usual).max(LEAST_GAIN)).product();
        product / (1.0 + product)
    }
}

impl Relaxation {
    /// Those that are implied count only if all others are whole.
    fn fractional(&self) -> Vec<(usize, f64)> {
        let all = self.lp.basic_columns().map(|basic| (basic.at(), self.point[basic.at()]));
        let mut found: Vec<_> = all
            .filter(|&(column, value)| {
                let [low, high] = self.columns.now[column];
                let is_whole = (value - value.round()).abs() < INTEGRAL * self.columns.all[column].unit;
                !is_whole && (low as f64) < value && value < high as f64
            })
            .collect();
        if found.iter().any(|own| !self.columns.all[own.0].is_implied) {
            found.retain(|own| !self.columns.all[own.0].is_implied);
        }
        found
    }

    /// Solves both sides of the best candidates whose records are short. Returns a side that has no good point.
    fn try_out(&mut self, candidates: &mut [Candidate]) -> Option<(usize, usize)> {
        let (tuning, cutoff, began) = (self.tree.tuning, self.cutoff(), self.lp.pivots);
        let (branching, mut memory) = (&mut self.tree.branching, None);
        let allowance =
            tuning.trial_share * (began - branching.tried) as f64 + tuning.first_trials / (100 + self.lp.size()) as f64;
        let (mut best, mut fruitless) = (0.0, 0);
        for (place, candidate) in candidates.iter_mut().enumerate() {
            let Candidate { column, value, .. } = *candidate;
            if branching.records[column].iter().any(|record| record.count < tuning.reliable) {
                if fruitless >= tuning.lookahead || branching.tried as f64 > allowance {
                    break;
                }
                let (memory, unit) = (memory.get_or_insert_with(|| self.lp.remember()), self.columns.all[column].unit);
                candidate.score -= branching.score(candidate.gains);
                for side in [LOWER, UPPER] {
                    let (mut ends, before) = (self.columns.now[column].map(|end| end as f64 / unit), self.lp.pivots);
                    ends[side] = if side == LOWER { value.ceil() } else { value.floor() } / unit;
                    let gain = self.lp.try_bounds(memory, column, ends, cutoff, tuning.trial_pivots);
                    branching.tried += self.lp.pivots - before;
                    let Some(gain) = gain else { return Some((place, side)) };
                    branching.note(column, side, gain, distances(value)[side]);
                    candidate.gains[side] = gain;
                }
                candidate.score += branching.score(candidate.gains);
                fruitless = if candidate.score > best { 0 } else { fruitless + 1 };
            }
            best = candidate.score.max(best);
        }
        None
    }
}

impl<N: Integer> Solver<N> {
    /// None if the point is whole.
    pub(super) fn choose_branch(&mut self, own: &mut Relaxation) -> Option<Lit> {
        let candidate = |(column, value): (usize, f64)| {
            let gains = own.tree.branching.gains(column, value);
            let activity = self.order.activity(own.columns.all[column].bits[0].literal.variable());
            let score = own.tree.branching.score(gains) + own.tree.tuning.activity_weight * activity / (1.0 + activity);
            Candidate { column, value, gains, score }
        };
        let mut candidates: Vec<_> = own.fractional().into_iter().map(candidate).collect();
        self.trail.ticks += (300 + 3 * own.lp.height() + own.lp.width() + 60 * candidates.len()) as u64;
        candidates.sort_unstable_by(|one, other| other.score.total_cmp(&one.score));
        let (cost, doomed) = (own.lp.cost(), own.try_out(&mut candidates));
        let best = candidates.iter().reduce(|best, next| if next.score > best.score { next } else { best })?;
        let Candidate { column, value, gains, .. } = *doomed.map_or(best, |(place, _)| &candidates[place]);
        let literal = self.literal_for(own, column, value.ceil() as i64);
        let (level, splits) = (self.trail.level() + 1, &mut own.tree.branching.splits);
        splits.truncate(splits.partition_point(|split| split.level < level));
        splits.push(Split { level, literal, column, cost, distances: distances(value) });
        // A doomed side goes first, so that its conflict moves the bound at this node.
        let side = doomed.map_or(usize::from(gains[UPPER] < gains[LOWER]), |(_, side)| side);
        Some(toward(literal, side))
    }

    /// A free literal for `column >= value`. The value is above the column's lower bound, and not above its upper one.
    fn literal_for(&mut self, own: &mut Relaxation, number: usize, value: i64) -> Lit {
        let column = &mut own.columns.all[number];
        if !column.is_wide() || (own.tree.is_shared && self.depth() == 0) {
            let mut free = column.bits.iter().map(|bit| bit.literal).filter(|&bit| self.trail.is_free(bit));
            return free.next().expect("its bounds differ");
        }
        let place = column.thresholds.partition_point(|threshold| threshold.value < value);
        if let Some(known) = column.thresholds.get(place).filter(|known| known.value == value) {
            return known.literal;
        }
        let meaning: Constraint<N> = Constraint::new(column.bits.clone(), value).converted();
        let (literal, (reached, missed)) = self.define(&meaning);
        let below = Constraint::at_most(&N::of(value - 1), meaning.terms.clone());
        for (mut implied, condition, step) in [(meaning, literal, reached), (below, !literal, missed)] {
            implied.guard(condition);
            implied = implied.because(step);
            implied.remove_fixed(&self.trail);
            implied.simplify();
            self.database.attach(implied, Tier::PERMANENT, &mut self.trail);
        }
        column.thresholds.insert(place, Threshold { value, literal, steps: [reached, missed] });
        for pair in column.thresholds[place.saturating_sub(1)..].windows(2).take(1 + usize::from(place > 0)) {
            let (clause, steps) = ([!pair[1].literal, pair[0].literal], [pair[1].steps[LOWER], pair[0].steps[UPPER]]);
            let step = self.derive_implication(pair[1].literal, pair[0].literal, steps);
            self.database.attach_clause(&clause, Tier::PERMANENT, step);
        }
        own.columns.link(literal, number as u32);
        literal
    }
}
