//! The sum to minimize, and its two bounds: a permanent one, and a task's, for which a new variable is assumed.
//!
//! A solver that must outlive its goal minimizes it in a scope, and takes the permanent bound back with that.

use super::Solver;
use super::constraint::{Constraint, Term};
use super::integer::Integer;
use super::rows::Tier;
use super::trail::Lit;
use crate::proof::{Derivation, Step};

/// Its literal is true exactly if the goal is at most `most`.
pub struct Selector<N> {
    pub literal: Lit,
    pub most: N,
    row: Option<u32>,
    /// The two directions of its definition.
    caps: Step,
    pub exceeds: Step,
}

/// Literals that are assumed before all others. Each row that rests on them or on the goal's bound holds only if the
/// guard is true, and so does all that is learnt from such a row.
pub struct Scope {
    pub guard: Lit,
    cube: Vec<Lit>,
    sorted: Vec<Lit>,
}

impl Scope {
    pub fn has(&self, literal: Lit) -> bool {
        literal == self.guard || self.sorted.binary_search(&literal).is_ok()
    }
}

pub struct Goal<N> {
    pub scope: Option<Scope>,
    pub terms: Vec<Term<N>>,
    /// Only solutions up to this value matter.
    pub most: N,
    row: Option<u32>,
    caps: Step,
    selector: Option<Selector<N>>,
    is_selected: bool,
    /// The permanent bound over the costs that cores have left.
    reformulated: Option<u32>,
}

impl<N: Integer> Default for Goal<N> {
    fn default() -> Self {
        let (terms, most, caps) = (Vec::new(), N::ZERO, Step::NONE);
        Self { scope: None, terms, most, row: None, caps, selector: None, is_selected: false, reformulated: None }
    }
}

impl<N: Integer> Goal<N> {
    /// The one that is assumed.
    pub fn selector(&self) -> Option<&Selector<N>> {
        self.selector.as_ref().filter(|_| self.is_selected)
    }

    pub fn most_now(&self) -> &N {
        self.selector().map_or(&self.most, |selector| (&selector.most).min(&self.most))
    }

    pub fn scope_literals(&self) -> impl Iterator<Item = Lit> {
        self.scope.iter().flat_map(|scope| std::iter::once(scope.guard).chain(scope.cube.iter().copied()))
    }

    /// The row, for as long as the scope lasts.
    pub fn scoped(&self, mut row: Constraint<N>) -> Constraint<N> {
        self.scope.iter().for_each(|scope| row.guard(scope.guard));
        row
    }

    /// The row that says `most_now`.
    pub fn cap(&self) -> Constraint<N> {
        let mut row = self.scoped(Constraint::at_most(self.most_now(), self.terms.clone()));
        let Some(selector) = self.selector().filter(|selector| selector.most < self.most) else {
            return row.because(self.caps);
        };
        row.guard(selector.literal);
        row.because(selector.caps)
    }
}

impl<N: Integer> Solver<N> {
    /// Call with no goal, and set one afterwards that has no variable of the cube. No log may be on.
    pub fn begin_scope(&mut self, cube: Vec<Lit>) {
        assert!(self.goal.scope.is_none() && self.goal.terms.is_empty() && !self.database.log.is_on());
        self.grow(self.trail.variables() + 1);
        let mut sorted = cube.clone();
        sorted.sort_unstable();
        self.goal.scope = Some(Scope { guard: Lit::new(self.trail.variables(), true), cube, sorted });
    }

    /// Drops the goal and the relaxation. With the guard and the counters false, each row of the scope holds.
    pub fn end_scope(&mut self) {
        self.forget_path();
        self.assumptions.set(Vec::new());
        self.relaxation = None;
        let (goal, cores) = (std::mem::take(&mut self.goal), std::mem::take(&mut self.cores));
        assert!(goal.scope.is_some() || goal.terms.is_empty(), "a goal outside a scope stays for good");
        if let Some(scope) = goal.scope {
            goal.row.into_iter().chain(goal.reformulated).chain(cores.rows()).for_each(|id| self.database.retire(id));
            for variable in scope.guard.variable()..=self.trail.variables() {
                self.add(Constraint::at_least(1, [Lit::new(variable, false)]), Tier::PERMANENT);
            }
        }
    }

    /// Call once, or once in each scope. Decisions start on the cheap side.
    pub fn set_goal(&mut self, terms: Vec<Term<N>>) {
        terms.iter().for_each(|term| self.order.prefer(!term.literal, false));
        let mut whole = Constraint::new(terms, N::ZERO);
        whole.sort_heaviest_first();
        (self.goal.most, self.goal.terms) = (whole.total(), whole.terms);
        self.goal.caps = self.database.log.bound(&self.goal.cap());
    }

