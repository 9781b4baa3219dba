//! Cuts that allow at most one of some literals, of which probing has found that each two exclude each other.

use super::super::Relaxation;
use super::super::branching::INTEGRAL;
use crate::cutting::constraint::Constraint;
use crate::cutting::probing::Probing;
use crate::cutting::trail::Lit;
use crate::proof::Log;
use crate::random::Random;
use foldhash::HashSet;

const LEAST_VIOLATION: f64 = 0.02;
/// The proof of a clique takes a step for each of its pairs.
const LARGEST: usize = 200;

impl Relaxation {
    /// Grows one from each fractional literal, greedily by the values at the point.
    pub(super) fn find_cliques(&mut self, probing: &Probing, most: usize, ticks: u64, log: &mut Log) {
        let (mut random, mut found) = (Random::new(self.separation.rounds as u64), HashSet::default());
        let fractional = self
            .columns
            .all
            .iter()
            .zip(0..)
            .filter(|(own, column)| !own.is_wide() && self.nearer_bound(*column).1 > INTEGRAL);
        let mut seeds: Vec<Lit> = fractional.flat_map(|(own, _)| [own.bits[0].literal, !own.bits[0].literal]).collect();
        while !seeds.is_empty() && found.len() < 2 * most && self.separation.ticks < ticks {
            let seed = seeds.swap_remove(random.below(seeds.len()));
            let is_open = |literal: Lit| {
                self.columns.own(literal.variable()).is_some_and(|column| self.columns.range(column) > 0)
            };
            let weighed = |literal: Lit| {
                (self.value(literal).unwrap_or(0.0) * (1.0 + 0.3 * f64::from(random.fraction())), literal)
            };
            let mut others: Vec<_> = probing.excluded_by(seed).filter(|&one| is_open(one)).map(weighed).collect();
            others.sort_by(|one, other| one.0.total_cmp(&other.0));
            let (mut clique, mut total, mut work) = (vec![seed], self.value(seed).unwrap_or(0.0), 2 * others.len());
            while let Some((weight, member)) = others.pop().filter(|_| clique.len() < LARGEST) {
                if weight < INTEGRAL && total < 1.0 + LEAST_VIOLATION {
                    break;
                }
                total += self.value(member).unwrap_or(0.0);
                work += others.len();
                probing.keep_excluded(member, &mut others);
                clique.push(member);
            }
            self.separation.ticks += 200 + 30 * work as u64;
            clique.sort_unstable();
            let is_plain = clique.windows(2).all(|pair| pair[0].variable() != pair[1].variable());
            if total > 1.0 + LEAST_VIOLATION && clique.len() > 1 && is_plain && found.insert(clique.clone()) {
                let cut = Constraint::<i64>::at_least(clique.len() - 1, clique.iter().map(|&member| !member));
                self.nominate_constraint(&cut.because(probing.derivation_of(&clique, log)), log);
            }
        }
    }
}
