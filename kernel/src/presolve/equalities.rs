//! Literals that always have the same value. Pairs of them stand one after the other in a flat list.

use super::table::Table;
use super::{Infeasible, Integer, Outcome, variable};

impl<N: Integer> Table<N> {
    /// From rows a + b = 1, which is also what two opposite binary clauses are joined into.
    pub fn equal_literals(&self) -> Vec<i64> {
        let is_pair = |&row: &usize| self.span(row).len() == 2 && self.coefficients[self.ends[row] - 1].is_one();
        let pairs = self.rows().filter(|&row| self.high[row].is_one()).filter(is_pair);
        pairs.flat_map(|row| [self.literals[self.ends[row] - 2], -self.literals[self.ends[row] - 1]]).collect()
    }
}

/// For each variable, the equal literal with the smallest variable: union-find with signs.
pub fn roots(variables: usize, equal: &[i64]) -> Outcome<Vec<i64>> {
    let mut parents: Vec<i64> = (0..=variables as i64).collect();
    for pair in equal.chunks_exact(2) {
        let mut ends = [find(&mut parents, pair[0]), find(&mut parents, pair[1])];
        ends.sort_unstable_by_key(|&literal| variable(literal));
        if ends[0] == -ends[1] {
            return Err(Infeasible);
        }
        parents[variable(ends[1])] = ends[0] * ends[1].signum();
    }
    // A parent is never above its child, so it is final by then.
    (1..=variables).for_each(|one| parents[one] = parent(&parents, parents[one]));
    Ok(parents)
}

fn parent(parents: &[i64], literal: i64) -> i64 {
    parents[variable(literal)] * literal.signum()
}

fn find(parents: &mut [i64], mut literal: i64) -> i64 {
    while parent(parents, literal) != literal {
        let above = parent(parents, parent(parents, literal));
        parents[variable(literal)] = above * literal.signum();
        literal = above;
    }
    literal
}
