//! The loop of propagating, learning and deciding, with its restarts and reductions.

use super::Solver;
use super::constraint::Constraint;
use super::integer::Integer;
use super::learning::Learnt;
use super::rows::Tier;
use super::trail::Lit;
use super::tuning::Tuning;

/// So many new terms in weighted rows bring a reduction forward.
const MOST_FRESH_TERMS: usize = 300_000;

#[derive(Debug, PartialEq)]
pub enum Stop {
    /// The budget is spent.
    Paused,
    /// All variables have a value.
    Solution,
    /// Nothing more propagates, and the caller wants to `branch` or to add a sum.
    Node,
    /// No solution has all of these assumptions. With none, there is no solution.
    Refuted(Vec<Lit>),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Restarts {
    /// When the recent glue is worse than usual. Good for refuting.
    Rapid,
    /// In the sequence of Luby et al., 1993.
    #[default]
    Luby,
    Never,
}

#[derive(Clone, Copy, Default)]
pub struct Style {
    pub restarts: Restarts,
    pub only_clauses: bool,
    /// Phases follow the longest trail without a conflict.
    pub seeks_long_trails: bool,
    pub stops_at_nodes: bool,
}

#[derive(Default)]
pub struct Schedule {
    style: Style,
    conflicts: u64,
    restarted_at: u64,
    luby_runs: u64,
    reduced_at: u64,
    reductions: u64,
    recent_glue: f64,
    usual_glue: f64,
}

impl Schedule {
    fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.recent_glue += (f64::from(glue) - self.recent_glue) / self.conflicts.min(32) as f64;
        self.usual_glue += (f64::from(glue) - self.usual_glue) / self.conflicts.min(10_000) as f64;
    }

    fn restarts_now(&mut self, tuning: &Tuning) -> bool {
        let since = self.conflicts - self.restarted_at;
        let is_due = match self.style.restarts {
            Restarts::Rapid => since >= 8 && self.recent_glue > tuning.restart_margin * self.usual_glue,
            Restarts::Luby => since >= tuning.luby_unit && since >= tuning.luby_unit * luby(self.luby_runs + 1),
            Restarts::Never => false,
        };
        if is_due {
            self.restarted_at = self.conflicts;
            self.luby_runs += u64::from(self.style.restarts == Restarts::Luby);
        }
        is_due
    }

    fn is_reduction_due(&self, tuning: &Tuning) -> bool {
        (self.conflicts - self.reduced_at).pow(2) >= tuning.first_reduction.pow(2) * (self.reductions + 1) / 4
    }
}

/// 1, 1, 2, 1, 1, 2, 4, and so on, counted from 1.
fn luby(index: u64) -> u64 {
    let top = 1 << index.ilog2();
    if index + 1 == 2 * top { top } else { luby(index + 1 - top) }
}

impl<N: Integer> Solver<N> {
    pub fn set_style(&mut self, style: Style) {
        self.schedule.style = style;
    }

    pub fn conflicts(&self) -> u64 {
        self.schedule.conflicts
    }

    pub fn propagations(&self) -> u64 {
        self.trail.assignments
    }

    pub fn ticks(&self) -> u64 {
        self.trail.ticks + 6 * self.analysis.steps
    }

    pub fn depth(&self) -> u32 {
        self.trail.level() - self.assumptions.levels()
    }

    /// The decision after the assumptions, if there is one and other workers know its variable.
    pub fn first_decision(&self) -> Option<Lit> {
        let decision = self.trail.literals.get(self.trail.end_of(self.assumptions.levels()));
        decision.copied().filter(|literal| literal.variable() <= self.inputs)
    }

    /// Gives up the other branch of the first decision, without a restart.
    pub fn assume_first_decision(&mut self) -> Option<Lit> {
        self.first_decision().inspect(|&literal| self.assumptions.append_decided(literal))
    }

    /// Goes on from where the last call stopped.
    pub fn search(&mut self, ticks: u64) -> Stop {
        let limit = self.ticks().saturating_add(ticks);
        while !self.is_refuted() {
            if self.ticks() > limit {
                return Stop::Paused;
            }
            if let Some(conflict) = self.database.propagate(&mut self.trail) {
                if self.trail.level() == 0 {
                    self.refute_by(conflict);
                } else {
                    self.analysis.set_assumed_levels(self.assumptions.levels());
                    let learnt = self.analysis.analyze(
                        conflict,
                        self.schedule.style.only_clauses,
                        &self.trail,
                        &mut self.database,
                    );
                    self.learn(learnt);
                }
            } else if let Some(stop) = self.step() {
                return stop;
            }
        }
        Stop::Refuted(Vec::new())
    }

    /// Without a literal, the solver picks one.
    pub(super) fn branch(&mut self, literal: Option<Lit>) {
        if let Some(literal) =
            literal.filter(|&one| self.trail.is_free(one)).or_else(|| self.order.pick(&mut self.trail))
        {
            self.trail.decide(literal);
        }
    }

