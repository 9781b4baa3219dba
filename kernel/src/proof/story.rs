//! How a constraint came about, in the rules of cutting planes. All methods do nothing while logging is off.

use super::{Step, operation, write_number};
use crate::cutting::integer::Integer;
use crate::cutting::trail::Lit;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Story {
    pub(super) first: Step,
    pub(super) operations: Vec<u32>,
}

impl From<Step> for Story {
    fn from(first: Step) -> Self {
        Self { first, operations: Vec::new() }
    }
}

impl Story {
    #[inline]
    pub fn is_told(&self) -> bool {
        self.first != Step::NONE
    }

    /// Call after `Log::commit`.
    pub fn step(&self) -> Step {
        debug_assert!(self.operations.is_empty());
        self.first
    }

    /// For operations that are to be appended later. The checker is quicker on a run of one kind.
    #[inline]
    pub fn sequel(&self) -> Self {
        self.first.into()
    }

    #[inline]
    pub fn append(&mut self, sequel: Self) {
        self.operations.extend(sequel.operations);
    }

    #[inline]
    pub fn multiply<N: Integer>(&mut self, factor: &N) {
        if self.is_told() && *factor != N::ONE {
            self.operations.push(operation::MULTIPLY);
            write_number(&mut self.operations, factor);
        }
    }

    /// Rounds all coefficients and the degree up.
    #[inline]
    pub fn divide<N: Integer>(&mut self, divisor: &N) {
        if self.is_told() && *divisor != N::ONE {
            self.operations.push(operation::DIVIDE);
            write_number(&mut self.operations, divisor);
        }
    }

    #[inline]
    pub fn saturate(&mut self) {
        if self.is_told() {
            self.operations.push(operation::SATURATE);
        }
    }

    #[inline]
    pub fn weaken(&mut self, literal: Lit) {
        if self.is_told() {
            self.operations.push(with_literal(operation::WEAKEN, literal));
        }
    }

    /// Adds a multiple of `literal >= 0`.
    #[inline]
    pub fn add_axiom<N: Integer>(&mut self, amount: &N, literal: Lit) {
        if self.is_told() && *amount != N::ZERO {
            self.operations.push(with_literal(operation::ADD_AXIOM, literal));
            write_number(&mut self.operations, amount);
        }
    }

    #[inline]
    pub fn add<N: Integer>(&mut self, other: &Self, factor: &N) {
        if self.is_told() {
            self.operations.extend([operation::PUSH, other.first.0]);
            self.operations.extend_from_slice(&other.operations);
            self.multiply(factor);
            self.operations.push(operation::ADD);
        }
    }

    /// Adds multiples of steps. They are summed in pairs, since each addition costs the checker the sum's length.
    pub fn add_all<N: Integer>(&mut self, parts: impl IntoIterator<Item = (Step, N)>) {
        if self.is_told() {
            let mut count = 0_usize;
            for (step, factor) in parts.into_iter().filter(|(_, factor)| *factor != N::ZERO) {
                self.operations.extend([operation::PUSH, step.0]);
                self.multiply(&factor);
                count += 1;
                self.operations.extend((0..count.trailing_zeros()).map(|_| operation::ADD));
            }
            self.operations.extend((0..count.count_ones()).map(|_| operation::ADD));
        }
    }

    /// Within a proof by contradiction, adds the negation of its claim.
    pub fn add_negation(&mut self) {
        if self.is_told() {
            self.operations.extend([operation::PUSH_NEGATION, operation::ADD]);
        }
    }

    /// From `S >= m - 1`, and parts that add up to `S + m * l >= m`, derives `S + l >= m` (Gocht et al., 2022).
    pub fn count_on(&mut self, m: usize, parts: impl IntoIterator<Item = Step>) {
        self.multiply(&(m as i64 - 1));
        self.add_all(parts.into_iter().map(|step| (step, 1_i64)));
        self.divide(&(m as i64));
    }
}

#[inline]
fn with_literal(operation: u32, literal: Lit) -> u32 {
    literal.0 * (1 << operation::BITS) + operation
}
