//! Learnt clauses for other solvers of the same rows, and theirs for us.
//!
//! They go as little-endian 64-bit bounds. Item i of a batch has the clauses with i + 1 of them.

use super::Solver;
use super::bound::Bound;
use super::trail::Reason;
use crate::outbox::Shared;
use crate::random::Random;

const LONGEST: usize = 60;
/// Not lasting: an imported clause must serve soon, or it goes.
const IMPORTED_GLUE: u32 = 5;

impl Shared for Vec<Bound> {
    fn length(&self) -> usize {
        self.len()
    }

    fn digest(&self) -> u64 {
        let mixed = |bound: &Bound| Random::new(u64::from_le_bytes(bound.to_bytes())).bits();
        self.iter().map(mixed).fold(0, u64::wrapping_add)
    }
}

impl Solver {
    pub(super) fn offer(&mut self, clause: &[Bound]) {
        if clause.len() <= LONGEST && self.outbox.has_room() {
            self.outbox.push(clause.to_vec());
        }
    }

    /// What is new since the last call, shortest first, up to about so many literals.
    pub fn export(&mut self, literals: usize) -> Vec<Vec<u8>> {
        let mut by_length = Vec::new();
        for clause in self.outbox.take(literals) {
            by_length.resize(clause.len(), Vec::new());
            by_length[clause.len() - 1].extend(clause.iter().flat_map(|bound| bound.to_bytes()));
        }
        by_length
    }

    /// For good, so the sender must have been given no bound that this solver lacks. Returns to the root.
    pub fn import(&mut self, bytes: &[u8], length: usize) {
        self.backtrack(0);
        for packed in bytes.chunks_exact(8 * length) {
            let mut clause: Vec<_> = packed.as_chunks().0.iter().map(|&one| Bound::from_bytes(one)).collect();
            self.trail.ticks += 20 + 3 * length as u64;
            if !self.outbox.remember(&clause) || clause.iter().any(|&literal| self.trail.is_true(literal)) {
                continue;
            }
            self.audit(&clause);
            clause.retain(|&literal| !self.trail.is_false(literal));
            match clause[..] {
                [] => self.is_infeasible = true,
                [unit] => self.is_infeasible |= self.trail.imply(unit, Reason::Decision).is_err(),
                _ => {
                    let added = self.clauses.add(&clause, IMPORTED_GLUE, self.conflicts);
                    self.clauses.watch(added);
                }
            }
        }
    }
}
