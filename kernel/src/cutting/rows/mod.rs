//! All stored constraints: propagates them, explains what they propagate, and forgets those that do not pay.

mod learnt;
mod plain;
mod reasons;
mod tier;
mod weighted;

use super::constraint::{Constraint, Term};
use super::integer::Integer;
use super::trail::{Conflict, Lit, Reason, Trail};
use crate::proof::{Derivation, Log, Step};
use plain::Plain;
use reasons::Reasons;
pub use tier::Tier;
use weighted::Weighted;

pub struct Database<N> {
    plain: Plain,
    weighted: Weighted<N>,
    /// Terms of weighted rows that may go, added since the last sweep.
    pub fresh_terms: usize,
    pub log: Log,
    reasons: Reasons,
}

impl<N: Integer> Database<N> {
    pub fn new(log: Log) -> Self {
        let (plain, weighted, reasons) = Default::default();
        Self { plain, weighted, fresh_terms: 0, log, reasons }
    }

    pub fn grow(&mut self, variables: usize) {
        self.plain.grow(variables);
    }

    /// Expects the best two literals to watch first. Returns the reason for the first.
    pub fn attach_clause(&mut self, literals: &[Lit], tier: Tier, step: Step) -> Reason {
        if literals.len() == 1 { Reason::Fixed(step) } else { self.plain.attach(literals, 1, tier, step) }
    }

    /// Stores a simplified constraint that is not violated and has no fixed literal, and assigns what it implies.
    /// Above the root, the trail must be fully propagated.
    pub fn attach(&mut self, mut constraint: Constraint<N>, tier: Tier, trail: &mut Trail) {
        let Some(degree) = constraint.cardinality() else {
            self.attach_weighted(constraint, tier, trail);
            return;
        };
        let mut literals: Vec<Lit> = constraint.literals().collect();
        if trail.level() > 0 {
            literals.sort_by_key(|&one| if trail.is_false(one) { u32::MAX - trail.origin(one).position } else { 0 });
        }
        let step = self.log.commit(&mut constraint.derivation);
        if literals.len() == degree {
            for literal in literals {
                trail.assign(literal, Reason::Fixed(self.log.clause(&[literal], &[step])));
            }
            return;
        }
        let reason = self.plain.attach(&literals, degree, tier, step);
        if trail.is_false(literals[degree]) {
            for &literal in &literals[..degree] {
                if trail.is_free(literal) {
                    trail.assign(literal, reason);
                }
            }
        }
    }

    /// As `attach`, but returns a handle for `retire`.
    pub fn attach_weighted(&mut self, mut constraint: Constraint<N>, tier: Tier, trail: &mut Trail) -> u32 {
        self.fresh_terms += if tier.is_permanent() { 0 } else { constraint.terms.len() };
        self.log.commit(&mut constraint.derivation);
        let id = self.weighted.store(constraint, tier);
        self.weighted.watch(id, trail);
        self.assign_implied(id, trail);
        id
    }

    /// Assigns what the constraint implies now, and keeps it only for as long as it is a reason.
    pub fn apply_once(&mut self, constraint: Constraint<N>, trail: &mut Trail) {
        let Reason::Weighted(id) = self.store_once(constraint) else { unreachable!("it is stored with its weights") };
        self.assign_implied(id, trail);
    }

    /// Expects the heaviest terms first. It is not watched, and goes with the next sweep at which it is no reason.
    pub fn store_once(&mut self, mut constraint: Constraint<N>) -> Reason {
        self.fresh_terms += constraint.terms.len();
        self.log.commit(&mut constraint.derivation);
        Reason::Weighted(self.weighted.store(constraint, Tier::DELETED))
    }

    /// Deletes the binary clauses among these sorted literals. Call at the root.
    pub fn forget_pairs(&mut self, literals: &[Lit]) {
        self.plain.forget_pairs(literals);
    }

    /// The row goes with the next sweep.
    pub fn retire(&mut self, id: u32) {
        let row = &mut self.weighted.rows[id as usize];
        row.tier = Tier::DELETED;
        self.fresh_terms += 8 * row.constraint.terms.len();
    }

    fn assign_implied(&mut self, id: u32, trail: &mut Trail) {
        let constraint = &self.weighted.rows[id as usize].constraint;
        let slack = constraint.slack(|literal| trail.is_false(literal));
        trail.ticks += 30 * constraint.terms.len() as u64;
        for term in constraint.terms.iter().take_while(|term| term.coefficient > slack) {
            if trail.is_free(term.literal) {
                trail.assign(term.literal, Reason::Weighted(id));
            }
        }
        self.settle(trail);
    }

    pub fn propagate(&mut self, trail: &mut Trail) -> Option<Conflict> {
        while self.plain.head < trail.literals.len() || self.weighted.head < trail.literals.len() {
            if let Some(conflict) = self.plain.propagate(trail).or_else(|| self.weighted.propagate(trail)) {
                self.settle(trail);
                return Some(conflict);
            }
        }
        self.settle(trail);
        #[cfg(debug_assertions)]
        {
            self.plain.check(trail);
            self.weighted.check(trail);
        }
        None
    }

