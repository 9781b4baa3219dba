//! Zero-half cuts (Caprara and Fischetti, 1996): rows whose sum has even coefficients and an odd right side.
//!
//! Gaussian elimination modulo 2 only proposes the rows. Half of their sum is rounded as a row of the tableau is.

use super::super::Relaxation;
use super::super::branching::INTEGRAL;
use super::Nearest;
use crate::proof::Log;
use crate::simplex::Entry;

/// Of rows, and of fractional variables.
const MOST: usize = 640;
/// Of a coefficient.
const LARGEST: i64 = 1024;
const WORDS: usize = MOST / 64;
/// A cut is violated by half of what the rows' slacks and the odd variables leave of 1.
const MOST_LOSS: f64 = 0.9;

#[derive(Clone, Copy, Default)]
struct Bits([u64; WORDS]);

impl Bits {
    fn flip(&mut self, place: usize) {
        self.0[place / 64] ^= 1 << (place % 64);
    }

    fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own ^= other);
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }
}

/// A sum of rows, modulo 2.
#[derive(Clone, Copy, Default)]
struct Parity {
    variables: Bits,
    rows: Bits,
    /// At the rounded point, the sum misses its side by an odd number.
    is_odd: bool,
}

impl Relaxation {
    pub(super) fn find_parities(&mut self, most: usize, log: &mut Log) {
        let distance = |column: usize| self.nearer_bound(column as u32).1;
        let is_fractional = |&column: &usize| distance(column) > INTEGRAL && !self.columns.all[column].is_implied;
        let mut fractional: Vec<usize> = (0..self.point.len()).filter(is_fractional).collect();
        fractional.sort_by(|&one, &other| distance(other).total_cmp(&distance(one)));
        fractional.truncate(MOST);
        let rows = self.nearly_tight_rows(&fractional);
        let (mut pivots, mut found) = (vec![None::<Parity>; MOST], Vec::new());
        for (place, &(_, _, mut sum)) in rows.iter().enumerate() {
            sum.rows.flip(place);
            loop {
                let Some(first) = sum.variables.places().next() else { break };
                let Some(pivot) = &pivots[first] else {
                    pivots[first] = Some(sum);
                    break;
                };
                sum.variables.add(&pivot.variables);
                sum.rows.add(&pivot.rows);
                sum.is_odd ^= pivot.is_odd;
            }
            let slacks: f64 = sum.rows.places().map(|row| rows[row].0).sum();
            if sum.is_odd
                && slacks + sum.variables.places().map(|one| distance(fractional[one])).sum::<f64>() < MOST_LOSS
            {
                found.push(sum.rows);
            }
        }
        found.sort_by_cached_key(|members| members.places().count());
        self.separation.ticks += (10 * self.lp.size() + 5 * rows.len() * fractional.len()) as u64;
        for members in found.iter().take(most) {
            let multipliers: Vec<_> = members.places().map(|member| Entry::new(rows[member].1, 1.0)).collect();
            self.round_rows(&multipliers, Some(2.0), log);
        }
    }

    /// Each with its slack and its index; the tightest first.
    fn nearly_tight_rows(&self, fractional: &[usize]) -> Vec<(f64, usize, Parity)> {
        let (mut places, mut found) = (vec![None; self.point.len()], Vec::new());
        fractional.iter().enumerate().for_each(|(place, &column)| places[column] = Some(place));
        for (row, &Nearest { row: index, side, slack }) in self.rows.iter().zip(&self.separation.nearest) {
            let is_plain =
                |&(column, own): &(u32, i64)| own.abs() < LARGEST && !self.columns.all[column as usize].is_implied;
            if slack < MOST_LOSS / 2.0 && row.terms.iter().all(is_plain) {
                let mut sum =
                    Parity { is_odd: row.sides[side].is_some_and(|own| own.value % 2 != 0), ..Parity::default() };
                for &(column, _) in row.terms.iter().filter(|term| term.1 % 2 != 0) {
                    sum.is_odd ^= self.columns.root[column as usize][self.nearer_bound(column).0] % 2 != 0;
                    places[column as usize].inspect(|&place| sum.variables.flip(place));
                }
                if sum.is_odd || sum.variables.places().next().is_some() {
                    found.push(((slack / INTEGRAL).floor() * INTEGRAL, index, sum));
                }
            }
        }
        found.sort_by(|one, other| one.0.total_cmp(&other.0));
        found.truncate(MOST);
        found
    }
}
