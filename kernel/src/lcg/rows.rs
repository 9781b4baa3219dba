//! Linear rows. Each keeps its slack, and is looked at only when that is small enough to move a bound.

use super::bound::{Bound, View};
use super::trail::{Event, Propagation, Reason, Trail};
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub struct Term {
    pub view: View,
    /// Positive.
    pub coefficient: i64,
}

/// The sum of the terms is at most `most`. Their variables are distinct.
pub struct Row {
    pub terms: Vec<Term>,
    pub most: i64,
}

#[derive(Clone, Copy)]
struct State {
    /// What `most` leaves when all terms are at their lower bounds, by the events that are propagated.
    slack: i64,
    /// The most that one term can take of it.
    reach: i64,
    /// The term that last took some.
    mover: Term,
    is_queued: bool,
}

#[derive(Default)]
pub struct Rows {
    /// With the terms of the largest reach first.
    rows: Vec<Row>,
    states: Vec<State>,
    /// By view: its rows, with its coefficients.
    occurrences: Vec<Vec<(u32, i64)>>,
    queue: VecDeque<u32>,
}

fn reach(term: &Term, trail: &Trail) -> i64 {
    term.coefficient * (-trail.root(!term.view) - trail.root(term.view))
}

impl Rows {
    /// They have no effect until `rebuild`.
    pub fn add(&mut self, row: Row) {
        self.rows.push(row);
    }

    pub fn length(&self, row: u32) -> usize {
        self.rows[row as usize].terms.len()
    }

    pub fn take(&mut self) -> Vec<Row> {
        std::mem::take(&mut self.rows)
    }

    /// At the root, before any event.
    pub fn rebuild(&mut self, trail: &mut Trail) {
        self.occurrences.iter_mut().for_each(Vec::clear);
        self.occurrences.resize(2 * trail.variables(), Vec::new());
        self.states.clear();
        for (number, Row { terms, most }) in (0..).zip(&mut self.rows) {
            trail.ticks += 20 * terms.len() as u64;
            terms.sort_by_key(|term| -reach(term, trail));
            terms.iter().for_each(|term| self.occurrences[term.view.index()].push((number, term.coefficient)));
            let slack = *most - terms.iter().map(|term| term.coefficient * trail.root(term.view)).sum::<i64>();
            self.states.push(State { slack, reach: reach(&terms[0], trail), mover: terms[0], is_queued: true });
        }
        self.queue = (0..self.rows.len() as u32).collect();
    }

    #[inline]
    pub fn note(&mut self, event: &Event, trail: &mut Trail) {
        let (view, step) = (event.bound.view(), event.bound.value() - event.old);
        trail.ticks += 2 * self.occurrences[view.index()].len() as u64;
        for &(row, coefficient) in &self.occurrences[view.index()] {
            let state = &mut self.states[row as usize];
            state.slack -= coefficient * step;
            state.mover = Term { view, coefficient };
            if state.slack < state.reach && !std::mem::replace(&mut state.is_queued, true) {
                self.queue.push_back(row);
            }
        }
    }

    #[inline]
    pub fn undo(&mut self, event: &Event) {
        for &(row, coefficient) in &self.occurrences[event.bound.view().index()] {
            self.states[row as usize].slack += coefficient * (event.bound.value() - event.old);
        }
    }

    pub fn clear_queue(&mut self) {
        self.queue.drain(..).for_each(|row| self.states[row as usize].is_queued = false);
    }

    /// Looks at one waiting row, if there is any. All events must have been noted.
    pub fn propagate_next(&mut self, trail: &mut Trail) -> Option<Propagation> {
        let row = self.queue.pop_front()?;
        self.states[row as usize].is_queued = false;
        Some(self.propagate(row, trail))
    }

    fn propagate(&self, row: u32, trail: &mut Trail) -> Propagation {
        let (State { slack, mover, .. }, reason) = (self.states[row as usize], Reason::Row(row));
        if slack < 0 {
            return trail.imply(Bound::FALSE, reason);
        }
        for term in &self.rows[row as usize].terms {
            trail.ticks += 2;
            if reach(term, trail) <= slack {
                break;
            }
            if term.coefficient * trail.span(term.view) > slack {
                let bound = term.view.at_most(trail.lower(term.view) + slack / term.coefficient);
                // With the other terms at their bounds, two with one coefficient are a difference.
                if term.coefficient == mover.coefficient && term.view != mover.view {
                    trail.raise(bound, reason, trail.chain_from(mover.view))?;
                } else {
                    trail.imply(bound, reason)?;
                }
            }
        }
        Ok(())
    }

    /// Bounds from before an event with which the row implies `bound`. They are as few and weak as one pass finds.
    pub fn explain(&self, row: u32, bound: Bound, trail: &Trail, event: usize, reasons: &mut Vec<Bound>) {
        let (Row { terms, most }, denied) = (&self.rows[row as usize], !bound);
        let lower = |view| if view == denied.view() { denied.value() } else { trail.lower_before(view, event) };
        let mut excess = terms.iter().map(|term| term.coefficient * lower(term.view)).sum::<i64>() - most - 1;
        for &Term { view, coefficient } in terms.iter().rev().filter(|term| term.view != denied.view()) {
            let (value, root) = (lower(view), trail.root(view));
            if coefficient * (value - root) <= excess {
                excess -= coefficient * (value - root);
            } else {
                reasons.push(view.at_least(value - excess / coefficient));
                excess %= coefficient;
            }
        }
    }
}
