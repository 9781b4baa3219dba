//! Integers of any size, which allocate only past 127 bits. Invariant: `Big` holds no value that fits `Small`.

use super::integer::Integer;
use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{AddAssign, SubAssign};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Huge {
    Small(i128),
    Big(Box<BigInt>),
}

impl From<BigInt> for Huge {
    fn from(big: BigInt) -> Self {
        big.to_i128().map_or_else(|| Self::Big(Box::new(big)), Self::Small)
    }
}

impl Huge {
    pub fn small(&self) -> Option<i128> {
        match self {
            Self::Small(small) => Some(*small),
            Self::Big(_) => None,
        }
    }

    pub fn big(&self) -> Cow<'_, BigInt> {
        match self {
            Self::Small(small) => Cow::Owned((*small).into()),
            Self::Big(big) => Cow::Borrowed(big),
        }
    }

    pub fn shifted(&self, bits: u32) -> Self {
        match self {
            Self::Small(small) if self.bits() + bits < 127 => Self::Small(small << bits),
            _ => (self.big().as_ref() << bits).into(),
        }
    }

    /// About `self / 2^exponent`.
    pub fn scaled_down(&self, exponent: u32) -> f64 {
        let (head, dropped) = match self {
            Self::Small(small) => (*small as f64, 0),
            Self::Big(big) => ((big.as_ref() >> (self.bits() - 64)).to_f64().unwrap_or(0.0), self.bits() - 64),
        };
        head * 2f64.powi(dropped as i32 - exponent as i32)
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: fn(i128, i128) -> Option<i128>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Self {
        if let (Self::Small(left), Self::Small(right)) = (self, other)
            && let Some(result) = small(*left, *right)
        {
            return Self::Small(result);
        }
        big(&self.big(), &other.big()).into()
    }
}

impl Ord for Huge {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(left), Self::Small(right)) => left.cmp(right),
            (Self::Big(left), Self::Big(right)) => left.cmp(right),
            (Self::Big(left), Self::Small(_)) => left.sign().cmp(&Sign::NoSign),
            (Self::Small(_), Self::Big(right)) => Sign::NoSign.cmp(&right.sign()),
        }
    }
}

impl PartialOrd for Huge {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl AddAssign<&Self> for Huge {
    #[inline]
    fn add_assign(&mut self, other: &Self) {
        *self = self.combine(other, i128::checked_add, |left, right| left + right);
    }
}

impl SubAssign<&Self> for Huge {
    #[inline]
    fn sub_assign(&mut self, other: &Self) {
        *self = self.combine(other, i128::checked_sub, |left, right| left - right);
    }
}

impl Integer for Huge {
    const ZERO: Self = Self::Small(0);
    const ONE: Self = Self::Small(1);
    const ROOM: u32 = u32::MAX / 2;
    const INPUT_BITS: u32 = u32::MAX;

    fn of(small: i64) -> Self {
        Self::Small(small.into())
    }

    fn narrowed(huge: &Huge) -> Self {
        huge.clone()
    }

    fn widened(&self) -> Huge {
        self.clone()
    }

    #[inline]
    fn times(&self, factor: &Self) -> Self {
        self.combine(factor, i128::checked_mul, |left, right| left * right)
    }

    fn div_mod(&self, divisor: &Self) -> (Self, Self) {
        if let (Self::Small(dividend), Self::Small(small)) = (self, divisor) {
            return (Self::Small(dividend.div_euclid(*small)), Self::Small(dividend.rem_euclid(*small)));
        }
        let (quotient, remainder) = num_integer::Integer::div_mod_floor(self.big().as_ref(), &divisor.big());
        (quotient.into(), remainder.into())
    }

    fn bits(&self) -> u32 {
        match self {
            Self::Small(small) => small.bits(),
            Self::Big(big) => big.bits() as u32,
        }
    }
}
