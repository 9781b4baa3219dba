//! Where the search of the tree stands, so that it can go on there after the solver has been at the root.
//!
//! The constraints that have closed its branches may be forgotten by then. So each closed branch is stored as a clause
//! over the decisions above it (Lecoutre, Sais, Tabary and Vidal, 2007).

use crate::cutting::Solver;
use crate::cutting::constraint::Constraint;
use crate::cutting::integer::Integer;
use crate::cutting::rows::Tier;
use crate::cutting::trail::{Lit, Reason};
use crate::proof::Step;

#[derive(Default)]
pub struct Path {
    /// The tree is not being searched, but the trail is still its own, up to this level.
    pub parked: Option<u32>,
    /// The places on the trail of the literals that conflicts have asserted.
    asserted: Vec<usize>,
    /// The decisions to take again, last first.
    pub replay: Vec<Lit>,
}

impl Path {
    pub fn note_asserted(&mut self, places: std::ops::Range<usize>) {
        self.backjump(places.start);
        self.asserted.extend(places);
    }

    pub fn backjump(&mut self, end: usize) {
        self.asserted.truncate(self.asserted.partition_point(|&place| place < end));
    }
}

impl<N: Integer> Solver<N> {
    /// Returns to the root.
    pub(in crate::cutting) fn leave_tree(&mut self, level: u32) {
        let (trail, mut closed) = (&self.trail, Vec::new());
        let decisions: Vec<Lit> =
            (0..level.min(trail.level())).map(|below| trail.literals[trail.end_of(below)]).collect();
        for literal in self.path.asserted.iter().map(|&place| trail.literals[place]) {
            let origin = trail.origin(literal);
            if let Some(above) =
                decisions.get(..origin.level as usize).filter(|_| origin.level > 0 && origin.reason != Reason::None)
            {
                let mut clause: Vec<Lit> = above.iter().map(|&decision| !decision).collect();
                let hints = if self.database.log.is_on() {
                    self.database.hints_for(&[!literal], &clause, trail).to_vec()
                } else {
                    Vec::<Step>::new()
                };
                clause.push(literal);
                let step = self.database.log.clause(&clause, &hints);
                closed.push(Constraint::at_least(1, clause).because(step));
            }
        }
        self.path.replay.extend(decisions.iter().skip(self.assumptions.levels() as usize).rev());
        self.backjump(0);
        closed.into_iter().for_each(|clause| self.add(clause, Tier::PERMANENT));
    }

    pub fn has_path(&self) -> bool {
        !self.path.replay.is_empty()
    }

    /// The next search of the tree begins anew.
    pub fn forget_path(&mut self) {
        self.backjump(0);
        self.path.replay.clear();
    }
}
