//! Learning a clause at the first unique implication point, and minimizing it (Sörensson and Biere, 2009).

use super::{Analysis, Learnt, Mark};
use crate::cutting::constraint::Constraint;
use crate::cutting::integer::Integer;
use crate::cutting::rows::Database;
use crate::cutting::trail::{Conflict, Lit, Trail};

const DEEPEST: u32 = 100;
/// Explaining a longer row costs more than dropping one literal gains.
const LONGEST_EXPLAINED: usize = 100;

impl<N: Integer> Analysis<N> {
    /// Expects a conflict at the present level.
    pub(super) fn resolve(
        &mut self,
        conflict: Conflict,
        only_clauses: bool,
        trail: &Trail,
        database: &mut Database<N>,
    ) -> Learnt<N> {
        let (level, mut end) = (trail.level(), trail.literals.len());
        let (mut clause, mut pending) = (vec![conflict.1], 0);
        let mut meet = |analysis: &mut Self, literal: Lit, pending: &mut u32| {
            let own = trail.origin(literal).level;
            if own > 0 && analysis.involve(literal) {
                if own == level { *pending += 1 } else { clause.push(literal) }
            }
            true
        };
        meet(self, conflict.1, &mut pending);
        database.all_causes(conflict, end, trail, |cause| meet(self, cause, &mut pending));
        loop {
            end -= 1;
            let literal = trail.literals[end];
            if self.marks[literal.variable()] == Mark::None {
                continue;
            }
            let reason = trail.origin(literal).reason;
            if pending == 1 {
                clause[0] = !literal;
                self.unmark_involved();
                self.minimize(&mut clause, trail, database);
                let step = database.justify(&clause, conflict, trail);
                return Learnt::Clause(clause, step);
            }
            if !only_clauses && !database.is_clause(reason) {
                let unresolved = self.involved.iter().copied().filter(|&one| trail.is_false_before(one, end + 1));
                let unresolved: Vec<Lit> = unresolved.collect();
                let step = database.justify(&unresolved, conflict, trail);
                return self.cut(Constraint::at_least(1, unresolved).because(step), end + 1, trail, database);
            }
            pending -= 1;
            self.reward(reason, literal, trail, database);
            database.all_causes((reason, literal), end, trail, |cause| meet(self, cause, &mut pending));
        }
    }

    /// Expects the implied literal first, all the others false at lower levels, and no marks.
    pub(super) fn minimize(&mut self, clause: &mut Vec<Lit>, trail: &Trail, database: &Database<N>) {
        self.levels.begin(trail);
        for &literal in &clause[1..] {
            self.levels.insert(literal, trail);
            self.mark(literal, Mark::Implied);
        }
        let first = clause[0];
        clause.retain(|&literal| literal == first || !self.has_implied_causes(literal, 0, trail, database));
        self.marked.drain(..).for_each(|literal| self.marks[literal.variable()] = Mark::None);
        if let Some(latest) = (1..clause.len()).max_by_key(|&index| trail.origin(clause[index]).position) {
            clause.swap(1, latest);
        }
    }

    fn mark(&mut self, literal: Lit, mark: Mark) {
        self.marks[literal.variable()] = mark;
        self.marked.push(literal);
    }

    /// Whether the false literal is false because of other literals of the clause.
    fn has_implied_causes(&mut self, literal: Lit, depth: u32, trail: &Trail, database: &Database<N>) -> bool {
        let origin = trail.origin(literal);
        let length = database.length(origin.reason);
        if length > LONGEST_EXPLAINED && !database.is_clause(origin.reason) {
            return false;
        }
        self.steps += length as u64;
        database.all_causes((origin.reason, !literal), origin.position as usize, trail, |cause| {
            if trail.origin(cause).level == 0 {
                return true;
            }
            if self.marks[cause.variable()] == Mark::None && depth < DEEPEST && self.levels.contains(cause, trail) {
                let is_implied = self.has_implied_causes(cause, depth + 1, trail, database);
                self.mark(cause, if is_implied { Mark::Implied } else { Mark::Needed });
            }
            self.marks[cause.variable()] == Mark::Implied
        })
    }
}
