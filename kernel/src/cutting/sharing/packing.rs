//! Constraints as bytes, which pass through Python by the hundred thousand.
//!
//! Each is a series of little-endian 32-bit words: its author, its step, its degree, its signed literals, and their
//! coefficients. A clause has the degree 0, and no coefficients. Those of one length lie together, and so need none.

use crate::cutting::constraint::{Constraint, Term};
use crate::cutting::trail::Lit;
use crate::proof::Step;

/// Item i has the constraints with i + 1 terms. They must be saturated, with degrees below 2^31.
pub fn pack<'a>(constraints: impl Iterator<Item = &'a Constraint<i64>>, author: u32) -> Vec<Vec<u8>> {
    let mut by_length: Vec<Vec<u8>> = Vec::new();
    for Constraint { terms, degree, derivation } in constraints {
        let is_clause = *degree == 1 && terms.iter().all(|term| term.coefficient == 1);
        let head = [i64::from(author), i64::from(derivation.step().0), if is_clause { 0 } else { *degree }];
        let literals = terms.iter().map(|term| term.literal.signed());
        let coefficients = terms.iter().filter(|_| !is_clause).map(|term| term.coefficient);
        by_length.resize(by_length.len().max(terms.len()), Vec::new());
        let words = head.into_iter().chain(literals).chain(coefficients);
        by_length[terms.len() - 1].extend(words.flat_map(|word| (word as u32).to_le_bytes()));
    }
    by_length
}

/// The constraints of one length, each with its author and its step there.
pub fn unpack(bytes: &[u8], length: usize) -> impl Iterator<Item = (Constraint<i64>, u32, Step)> {
    let mut words = bytes.chunks_exact(4).map(|word| i32::from_le_bytes(word.try_into().expect("four bytes")));
    std::iter::from_fn(move || {
        let (author, step, degree) = (words.next()?, words.next()?, words.next()?);
        let term = |literal: i32| Term { coefficient: 1, literal: Lit::from_signed(literal.into()) };
        let mut terms: Vec<_> = words.by_ref().take(length).map(term).collect();
        for term in terms.iter_mut().filter(|_| degree > 0) {
            term.coefficient = words.next()?.into();
        }
        Some((Constraint::new(terms, degree.max(1).into()), author as u32, Step(step as u32)))
    })
}