    /// What comes when nothing propagates.
    fn step(&mut self) -> Option<Stop> {
        if self.schedule.restarts_now(&self.tuning) {
            self.backjump(self.assumptions.levels());
        }
        if self.schedule.is_reduction_due(&self.tuning)
            || self.database.fresh_terms > MOST_FRESH_TERMS + 4 * self.inputs
        {
            self.database.reduce(&mut self.trail);
            (self.schedule.reduced_at, self.schedule.reductions) =
                (self.schedule.conflicts, self.schedule.reductions + 1);
        }
        match self.assumptions.pending(&self.trail) {
            _ if self.cores.is_pass_stuck(self.schedule.conflicts) => self.seek_again(),
            Some(literal) if self.trail.is_free(literal) => self.assumptions.decide_pending(&mut self.trail),
            Some(literal) => return self.refute_assumption(literal),
            None if self.cores.has_passed_over() => self.seek_again(),
            None if self.trail.literals.len() == self.trail.variables() => return Some(Stop::Solution),
            None if self.schedule.style.stops_at_nodes => return Some(Stop::Node),
            None => self.branch(None),
        }
        None
    }

    fn refute_assumption(&mut self, literal: Lit) -> Option<Stop> {
        let mut core = self.analysis.core(literal, |one| self.assumptions.holds(one), &self.trail, &mut self.database);
        if self.cores.is_seeking {
            self.take_core(core, literal);
            return None;
        }
        let mut slack = core.slack(|_| true);
        core.terms.reverse();
        let needed = core.terms.iter().filter(|term| {
            slack += &term.coefficient;
            slack >= N::ZERO
        });
        let failed: Vec<Lit> = needed.map(|term| !term.literal).collect();
        let is_bounded = failed.iter().any(|literal| literal.variable() > self.inputs);
        self.violated = (self.database.log.commit(&mut core.derivation), is_bounded);
        Some(Stop::Refuted(failed))
    }

    pub(super) fn learn_from(&mut self, mut violated: Constraint<N>) {
        self.analysis.set_assumed_levels(self.assumptions.levels());
        let trail = &self.trail;
        violated.sort_heaviest_first();
        let mut slack = violated.slack(|literal| trail.is_false(literal));
        let needed = violated.terms.iter().rev().filter(|term| trail.is_false(term.literal)).filter(|term| {
            slack += &term.coefficient;
            slack >= N::ZERO
        });
        let latest = needed.map(|term| term.literal).max_by_key(|&literal| trail.origin(literal).position);
        let learnt = match latest.filter(|_| self.schedule.style.only_clauses) {
            Some(latest) => {
                self.backjump(self.trail.origin(latest).level);
                let conflict = (self.database.store_once(violated), latest);
                self.analysis.analyze(conflict, true, &self.trail, &mut self.database)
            }
            None => self.analysis.analyze_row(violated, &self.trail, &mut self.database),
        };
        self.learn(learnt);
    }

    fn learn(&mut self, learnt: Learnt<N>) {
        self.analysis.involved.iter().for_each(|literal| self.order.bump(literal.variable()));
        self.trail.ticks += 300 + 25 * self.analysis.involved.len() as u64;
        self.order.decay(self.tuning.decay);
        if self.schedule.style.seeks_long_trails && self.trail.level() > 0 {
            self.order.aim_at_if_longer(&self.trail.literals[..self.trail.end_of(self.trail.level() - 1)]);
        }
        match learnt {
            Learnt::Contradiction(violated) => self.refute(violated),
            Learnt::Clause(clause, step) => {
                let glue = self.analysis.glue(clause[1..].iter().copied(), &self.trail);
                self.backjump(clause.get(1).map_or(0, |&latest| self.trail.origin(latest).level));
                self.schedule.note_conflict(glue);
                let build = || Constraint::<N>::at_least(1, clause.clone()).because(step);
                self.audit.check_with("a learnt clause", build);
                self.offer(clause.len(), glue, build);
                let reason = self.database.attach_clause(&clause, Tier::learnt(glue), step);
                self.path.note_asserted(self.trail.literals.len()..self.trail.literals.len() + 1);
                self.trail.assign(clause[0], reason);
            }
            Learnt::Row(mut row, level) => {
                self.database.log.commit(&mut row.derivation);
                self.backjump(level);
                let glue = self.analysis.glue(row.literals(), &self.trail);
                self.schedule.note_conflict(glue);
                self.audit.check("a learnt row", &row);
                self.offer(row.terms.len(), glue, || row.clone());
                let before = self.trail.literals.len();
                self.database.attach(row, Tier::learnt(glue), &mut self.trail);
                self.path.note_asserted(before..self.trail.literals.len());
            }
        }
    }
}
