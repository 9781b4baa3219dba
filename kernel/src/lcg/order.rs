//! Which bound to decide next.

use super::bound::{Bound, View};
use super::heap::Heap;
use super::trail::{Event, Trail};
use crate::random::Random;

const LARGEST_INCREMENT: f64 = 1e100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branching {
    /// The start with the least lower bound takes it, which gives a schedule without delays.
    Earliest,
    /// The most active variable with two values, or start on a resource. The wider ones come last, and go to their cheap ends.
    Booleans,
}

pub struct Order {
    pub branching: Branching,
    /// A solution to stay near. Without one, each variable goes back to its last value.
    pub targets: Option<Vec<i64>>,
    /// Of the variables with two values, and of the wider ones.
    heaps: [Heap; 2],
    is_wide: Vec<bool>,
    starts: Vec<View>,
    increment: f64,
    cheapest: Vec<i64>,
    saved: Vec<i64>,
    /// By variable: the least value of the upper part, where the last conflict has divided its values.
    pivots: Vec<i64>,
}

impl Order {
    pub fn new(
        trail: &Trail,
        cheapest: Vec<i64>,
        starts: Vec<View>,
        timed: impl Iterator<Item = usize>,
        seed: u64,
    ) -> Self {
        let (mut random, views) = (Random::new(seed), (0..trail.variables()).map(View::of));
        let scores: Vec<_> = views.clone().map(|_| 1e-3 * f64::from(random.fraction())).collect();
        let mut is_wide: Vec<_> = views.map(|view| trail.span(view) > 1).collect();
        timed.for_each(|variable| is_wide[variable] = false);
        let mut heaps = [Heap::new(scores.clone()), Heap::new(scores)];
        (0..trail.variables()).for_each(|variable| heaps[usize::from(is_wide[variable])].insert(variable));
        let (branching, saved, pivots) = (Branching::Booleans, cheapest.clone(), vec![i64::MIN; cheapest.len()]);
        Self { branching, targets: None, heaps, is_wide, starts, increment: 1.0, cheapest, saved, pivots }
    }

    #[inline]
    pub fn bump(&mut self, bound: Bound) {
        let variable = bound.view().variable();
        self.pivots[variable] = if bound.view().is_negated() { (!bound).value() } else { bound.value() };
        self.heaps[usize::from(self.is_wide[variable])].bump(variable, self.increment);
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > LARGEST_INCREMENT {
            self.heaps.iter_mut().for_each(|heap| heap.scale(1.0 / self.increment));
            self.increment = 1.0;
        }
    }

    /// Call before the event is undone.
    #[inline]
    pub fn release(&mut self, trail: &Trail, event: &Event) {
        let variable = event.bound.view().variable();
        if trail.span(event.bound.view()) == 0 {
            self.saved[variable] = trail.lower(View::of(variable));
            self.heaps[usize::from(self.is_wide[variable])].insert(variable);
        }
    }

    pub fn activity(&self, variable: usize) -> f64 {
        self.heaps[usize::from(self.is_wide[variable])].score(variable)
    }

    /// None if all variables have a value.
    pub fn pick(&mut self, trail: &mut Trail) -> Option<Bound> {
        if self.branching == Branching::Earliest {
            trail.ticks += self.starts.len() as u64;
            let open = self.starts.iter().filter(|&&view| trail.span(view) > 0);
            if let Some(&view) = open.min_by_key(|&&view| (trail.lower(view), trail.upper(view))) {
                return Some(view.at_most(trail.lower(view)));
            }
        }
        let mut is_open = |variable| {
            trail.ticks += 10;
            trail.span(View::of(variable)) > 0
        };
        let [booleans, wide] = &mut self.heaps;
        let variable = booleans.first(&mut is_open).or_else(|| wide.first(is_open))?;
        let near = self.targets.as_ref().unwrap_or(&self.saved);
        let wanted = if self.is_wide[variable] { &self.cheapest } else { near }[variable];
        let (view, pivot) = (View::of(variable), self.pivots[variable]);
        let (lower, upper) = (trail.lower(view), trail.upper(view));
        let last = match self.is_wide[variable] {
            // By halves, since a refuted `x <= lower` would move the bound by only one.
            true => lower + (upper - lower - 1) / 2,
            false if lower < pivot && pivot <= upper => pivot - 1,
            false if (lower + 1..upper).contains(&wanted) => wanted,
            false if wanted >= upper => upper - 1,
            false => lower,
        };
        let lower_half = view.at_most(last);
        Some(if wanted < (!lower_half).value() { lower_half } else { !lower_half })
    }
}
