//! Lazy clause generation (Ohrimenko, Stuckey and Codish, 2009): conflict-driven search on the bounds of integers.
//!
//! As in Aries (Bit-Monnot, 2023), a literal is any bound on a variable, and a Boolean is an integer with two values.
//! The solver has no objective. The caller makes that a variable, and assumes or restricts its bounds.

pub mod bound;
mod clauses;
mod differences;
mod heap;
mod learning;
mod loading;
mod machines;
mod order;
pub mod resources;
mod rows;
mod search;
mod sharing;
#[cfg(test)]
mod tests;
mod trail;

use crate::outbox::Outbox;
use bound::{Bound, LARGEST_VALUE, MOST_VARIABLES, View};
pub use order::Branching;
use resources::{Resource, Resources};
use trail::{Reason, Trail};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Solution,
    /// No solution meets the assumptions.
    Refuted,
    Paused,
    /// Propagation takes too many steps. The solver is of no further use.
    Crawling,
}

/// Explained in `mpbo/common/tuning.py`.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Tuning {
    pub decay: f64,
    pub luby_unit: u64,
    pub kept_clauses: u64,
    pub kept_growth: f64,
}

/// Variable 0 must be fixed at 0.
pub struct Domains<'a> {
    pub low: &'a [i64],
    pub high: &'a [i64],
    /// The values to try first.
    pub cheapest: &'a [i64],
    /// The numbers of the variables that `Branching::Earliest` takes for the starts of tasks.
    pub starts: &'a [i64],
}

pub struct Solver {
    trail: Trail,
    /// The events before this one are propagated.
    propagated: usize,
    clauses: clauses::Clauses,
    differences: differences::Differences,
    rows: rows::Rows,
    resources: Resources,
    machines: Vec<machines::Machine>,
    order: order::Order,
    analysis: learning::Analysis,
    outbox: Outbox<Vec<Bound>>,
    assumptions: Vec<Bound>,
    are_assumptions_refuted: bool,
    is_infeasible: bool,
    tuning: Tuning,
    pub conflicts: u64,
    luby: (u64, u64),
    restart_at: u64,
    thin_out_at: u64,
    /// A known solution, until something that the solver derives excludes it.
    witness: Option<Vec<i64>>,
}

impl Solver {
    /// Each row says that the sum of its terms is at most its number. None if some sum could overflow.
    ///
    /// The caller must keep the values in a resource within 32 bits.
    pub fn new(
        Domains { low, high, cheapest, starts }: Domains,
        rows: impl Iterator<Item = (Vec<(i64, View)>, i64)>,
        resources: Vec<Resource>,
        tuning: Tuning,
        seed: u64,
    ) -> Option<Self> {
        assert!(low.len() == high.len() && low.len() == cheapest.len() && (low[0], high[0]) == (0, 0));
        if low.len() >= MOST_VARIABLES || low.iter().chain(high).any(|end| end.unsigned_abs() > LARGEST_VALUE as u64) {
            return None;
        }
        let (trail, resources) = (Trail::new(low, high), Resources::new(resources, low.len()));
        let mut solver = Self {
            order: order::Order::new(
                &trail,
                cheapest.to_vec(),
                starts.iter().copied().map(View::signed).collect(),
                resources.starts(),
                seed,
            ),
            trail,
            propagated: 0,
            clauses: Default::default(),
            differences: Default::default(),
            rows: Default::default(),
            resources,
            machines: Vec::new(),
            analysis: Default::default(),
            outbox: Default::default(),
            assumptions: Vec::new(),
            are_assumptions_refuted: false,
            is_infeasible: low.iter().zip(high).any(|(low, high)| low > high),
            tuning,
            conflicts: 0,
            luby: (1, 1),
            restart_at: tuning.luby_unit,
            thin_out_at: 0,
            witness: None,
        };
        if !solver.is_infeasible {
            for (terms, most) in rows {
                solver.load(solver.normal_row(&terms, most)?);
            }
            solver.machines = machines::find(&solver.differences, &solver.clauses);
            solver.is_infeasible = solver.rebuild().is_err();
        }
        Some(solver)
    }

    /// `view >= value`, for a value of any size.
    pub fn bound(&self, view: View, value: i64) -> Bound {
        view.at_least(value.clamp(self.trail.root(view), self.trail.root(view).max(1 - self.trail.root(!view))))
    }

    /// Makes a bound hold for good.
    pub fn restrict(&mut self, bound: Bound) {
        if !self.trail.is_given(bound) {
            self.backtrack(0);
            self.is_infeasible |= self.trail.imply(bound, Reason::Decision).is_err();
        }
    }

    /// In place of the earlier assumptions. If they only tighten those, what has followed from those is kept.
    pub fn assume(&mut self, bounds: Vec<Bound>) {
        let tightens = |(new, old): (&Bound, &Bound)| new.view() == old.view() && new.value() >= old.value();
        let is_tighter = bounds.len() >= self.assumptions.len() && bounds.iter().zip(&self.assumptions).all(tightens);
        self.backtrack(u32::from(is_tighter));
        (self.assumptions, self.are_assumptions_refuted) = (bounds, false);
        if self.trail.level() == 1 {
            self.take_assumptions();
        }
    }

    pub fn steer(&mut self, branching: Branching, targets: Option<Vec<i64>>) {
        (self.order.branching, self.order.targets) = (branching, targets);
    }

    /// What holds without the assumptions. None if there is no solution at all.
    pub fn least(&self, view: View) -> Option<i64> {
        (!self.is_infeasible).then(|| self.trail.root(view))
    }

    /// Right after `Outcome::Solution`.
    pub fn solution(&self) -> Vec<i64> {
        (0..self.trail.variables()).map(|variable| self.trail.lower(View::of(variable))).collect()
    }

    /// By variable: its part in recent conflicts, or 0 if the assumptions have fixed it.
    pub fn activities(&self) -> Vec<f64> {
        let is_open = |view: View| self.trail.lower_on(1, view) < -self.trail.lower_on(1, !view);
        (0..self.trail.variables())
            .map(|one| if is_open(View::of(one)) { self.order.activity(one) } else { 0.0 })
            .collect()
    }

    pub fn ticks(&self) -> u64 {
        self.trail.ticks
    }

    pub fn machines(&self) -> usize {
        self.machines.len()
    }

    pub fn watch_over(&mut self, witness: Vec<i64>) {
        self.witness = Some(witness);
    }

    /// Whether all learnt clauses and all bounds of the root admit the solution from `watch_over`.
    pub fn admits_witness(&self) -> bool {
        let mut bounds = View::all(self.trail.variables()).map(|view| view.at_least(self.trail.root(view)));
        !self.is_infeasible && self.witness.as_ref().is_some_and(|values| bounds.all(|bound| bound.holds_in(values)))
    }

    fn audit(&mut self, clause: &[Bound]) {
        self.witness.take_if(|values| !clause.iter().any(|literal| literal.holds_in(values)));
    }
}
