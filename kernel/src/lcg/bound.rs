//! The literals of the solver. `x >= 5` is a value of its own, so no variable has to be made for it.

use std::ops::Not;

const VIEW_BITS: u32 = 24;
pub const MOST_VARIABLES: usize = 1 << (VIEW_BITS - 1);
/// Of the ends of a domain. A bound has room for four times as much, which covers a value plus a difference.
pub const LARGEST_VALUE: i64 = 1 << 37;

/// A variable x, or -x. An upper bound of one is a lower bound of the other, so there are only lower bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct View(u32);

impl View {
    /// Variable 0 is the constant 0.
    pub const ZERO: Self = Self(0);

    #[inline]
    pub fn of(variable: usize) -> Self {
        Self(2 * variable as u32)
    }

    pub fn signed(column: i64) -> Self {
        Self(2 * column.unsigned_abs() as u32 + u32::from(column < 0))
    }

    pub fn all(variables: usize) -> impl Iterator<Item = Self> {
        (0..2 * variables as u32).map(Self)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn variable(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn at_least(self, value: i64) -> Bound {
        Bound(value * (1 << VIEW_BITS) + i64::from(self.0))
    }

    #[inline]
    pub fn at_most(self, value: i64) -> Bound {
        (!self).at_least(-value)
    }
}

impl Not for View {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// `view >= value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound(i64);

impl Bound {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self((1 << VIEW_BITS) + 1);

    #[inline]
    pub fn view(self) -> View {
        View(self.0 as u32 & ((1 << VIEW_BITS) - 1))
    }

    #[inline]
    pub fn value(self) -> i64 {
        self.0 >> VIEW_BITS
    }

    pub fn to_bytes(self) -> [u8; 8] {
        self.0.to_le_bytes()
    }

    pub fn from_bytes(bytes: [u8; 8]) -> Self {
        Self(i64::from_le_bytes(bytes))
    }

    pub fn holds_in(self, values: &[i64]) -> bool {
        let value = values[self.view().variable()];
        self.value() <= if self.view().is_negated() { -value } else { value }
    }
}

impl Not for Bound {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.view().at_most(self.value() - 1)
    }
}
