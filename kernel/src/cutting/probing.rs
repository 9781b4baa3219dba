//! Probes each literal, and joins the literals that exclude each other into at-most-one constraints.
//!
//! Binary clauses give cutting planes nothing to count with. An at-most-one over them does, and follows from its pairs
//! by repeated addition and division.

use super::Solver;
use super::constraint::Constraint;
use super::integer::Integer;
use super::rows::Tier;
use super::trail::{Lit, Reason};
use crate::proof::{Derivation, Log, Step};

const MOST_NEIGHBOURS: usize = 200;
const MOST_EDGES: usize = 2_000_000;
const MOST_KEPT_EDGES: usize = 1_500_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    from: Lit,
    to: Lit,
    /// No cardinality constraint is known to hold both ends.
    is_new: bool,
    step: Step,
}

#[derive(Default)]
pub struct Probing {
    /// Both directions. Sorted once probing is over, and then kept for the cuts of the relaxation.
    edges: Vec<Edge>,
    probed: usize,
    joined: usize,
    is_sorted: bool,
}

impl Probing {
    fn span(&self, from: Lit) -> std::ops::Range<usize> {
        let start = self.edges.partition_point(|edge| edge.from < from);
        start..start + self.edges[start..].partition_point(|edge| edge.from == from)
    }

    /// In order. Nothing until probing is over.
    pub fn excluded_by(&self, literal: Lit) -> impl Iterator<Item = Lit> {
        self.edges[if self.is_sorted { self.span(literal) } else { 0..0 }].iter().map(|edge| edge.to)
    }

    pub fn keep_excluded<T>(&self, member: Lit, others: &mut Vec<(T, Lit)>) {
        let own = &self.edges[self.span(member)];
        others.retain(|(_, other)| own.binary_search_by_key(other, |edge| edge.to).is_ok());
    }

    /// Greedily, from one edge. Returns the work done too.
    fn grow_group(&self, Edge { from, to, .. }: Edge) -> (Vec<Lit>, usize) {
        let mut candidates: Vec<_> = self.edges[self.span(from)].iter().rev().map(|edge| ((), edge.to)).collect();
        let (mut group, mut next, mut work) = (vec![from], Some(to), 0);
        while let Some(member) = next {
            work += 10 + candidates.len();
            self.keep_excluded(member, &mut candidates);
            group.push(member);
            next = candidates.pop().map(|own| own.1);
        }
        (group, work)
    }

    pub fn derivation_of(&self, group: &[Lit], log: &Log) -> Derivation {
        if !log.is_on() {
            return Derivation::default();
        }
        let pair =
            |from: Lit, to: Lit| self.edges[self.edges.partition_point(|edge| (edge.from, edge.to) < (from, to))].step;
        let mut derivation = Derivation::from(pair(group[0], group[1]));
        for (size, &next) in group.iter().enumerate().skip(2) {
            derivation.count_on(size, group[..size].iter().map(|&member| pair(next, member)));
        }
        derivation
    }

    fn cover(&mut self, group: &[Lit]) {
        for &member in group {
            let span = self.span(member);
            self.edges[span].iter_mut().for_each(|edge| edge.is_new &= group.binary_search(&edge.to).is_err());
        }
    }
}

impl<N: Integer> Solver<N> {
    /// Goes on from where the last call stopped. True when all is done.
    pub fn probe(&mut self, ticks: u64) -> bool {
        let limit = self.ticks().saturating_add(ticks);
        self.assume(&[], self.goal.most.clone());
        while !self.is_refuted() && self.ticks() <= limit {
            if let Some(conflict) = self.database.propagate(&mut self.trail) {
                self.refute_by(conflict);
            } else if self.probing.probed < 2 * self.inputs {
                self.probe_next();
            } else if let Some(&edge) = self.probing.edges.get(self.probing.joined) {
                self.probing.joined += 1;
                self.join(edge);
            } else {
                if self.probing.edges.len() > MOST_KEPT_EDGES {
                    self.probing.edges = Vec::new();
                }
                return true;
            }
        }
        self.is_refuted()
    }

    /// The values after propagating the literals in turn, as `values` gives them. One that fails is left out, and
    /// so are all once the ticks are spent.
    pub fn implied(&mut self, literals: impl Iterator<Item = Lit>, ticks: u64) -> Vec<i8> {
        let limit = self.ticks().saturating_add(ticks);
        self.assume(&[], self.goal.most.clone());
        if let Some(conflict) = self.database.propagate(&mut self.trail) {
            self.refute_by(conflict);
        }
        for literal in literals {
            if self.trail.is_free(literal) && !self.is_refuted() && self.ticks() <= limit {
                self.trail.decide(literal);
                if self.database.propagate(&mut self.trail).is_some() {
                    self.retract(self.trail.level() - 1);
                }
            }
        }
        let values = self.values();
        if self.trail.level() > 0 {
            self.retract(0);
        }
        values
    }

    fn probe_next(&mut self) {
        let literal = Lit(self.probing.probed as u32 + 2);
        self.probing.probed += 1;
        self.probing.is_sorted = false;
        if self.trail.is_free(literal) && self.probing.edges.len() < MOST_EDGES {
            self.trail.decide(literal);
            if let Some(conflict) = self.database.propagate(&mut self.trail) {
                let step = self.database.justify(&[!literal], conflict, &self.trail);
                self.retract(0);
                self.add(Constraint::at_least(1, [!literal]).because(step), Tier::PERMANENT);
            } else {
                self.note_edges(literal);
                self.retract(0);
            }
        }
        if self.probing.probed == 2 * self.inputs {
            self.probing.is_sorted = true;
            self.probing.edges.sort_unstable();
            self.probing.edges.dedup_by_key(|edge| (edge.from, edge.to));
        }
    }

    fn note_edges(&mut self, decided: Lit) {
        let all = &self.trail.literals[self.trail.end_of(0) + 1..];
        let implied = &all[..all.len().min(MOST_NEIGHBOURS)];
        for (&literal, step) in implied.iter().zip(self.database.implications(decided, implied, &self.trail)) {
            let reason = self.trail.origin(literal).reason;
            let is_new = !matches!(reason, Reason::Plain(_)) || self.database.is_clause(reason);
            if literal.variable() <= self.inputs {
                let ends = [(decided, !literal), (!literal, decided)];
                self.probing.edges.extend(ends.map(|(from, to)| Edge { from, to, is_new, step }));
            }
        }
    }

    fn join(&mut self, edge: Edge) {
        self.trail.ticks += 5;
        if edge.is_new && edge.from < edge.to {
            let (mut group, work) = self.probing.grow_group(edge);
            self.trail.ticks += 20 * work as u64;
            group.sort_unstable();
            self.probing.cover(&group);
            let is_plain = group.windows(2).all(|pair| pair[0].variable() != pair[1].variable());
            if group.len() > 2 && is_plain && group.iter().all(|&member| self.trail.is_free(member)) {
                let unchosen: Vec<Lit> = group.iter().map(|&member| !member).collect();
                self.database.forget_pairs(&unchosen);
                let derivation = self.probing.derivation_of(&group, &self.database.log);
                self.add(Constraint::at_least(group.len() - 1, unchosen).because(derivation), Tier::PERMANENT);
            }
        }
    }
}
