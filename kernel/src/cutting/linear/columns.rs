//! The columns of the relaxation. Each is a sum of the solver's literals: one variable, or the bits of an integer.

use crate::cutting::constraint::Term;
use crate::cutting::trail::{Lit, Trail};
use crate::proof::{Derivation, Log, Step};

pub const LOWER: usize = 0;
pub const UPPER: usize = 1;
/// The LP counts a wide column in units that leave its range so many bits.
const FLOAT_BITS: u32 = 10;

/// The solver's literal for `column >= value`. Its steps say what it implies when it is true, and when it is false.
pub struct Threshold {
    pub value: i64,
    pub literal: Lit,
    pub steps: [Step; 2],
}

pub struct Column {
    /// Heaviest first.
    pub bits: Vec<Term<i64>>,
    pub total: i64,
    /// It is whole at a vertex once the others are.
    pub is_implied: bool,
    pub unit: f64,
    /// By value.
    pub thresholds: Vec<Threshold>,
    /// For its bounds at the root, unless these are 0 and the total.
    steps: [Step; 2],
}

impl Column {
    pub fn is_wide(&self) -> bool {
        self.total > 1
    }

    /// The bound that the bits alone give.
    fn spelled(&self, side: usize, is_true: impl Fn(Lit) -> bool) -> i64 {
        let binding = self.bits.iter().filter(|bit| is_true(toward(bit.literal, side)));
        let sum = binding.map(|bit| bit.coefficient).sum();
        if side == LOWER { sum } else { self.total - sum }
    }

    /// The one that gives the best bound, with that bound.
    pub fn threshold(&self, side: usize, is_true: impl Fn(Lit) -> bool) -> Option<(&Threshold, i64)> {
        let mut binding = self.thresholds.iter().filter(|one| is_true(toward(one.literal, side)));
        if side == LOWER { binding.next_back() } else { binding.next() }.map(|one| (one, one.value - side as i64))
    }

    /// How far a bound is from the end that the column has anyway.
    pub fn progress(&self, side: usize, bound: i64) -> i64 {
        if side == LOWER { bound } else { self.total - bound }
    }

    /// The literals that spell a value, or one near it.
    pub fn spelling(&self, mut value: i64) -> impl Iterator<Item = Lit> {
        self.bits.iter().map(move |bit| {
            let is_set = value >= bit.coefficient;
            value -= bit.coefficient * i64::from(is_set);
            if is_set { bit.literal } else { !bit.literal }
        })
    }
}

/// The literal that moves the bound on this side inward, if the given one raises the column.
pub fn toward(literal: Lit, side: usize) -> Lit {
    if side == LOWER { literal } else { !literal }
}

pub fn tighter(side: usize, one: i64, other: i64) -> i64 {
    if side == LOWER { one.max(other) } else { one.min(other) }
}

#[derive(Default)]
pub struct Columns {
    pub all: Vec<Column>,
    /// By column: its bounds for good, and those at the node that was last followed.
    pub root: Vec<[i64; 2]>,
    pub now: Vec<[i64; 2]>,
    /// By variable: the column that is just that variable, and the wide ones whose bounds it can move.
    own: Vec<Option<u32>>,
    wide: Vec<Vec<u32>>,
    /// The trail at that node, and how much of it was the root.
    followed: Vec<Lit>,
    settled: usize,
    /// The columns whose bounds at the node must be found anew.
    stale: Vec<u32>,
    is_stale: Vec<bool>,
}

impl Columns {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn add(&mut self, mut bits: Vec<Term<i64>>, is_implied: bool) -> u32 {
        bits.sort_by_key(|bit| -bit.coefficient);
        let (number, total) = (self.len() as u32, bits.iter().map(|bit| bit.coefficient).sum::<i64>());
        bits.iter().filter(|_| total > 1).for_each(|bit| self.link(bit.literal, number));
        let unit = 2_f64.powi((total.ilog2() + 1).saturating_sub(FLOAT_BITS) as i32);
        self.all.push(Column { bits, total, is_implied, unit, thresholds: Vec::new(), steps: [Step::NONE; 2] });
        self.root.push([0, total]);
        self.now.push([0, total]);
        self.is_stale.push(false);
        number
    }

    pub fn own(&self, variable: usize) -> Option<u32> {
        self.own.get(variable).copied().flatten()
    }

    /// Makes one if there is none.
    pub fn ensure_own(&mut self, variable: usize) -> u32 {
        self.own(variable).unwrap_or_else(|| {
            let column = self.add(vec![Term { coefficient: 1, literal: Lit::new(variable, true) }], false);
            self.own.resize(self.own.len().max(variable + 1), None);
            *self.own[variable].insert(column)
        })
    }

