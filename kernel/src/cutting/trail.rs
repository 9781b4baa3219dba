//! Literals, and the partial assignment with the reason for each of its values.

use crate::proof::Step;
use std::ops::Not;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub u32);

impl Lit {
    pub fn new(variable: usize, value: bool) -> Self {
        Self(2 * variable as u32 + u32::from(!value))
    }

    pub fn from_signed(signed: i64) -> Self {
        Self::new(signed.unsigned_abs() as usize, signed > 0)
    }

    pub fn signed(self) -> i64 {
        self.variable() as i64 * if self.is_positive() { 1 } else { -1 }
    }

    pub fn variable(self) -> usize {
        self.index() >> 1
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reason {
    /// A decision.
    #[default]
    None,
    /// A value at the root, with its unit clause.
    Fixed(Step),
    /// The other literal of a binary clause.
    Binary(Lit),
    Plain(u32),
    Weighted(u32),
}

/// A violated constraint, as the reason that would make a false literal true.
pub type Conflict = (Reason, Lit);

#[derive(Clone, Copy, Default)]
pub struct Origin {
    pub level: u32,
    pub position: u32,
    pub reason: Reason,
}

#[derive(Default)]
pub struct Trail {
    /// By literal: 1, -1, or 0 while it is free.
    values: Vec<i8>,
    origins: Vec<Origin>,
    pub literals: Vec<Lit>,
    level_starts: Vec<usize>,
    /// For each level above the root, the count of assignments when it was opened, which tells it from later ones.
    level_births: Vec<u64>,
    /// Between two backjumps values only grow, so a scan can resume where it stopped.
    pub backjumps: u64,
    /// Work done, in about nanoseconds, so that budgets need no clock.
    pub ticks: u64,
    pub assignments: u64,
}

impl Trail {
    pub fn grow(&mut self, variables: usize) {
        self.values.resize(2 * variables + 2, 0);
        self.origins.resize(variables + 1, Origin::default());
    }

    pub fn variables(&self) -> usize {
        self.origins.len() - 1
    }

    #[inline]
    pub fn value(&self, literal: Lit) -> i8 {
        self.values[literal.index()]
    }

    #[inline]
    pub fn is_true(&self, literal: Lit) -> bool {
        self.value(literal) > 0
    }

    #[inline]
    pub fn is_false(&self, literal: Lit) -> bool {
        self.value(literal) < 0
    }

    #[inline]
    pub fn is_free(&self, literal: Lit) -> bool {
        self.value(literal) == 0
    }

    /// Among the first `end` literals of the trail.
    #[inline]
    pub fn is_false_before(&self, literal: Lit, end: usize) -> bool {
        self.is_false(literal) && (self.origin(literal).position as usize) < end
    }

    #[inline]
    pub fn is_fixed(&self, literal: Lit) -> bool {
        !self.is_free(literal) && self.origin(literal).level == 0
    }

    pub fn is_fixed_false(&self, literal: Lit) -> bool {
        self.is_false(literal) && self.is_fixed(literal)
    }

    #[inline]
    pub fn origin(&self, literal: Lit) -> &Origin {
        &self.origins[literal.variable()]
    }

    /// Of a fixed literal, or of its negation.
    pub fn unit(&self, literal: Lit) -> Step {
        let Reason::Fixed(step) = self.origin(literal).reason else { unreachable!("the root is settled") };
        step
    }

    pub fn set_reason(&mut self, literal: Lit, reason: Reason) {
        self.origins[literal.variable()].reason = reason;
    }

    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    /// Whether the level has stood since that count of assignments.
    #[inline]
    pub fn has_stood(&self, level: u32, since: u64) -> bool {
        level == 0 || self.level_births.get(level as usize - 1).is_some_and(|&birth| birth < since)
    }

    /// How many literals are assigned up to and at the level.
    pub fn end_of(&self, level: u32) -> usize {
        self.level_starts.get(level as usize).copied().unwrap_or(self.literals.len())
    }

    #[inline]
    pub fn assign(&mut self, literal: Lit, reason: Reason) {
        debug_assert!(self.is_free(literal));
        let level = self.level();
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        self.origins[literal.variable()] = Origin { level, position: self.literals.len() as u32, reason };
        self.literals.push(literal);
        self.assignments += 1;
    }

    pub fn decide(&mut self, literal: Lit) {
        self.level_starts.push(self.literals.len());
        self.level_births.push(self.assignments);
        self.assign(literal, Reason::None);
    }

    pub fn backjump(&mut self, level: u32) {
        let end = self.end_of(level);
        for literal in self.literals.drain(end..) {
            self.values[literal.index()] = 0;
            self.values[(!literal).index()] = 0;
        }
        self.level_starts.truncate(level as usize);
        self.level_births.truncate(level as usize);
        self.backjumps += 1;
    }
}