    /// Call before the trail is cut to that length.
    pub fn backjump(&mut self, end: usize, trail: &Trail) {
        self.plain.head = self.plain.head.min(end);
        self.weighted.backjump(end, trail);
    }

    #[inline]
    pub fn is_clause(&self, reason: Reason) -> bool {
        match reason {
            Reason::Plain(place) => self.plain.get(place).1 == 1,
            other => matches!(other, Reason::Binary(_)),
        }
    }

    pub fn length(&self, reason: Reason) -> usize {
        match reason {
            Reason::Plain(place) => self.plain.get(place).0.len(),
            Reason::Weighted(id) => self.weighted.rows[id as usize].constraint.terms.len(),
            _ => 2,
        }
    }

    /// The constraint that implies the literal, without its fixed literals.
    pub fn load(&mut self, reason: Conflict, trail: &Trail, into: &mut Constraint<N>) {
        self.copy(reason, into);
        let step = if self.log.is_on() { self.stripped(reason, into, trail.end_of(0), trail) } else { Step::NONE };
        into.derivation = Derivation::default();
        into.remove_fixed(trail);
        into.derivation = step.into();
        into.saturate();
    }

    fn copy(&self, (reason, implied): Conflict, into: &mut Constraint<N>) {
        let mut fill = |literals: &[Lit], degree: usize| {
            into.terms.clear();
            into.terms.extend(literals.iter().map(|&literal| Term { coefficient: N::ONE, literal }));
            into.degree = N::of(degree as i64);
        };
        match reason {
            Reason::None | Reason::Fixed(_) => unreachable!("it has no stored reason"),
            Reason::Binary(other) => fill(&[implied, other], 1),
            Reason::Plain(place) => fill(self.plain.get(place).0, self.plain.get(place).1),
            Reason::Weighted(id) => {
                let constraint = &self.weighted.rows[id as usize].constraint;
                into.terms.clone_from(&constraint.terms);
                into.degree = constraint.degree.clone();
            }
        }
    }

    /// Visits false literals among the first `end` of the trail that together imply the literal, for as long as
    /// `visit` returns true. Returns whether it always did.
    #[inline]
    pub fn all_causes(
        &self,
        (reason, implied): Conflict,
        end: usize,
        trail: &Trail,
        mut visit: impl FnMut(Lit) -> bool,
    ) -> bool {
        let is_cause = |literal| literal != implied && trail.is_false_before(literal, end);
        match reason {
            Reason::None | Reason::Fixed(_) => false,
            Reason::Binary(other) => visit(other),
            Reason::Plain(place) => match self.plain.get(place) {
                (literals, 1) => literals.iter().all(|&literal| literal == implied || visit(literal)),
                (literals, _) => literals.iter().all(|&literal| !is_cause(literal) || visit(literal)),
            },
            Reason::Weighted(id) => {
                // The lightest false literals are not needed, as long as the others still leave too little.
                let constraint = &self.weighted.rows[id as usize].constraint;
                let mut slack = constraint.slack(|literal| literal == implied || is_cause(literal));
                constraint.terms.iter().rev().filter(|term| is_cause(term.literal)).all(|term| {
                    slack += &term.coefficient;
                    slack < N::ZERO || visit(term.literal)
                })
            }
        }
    }

    /// Notes that a reason has served in a conflict. `glue` counts its levels anew, if that could promote it.
    #[inline]
    pub fn reward(&mut self, reason: Reason, glue: impl FnOnce(&Self) -> u32) {
        match reason {
            Reason::Plain(place) if !self.plain.tier(place).is_permanent() => {
                let tier = self.plain.tier(place).used(|| glue(self));
                self.plain.set_tier(place, tier);
            }
            Reason::Weighted(id) if !self.weighted.rows[id as usize].tier.is_permanent() => {
                self.weighted.rows[id as usize].tier = self.weighted.rows[id as usize].tier.used(|| glue(self));
            }
            _ => {}
        }
    }

    #[cfg(test)]
    pub fn constraints(&self) -> Vec<Constraint<N>> {
        let plain = self.plain.constraints().map(|(literals, degree)| Constraint::at_least(degree, literals));
        plain.chain(self.weighted.rows.iter().map(|row| row.constraint.clone())).collect()
    }

    /// Of the learnt constraints that have not served lately, the worse three quarters go.
    pub fn reduce(&mut self, trail: &mut Trail) {
        let places: Vec<u32> = self.plain.recent().collect();
        let mut tiers: Vec<_> = places.iter().map(|&at| (self.plain.tier(at), self.plain.get(at).0.len())).collect();
        tiers.extend(self.weighted.rows.iter().map(|row| (row.tier, row.constraint.terms.len())));
        let mut judged = tier::judge(&tiers).into_iter();
        places.iter().zip(&mut judged).for_each(|(&place, tier)| self.plain.set_tier(place, tier));
        self.weighted.rows.iter_mut().zip(judged).for_each(|(row, tier)| row.tier = tier);
        self.plain.sweep(trail);
        self.weighted.sweep(trail);
        self.fresh_terms = 0;
    }
}
