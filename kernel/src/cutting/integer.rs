//! The three widths of coefficients. Every algorithm of the engine is written once, over `Integer`.

use super::huge::Huge;
use std::fmt::Debug;
use std::ops::{AddAssign, SubAssign};

pub trait Integer:
    Clone + Ord + Debug + for<'a> AddAssign<&'a Self> + for<'a> SubAssign<&'a Self> + Send + Sync + 'static
{
    const ZERO: Self;
    const ONE: Self;
    /// Two numbers of so many bits can be added without overflow.
    const ROOM: u32;
    /// The width serves inputs whose totals have at most so many bits. The rest is for conflict analysis.
    const INPUT_BITS: u32;

    fn of(small: i64) -> Self;
    /// Panics if it does not fit.
    fn narrowed(huge: &Huge) -> Self;
    fn widened(&self) -> Huge;
    fn times(&self, factor: &Self) -> Self;
    /// Rounds down. The divisor is positive.
    fn div_mod(&self, divisor: &Self) -> (Self, Self);
    fn bits(&self) -> u32;

    fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        sum += other;
        sum
    }

    fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference -= other;
        difference
    }

    fn negated(&self) -> Self {
        Self::ZERO.minus(self)
    }

    fn div_up(&self, divisor: &Self) -> Self {
        let (quotient, remainder) = self.div_mod(divisor);
        if remainder == Self::ZERO { quotient } else { quotient.plus(&Self::ONE) }
    }

    fn gcd(&self, other: &Self) -> Self {
        let (mut larger, mut smaller) = (self.clone(), other.clone());
        while smaller != Self::ZERO {
            let remainder = larger.div_mod(&smaller).1;
            larger = std::mem::replace(&mut smaller, remainder);
        }
        larger
    }

    fn power_of_two(exponent: u32) -> Self {
        Self::narrowed(&Huge::ONE.shifted(exponent))
    }
}

macro_rules! machine_integer {
    ($type:ty, $input_bits:expr) => {
        impl Integer for $type {
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const ROOM: u32 = <$type>::BITS - 3;
            const INPUT_BITS: u32 = $input_bits;

            fn of(small: i64) -> Self {
                small.into()
            }

            fn narrowed(huge: &Huge) -> Self {
                huge.small().and_then(|small| small.try_into().ok()).expect("the width was chosen to fit")
            }

            fn widened(&self) -> Huge {
                Huge::Small((*self).into())
            }

            #[inline]
            fn times(&self, factor: &Self) -> Self {
                self * factor
            }

            #[inline]
            fn div_mod(&self, divisor: &Self) -> (Self, Self) {
                // Most numbers are tiny, and a processor divides 32 bits several times faster.
                if let (Ok(dividend), Ok(divisor)) = (u32::try_from(*self), u32::try_from(*divisor)) {
                    return ((dividend / divisor).into(), (dividend % divisor).into());
                }
                if divisor.count_ones() == 1 {
                    return (self >> divisor.trailing_zeros(), self & (divisor - 1));
                }
                let quotient = self.div_euclid(*divisor);
                (quotient, self - quotient * divisor)
            }

            #[inline]
            fn bits(&self) -> u32 {
                Self::BITS - self.unsigned_abs().leading_zeros()
            }
        }
    };
}

machine_integer!(i64, 33);
machine_integer!(i128, 92);