    /// Makes the cheap side the target of each cost. With `goes_first`, they are decided before all else, the heaviest
    /// first, until conflicts say otherwise.
    pub fn avoid_costs(&mut self, goes_first: bool) {
        self.backjump(0);
        self.goal.terms.iter().for_each(|term| self.order.prefer(!term.literal, true));
        if goes_first {
            self.order.put_first(self.goal.terms.iter().map(|term| term.literal.variable()));
        }
    }

    /// Gives up, for good, all solutions with a larger goal.
    pub fn tighten(&mut self, most: N) {
        if most < self.goal.most {
            let row = Constraint::at_most(&most, self.goal.terms.clone());
            self.audit.restrict(&row);
            (self.goal.most, self.goal.caps) = (most, self.database.log.bound(&row));
            self.goal.row = self.replace(self.goal.row, self.goal.scoped(row).because(self.goal.caps));
            self.bound_reformulation();
            // What was learnt under a looser bound of a task now holds for good.
            if let Some(Selector { literal, exceeds, .. }) =
                self.goal.selector.take_if(|own| own.most >= self.goal.most)
            {
                let (log, mut sum) = (&mut self.database.log, Derivation::from(self.goal.caps));
                sum.add(&exceeds.into(), &N::ONE);
                let hint = log.commit(&mut sum);
                let unit =
                    self.goal.scoped(Constraint::at_least(1, [literal]).because(log.clause(&[literal], &[hint])));
                self.add(unit, Tier::PERMANENT);
            }
        }
    }

    /// Searches within the cube and up to `most`, which is -1 or more, until the next call.
    pub fn assume(&mut self, cube: &[Lit], most: N) {
        self.backjump(0);
        self.cores.is_seeking = false;
        self.goal.is_selected = most < self.goal.most;
        if self.goal.is_selected && self.goal.selector.as_ref().is_none_or(|selector| selector.most != most) {
            self.select(most);
        }
        if let Some(selector) = &self.goal.selector {
            self.order.prefer(!selector.literal, false);
        }
        let selected = self.goal.selector().map(|selector| selector.literal);
        self.assumptions.set(self.goal.scope_literals().chain(selected).chain(cube.iter().copied()).collect());
    }

    /// The part of the failed assumptions that is from the cube, and the value up to which that part is refuted.
    pub fn refutation(&self, failed: &[Lit]) -> (Vec<Lit>, N) {
        let own: Vec<Lit> = failed.iter().copied().filter(|literal| literal.variable() <= self.inputs).collect();
        let is_bounded = self.goal.selector().is_some_and(|selector| failed.contains(&selector.literal));
        (own, if is_bounded { self.goal.most_now() } else { &self.goal.most }.clone())
    }

    /// What was learnt under the last bound serves on if the new one is tighter.
    fn select(&mut self, most: N) {
        let (literal, (caps, exceeds)) = self.define(&Constraint::at_most(&most, self.goal.terms.clone()));
        let earlier = self.goal.selector.replace(Selector { literal, most: most.clone(), row: None, caps, exceeds });
        let row = self.replace(earlier.as_ref().and_then(|earlier| earlier.row), self.goal.cap());
        self.goal.selector.as_mut().expect("it was just made").row = row;
        if let Some(looser) = earlier.filter(|earlier| earlier.most > most) {
            self.add_implication(literal, looser.literal, [caps, looser.exceeds]);
        }
    }

    pub(super) fn add_implication(&mut self, from: Lit, to: Lit, steps: [Step; 2]) {
        let step = self.derive_implication(from, to, steps);
        self.add(Constraint::at_least(1, [!from, to]).because(step), Tier::PERMANENT);
    }

    /// From two steps in whose sum all other variables cancel.
    pub(super) fn derive_implication(&mut self, from: Lit, to: Lit, steps: [Step; 2]) -> Step {
        let (log, mut sum) = (&mut self.database.log, Derivation::from(steps[0]));
        sum.add(&steps[1].into(), &N::ONE);
        let hint = log.commit(&mut sum);
        log.clause(&[!from, to], &[hint])
    }

    /// Hardening is the propagation of this row.
    pub(super) fn bound_reformulation(&mut self) {
        if let Some(costs) = self.cores.reformulation() {
            let row = self.goal.scoped(Constraint::at_most(&self.goal.most.minus(&self.cores.lower), costs));
            let mut derivation = Derivation::from(self.goal.caps);
            derivation.add_all(self.cores.weighted_counts());
            self.goal.reformulated = self.replace(self.goal.reformulated, row.because(derivation));
        }
    }
}
