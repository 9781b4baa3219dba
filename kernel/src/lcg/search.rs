//! The loop of propagating, learning and deciding. Level 1 holds all assumptions, and each later level one decision.

use super::bound::Bound;
use super::trail::{Conflict, Propagation, Reason};
use super::{Outcome, Solver};

/// Rows with unequal coefficients can push each other in tiny steps. Past so many events, the solver gives up.
const MOST_EVENTS: usize = 2_000_000;

impl Solver {
    /// Goes on for about so many ticks or conflicts, whichever end first.
    pub fn search(&mut self, ticks: u64, conflicts: u64) -> Outcome {
        let (last_tick, last_conflict) = (self.trail.ticks + ticks, self.conflicts + conflicts);
        while !self.is_refuted() {
            if let Err(conflict) = self.propagate() {
                self.resolve(conflict);
            } else if self.is_crawling() {
                return Outcome::Crawling;
            } else if self.trail.level() == 0 {
                self.leave_root();
            } else if self.trail.ticks > last_tick || self.conflicts >= last_conflict {
                return Outcome::Paused;
            } else if self.conflicts >= self.restart_at {
                self.restart();
            } else if let Some(bound) = self.order.pick(&mut self.trail) {
                self.trail.open_level();
                self.assert(bound, Reason::Decision);
            } else {
                return Outcome::Solution;
            }
        }
        Outcome::Refuted
    }

    fn is_refuted(&self) -> bool {
        self.is_infeasible || self.are_assumptions_refuted
    }

    fn is_crawling(&self) -> bool {
        self.trail.events.len() > MOST_EVENTS + 16 * self.trail.variables()
    }

    /// The cheap constraints come first.
    fn propagate(&mut self) -> Propagation {
        while !self.is_crawling() {
            if let Some(&event) = self.trail.events.get(self.propagated) {
                self.propagated += 1;
                self.trail.ticks += 10;
                self.rows.note(&event, &mut self.trail);
                self.resources.note(event.bound.view());
                self.clauses.propagate(&mut self.trail, &event)?;
                if self.trail.is_latest(self.propagated - 1) {
                    self.differences.propagate(&mut self.trail, event.bound.view())?;
                }
            } else if let Some(outcome) = self.rows.propagate_next(&mut self.trail) {
                outcome?;
            } else if let Some(outcome) = self.resources.propagate_next(&mut self.trail) {
                outcome?;
            } else {
                return self.machines.iter_mut().try_for_each(|machine| machine.check_if_due(&mut self.trail));
            }
        }
        Ok(())
    }

    fn resolve(&mut self, conflict: Conflict) {
        self.conflicts += 1;
        let level = if self.trail.level() == 0 { 0 } else { self.explain_conflict(conflict) };
        if level <= 1 {
            self.is_infeasible |= level == 0;
            self.are_assumptions_refuted = true;
            return self.backtrack(0);
        }
        self.backtrack(level);
        let learnt = self.analyze();
        self.audit(&learnt.literals);
        self.offer(&learnt.literals);
        self.order.decay(self.tuning.decay);
        if let [unit] = learnt.literals[..] {
            self.backtrack(0);
            return self.assert(unit, Reason::Decision);
        }
        self.backtrack(learnt.level);
        let clause = self.clauses.add(&learnt.literals, learnt.glue, self.conflicts);
        self.clauses.watch(clause);
        self.assert(learnt.literals[0], Reason::Clause(clause));
    }

    fn assert(&mut self, open: Bound, reason: Reason) {
        assert!(!self.trail.is_true(open) && self.trail.imply(open, reason).is_ok());
    }

    pub(super) fn backtrack(&mut self, level: u32) {
        if level < self.trail.level() {
            self.trail.backtrack(level, |trail, place, event| {
                self.order.release(trail, event);
                if place < self.propagated {
                    self.rows.undo(event);
                }
            });
            self.propagated = self.propagated.min(self.trail.events.len());
            self.rows.clear_queue();
        }
    }

    /// By Luby's sequence, in Knuth's form.
    fn restart(&mut self) {
        let (run, length) = self.luby;
        self.luby = if run & run.wrapping_neg() == length { (run + 1, 1) } else { (run, 2 * length) };
        self.restart_at = self.conflicts + self.tuning.luby_unit * self.luby.1;
        self.backtrack(u32::from(self.conflicts < self.thin_out_at));
    }

    fn leave_root(&mut self) {
        self.trail.settle();
        self.propagated = 0;
        if self.conflicts >= self.thin_out_at {
            let kept = self.tuning.kept_clauses + (self.tuning.kept_growth * (self.conflicts as f64).sqrt()) as u64;
            self.thin_out_at = self.conflicts + kept;
            self.clauses.thin_out(kept as usize);
            self.is_infeasible |= self.rebuild().is_err();
            return;
        }
        self.trail.open_level();
        self.take_assumptions();
    }

    pub(super) fn take_assumptions(&mut self) {
        self.trail.ticks += self.assumptions.len() as u64;
        if self.assumptions.iter().try_for_each(|&bound| self.trail.imply(bound, Reason::Decision)).is_err() {
            self.are_assumptions_refuted = true;
            self.backtrack(0);
        }
    }
}
