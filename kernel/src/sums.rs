//! Python's flat arrays, as the kernel sees them. A literal is a signed variable, counted from 1.

use num_bigint::BigInt;
use std::ops::Range;

/// An array from `exact_array`: machine integers where no sum of the entries can overflow, else big ones.
pub enum Numbers<'a> {
    Small(&'a [i64]),
    Big(Vec<BigInt>),
}

impl Numbers<'_> {
    pub fn big(&self, index: usize) -> BigInt {
        match self {
            Self::Small(numbers) => numbers[index].into(),
            Self::Big(numbers) => numbers[index].clone(),
        }
    }
}

/// Many weighted sums of literals.
pub struct Sums<'a> {
    pub lengths: &'a [i64],
    pub literals: &'a [i64],
    pub coefficients: Numbers<'a>,
}

impl Sums<'_> {
    /// The positions of each sum's terms.
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.lengths.iter().scan(0, |end, &length| {
            *end += length as usize;
            Some(*end - length as usize..*end)
        })
    }
}

/// `low <= sum <= high`, with positive coefficients.
pub struct Rows<'a> {
    pub sums: Sums<'a>,
    pub low: Numbers<'a>,
    pub high: Numbers<'a>,
}