    pub fn link(&mut self, literal: Lit, column: u32) {
        self.wide.resize(self.wide.len().max(literal.variable() + 1), Vec::new());
        self.wide[literal.variable()].push(column);
    }

    pub fn range(&self, column: u32) -> i64 {
        self.root[column as usize][UPPER] - self.root[column as usize][LOWER]
    }

    /// Takes a bound for good, if it is tighter.
    pub fn restrict(&mut self, column: u32, side: usize, bound: i64, step: impl FnOnce(&Column) -> Step) {
        let (old, own) = (&mut self.root[column as usize][side], &mut self.all[column as usize]);
        if tighter(side, *old, bound) != *old {
            (*old, own.steps[side]) = (bound, step(own));
            self.mark(column);
        }
    }

    /// Adds to a derivation each column's bound at the root: the lower so many times, or the upper if that is negative.
    pub fn derive(&self, derivation: &mut Derivation, amounts: impl Iterator<Item = (u32, i128)>) {
        let mut steps = Vec::new();
        for (column, amount) in amounts.take_while(|_| derivation.is_logged()).collect::<Vec<_>>() {
            let (own, side) = (&self.all[column as usize], usize::from(amount < 0));
            if own.progress(side, self.root[column as usize][side]) > 0 {
                steps.push((own.steps[side], amount.abs()));
            } else {
                for bit in &own.bits {
                    derivation.add_axiom(&(amount.abs() * i128::from(bit.coefficient)), toward(bit.literal, side));
                }
            }
        }
        derivation.add_all(steps);
    }

    /// Brings the bounds up to the trail, and shows `changed` each column whose bounds at the node are new.
    pub fn follow(&mut self, trail: &mut Trail, log: &mut Log, mut changed: impl FnMut(u32, &Column, [i64; 2])) {
        let mut followed = std::mem::take(&mut self.followed);
        let pairs = followed[self.settled..].iter().zip(&trail.literals[self.settled..]);
        let common = self.settled + pairs.take_while(|(old, new)| old == new).count();
        trail.ticks += ((common - self.settled) / 2 + 8 * (followed.len() + trail.literals.len() - 2 * common)) as u64;
        for &literal in followed[common..].iter().chain(&trail.literals[common..]) {
            self.each_column(literal, Self::mark);
        }
        followed.truncate(common);
        followed.extend(&trail.literals[common..]);
        for &literal in &followed[self.settled..trail.end_of(0)] {
            self.each_column(literal, |own, column| own.settle(column, trail, log));
        }
        (self.followed, self.settled) = (followed, trail.end_of(0));
        while let Some(column) = self.stale.pop() {
            let (own, is_true) = (&self.all[column as usize], |literal| trail.is_true(literal));
            let bounds = [LOWER, UPPER].map(|side| {
                let spelled = tighter(side, self.root[column as usize][side], own.spelled(side, is_true));
                own.threshold(side, is_true).map_or(spelled, |(_, bound)| tighter(side, spelled, bound))
            });
            self.is_stale[column as usize] = false;
            if std::mem::replace(&mut self.now[column as usize], bounds) != bounds {
                changed(column, own, bounds);
            }
        }
    }

    #[inline]
    fn each_column(&mut self, literal: Lit, mut visit: impl FnMut(&mut Self, u32)) {
        self.own(literal.variable()).inspect(|&column| visit(self, column));
        for place in 0..self.wide.get(literal.variable()).map_or(0, Vec::len) {
            visit(self, self.wide[literal.variable()][place]);
        }
    }

    fn mark(&mut self, column: u32) {
        if !std::mem::replace(&mut self.is_stale[column as usize], true) {
            self.stale.push(column);
        }
    }

    /// Takes for good what the fixed literals say.
    fn settle(&mut self, column: u32, trail: &Trail, log: &mut Log) {
        let is_true = |literal: Lit| trail.is_fixed_false(!literal);
        for side in [LOWER, UPPER] {
            self.restrict(column, side, self.all[column as usize].spelled(side, is_true), |own| {
                let mut sum = log.empty_sum();
                for bit in &own.bits {
                    match toward(bit.literal, side) {
                        literal if is_true(literal) => sum.add_all([(trail.unit(literal), bit.coefficient)]),
                        literal => sum.add_axiom(&bit.coefficient, literal),
                    }
                }
                log.commit(&mut sum)
            });
            if let Some((threshold, bound)) = self.all[column as usize].threshold(side, is_true) {
                let (mut sum, unit) = (Derivation::from(threshold.steps[side]), trail.unit(threshold.literal));
                self.restrict(column, side, bound, |own| {
                    sum.add_all([(unit, own.progress(side, bound))]);
                    log.commit(&mut sum)
                });
            }
        }
    }
}
