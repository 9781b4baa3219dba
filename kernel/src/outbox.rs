//! What a solver has learnt and not yet sent, and what has lately come or gone.

use foldhash::HashSet;

const MOST_WAITING: usize = 5000;
const MOST_KNOWN: usize = 200_000;

pub trait Shared {
    fn length(&self) -> usize;

    /// The same in any order of the terms. Two that collide only cost a lemma.
    fn digest(&self) -> u64;
}

pub struct Outbox<T> {
    waiting: Vec<T>,
    known: HashSet<u64>,
}

impl<T> Default for Outbox<T> {
    fn default() -> Self {
        Self { waiting: Vec::new(), known: HashSet::default() }
    }
}

impl<T: Shared> Outbox<T> {
    /// It stays full where nobody collects, and then costs nothing.
    pub fn has_room(&self) -> bool {
        self.waiting.len() < MOST_WAITING
    }

    pub fn push(&mut self, learnt: T) {
        self.waiting.push(learnt);
    }

    /// False if it has come or gone before.
    pub fn remember(&mut self, shared: &T) -> bool {
        if self.known.len() > MOST_KNOWN {
            self.known.clear();
        }
        self.known.insert(shared.digest())
    }

    /// Those that are news, shortest first, up to about so many terms. The others are dropped.
    pub fn take(&mut self, terms: usize) -> Vec<T> {
        let (mut learnt, mut taken) = (std::mem::take(&mut self.waiting), 0);
        learnt.sort_by_key(T::length);
        learnt.retain(|one| {
            let goes = taken < terms && self.remember(one);
            taken += if goes { one.length() } else { 0 };
            goes
        });
        learnt
    }
}
