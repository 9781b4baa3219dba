//! The present bounds, and the events that led to them.

use super::bound::{Bound, View};

const NONE: u32 = u32::MAX;
/// A chain keeps its first anchor for so many events, which is enough for most cycles through a new difference.
const FIRST_ANCHORAGE: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Decision,
    Clause(u32),
    /// The difference has raised its target.
    Difference(u32),
    /// The difference cannot hold, so its condition is false.
    Violated(u32),
    Row(u32),
    /// The resource has moved this task of its own.
    Resource(u16, u32),
}

pub enum Conflict {
    /// The reason implies a bound that is false.
    Bound(Bound, Reason),
    /// The last event ends a chain that began at the same view, and would go round for ever.
    Cycle,
    /// These true bounds cannot all hold.
    Among(Vec<Bound>),
}

pub type Propagation = Result<(), Conflict>;

#[derive(Clone, Copy)]
pub struct Event {
    pub bound: Bound,
    pub old: i64,
    pub reason: Reason,
    pub level: u32,
    /// The event before it on the same view.
    previous: u32,
    pub chain: Chain,
}

/// An event is in a chain if it has followed `source` at a fixed distance. A chain that comes back to a view is a
/// positive cycle. To see that in constant time, it remembers one view, at doubling intervals (Brent, 1980).
#[derive(Clone, Copy)]
pub struct Chain {
    pub source: View,
    anchor: View,
    length: u32,
}

impl Chain {
    const NONE: Self = Self { source: View::ZERO, anchor: View::ZERO, length: 0 };

    pub fn starting_at(source: View) -> Self {
        Self { source, anchor: source, length: 1 }
    }
}

pub struct Trail {
    lower: Vec<i64>,
    /// The lower bounds that hold for good. Their events are forgotten.
    root: Vec<i64>,
    latest: Vec<u32>,
    pub events: Vec<Event>,
    /// Where each level above the root begins.
    starts: Vec<usize>,
    /// The work done, in units of a few nanoseconds.
    pub ticks: u64,
}

impl Trail {
    pub fn new(low: &[i64], high: &[i64]) -> Self {
        let lower: Vec<_> = low.iter().zip(high).flat_map(|(&low, &high)| [low, -high]).collect();
        let (root, latest) = (lower.clone(), vec![NONE; lower.len()]);
        Self { lower, root, latest, events: Vec::new(), starts: Vec::new(), ticks: 0 }
    }

    pub fn variables(&self) -> usize {
        self.lower.len() / 2
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.starts.len() as u32
    }

    #[inline]
    pub fn lower(&self, view: View) -> i64 {
        self.lower[view.index()]
    }

    #[inline]
    pub fn upper(&self, view: View) -> i64 {
        -self.lower(!view)
    }

    #[inline]
    pub fn span(&self, view: View) -> i64 {
        self.upper(view) - self.lower(view)
    }

    #[inline]
    pub fn root(&self, view: View) -> i64 {
        self.root[view.index()]
    }

    #[inline]
    pub fn is_true(&self, bound: Bound) -> bool {
        self.lower(bound.view()) >= bound.value()
    }

    #[inline]
    pub fn is_false(&self, bound: Bound) -> bool {
        self.upper(bound.view()) < bound.value()
    }

    #[inline]
    pub fn is_given(&self, bound: Bound) -> bool {
        self.root(bound.view()) >= bound.value()
    }

    #[inline]
    pub fn is_latest(&self, event: usize) -> bool {
        self.latest[self.events[event].bound.view().index()] as usize == event
    }

    /// The event that made a bound true, which must not be given.
    #[inline]
    pub fn cause(&self, bound: Bound) -> usize {
        let mut event = self.latest[bound.view().index()] as usize;
        while self.events[event].old >= bound.value() {
            event = self.events[event].previous as usize;
        }
        event
    }

    /// The lower bound just before an event.
    #[inline]
    pub fn lower_before(&self, view: View, event: usize) -> i64 {
        let (mut value, mut later) = (self.lower(view), self.latest[view.index()]);
        while later != NONE && later as usize >= event {
            (value, later) = (self.events[later as usize].old, self.events[later as usize].previous);
        }
        value
    }

    /// The lower bound at the end of a level.
    pub fn lower_on(&self, level: u32, view: View) -> i64 {
        self.lower_before(view, self.starts.get(level as usize).copied().unwrap_or(self.events.len()))
    }

    #[inline]
    pub fn imply(&mut self, bound: Bound, reason: Reason) -> Propagation {
        if self.is_true(bound) { Ok(()) } else { self.raise(bound, reason, Chain::NONE) }
    }

    /// The chain of an event that follows the present bound of `source`.
    #[inline]
    pub fn chain_from(&self, source: View) -> Chain {
        match self.events.get(self.latest[source.index()] as usize) {
            Some(&Event { chain: Chain { anchor, length, .. }, .. }) if length > 0 => {
                let moves = length >= FIRST_ANCHORAGE && length.is_power_of_two();
                Chain { source, anchor: if moves { source } else { anchor }, length: length + 1 }
            }
            _ => Chain::starting_at(source),
        }
    }

    /// The bound must not be true yet.
    #[inline]
    pub fn raise(&mut self, bound: Bound, reason: Reason, chain: Chain) -> Propagation {
        if self.is_false(bound) {
            return Err(Conflict::Bound(bound, reason));
        }
        let view = bound.view().index();
        let old = std::mem::replace(&mut self.lower[view], bound.value());
        let previous = std::mem::replace(&mut self.latest[view], self.events.len() as u32);
        self.events.push(Event { bound, old, reason, level: self.level(), previous, chain });
        if chain.anchor == bound.view() { Err(Conflict::Cycle) } else { Ok(()) }
    }

    pub fn open_level(&mut self) {
        self.starts.push(self.events.len());
    }

    /// Shows `undone` each event with its place, latest first, while it still holds.
    pub fn backtrack(&mut self, level: u32, mut undone: impl FnMut(&Self, usize, &Event)) {
        let Some(&start) = self.starts.get(level as usize) else { return };
        for place in (start..self.events.len()).rev() {
            let event = self.events[place];
            undone(self, place, &event);
            self.lower[event.bound.view().index()] = event.old;
            self.latest[event.bound.view().index()] = event.previous;
        }
        self.events.truncate(start);
        self.starts.truncate(level as usize);
    }

    /// At the root, once all events are propagated: takes their bounds as given.
    pub fn settle(&mut self) {
        for event in self.events.drain(..) {
            let view = event.bound.view().index();
            (self.root[view], self.latest[view]) = (self.lower[view], NONE);
        }
    }
}
