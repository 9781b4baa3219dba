//! Rounds of cuts at the root. Floats choose what to derive, and any choice gives a valid cut.

mod cliques;
mod covers;
mod divisors;
mod parity;
mod paths;

use super::Relaxation;
use super::columns::{LOWER, UPPER};
use super::inequality::Inequality;
use super::rounding::Rounder;
use super::row::Row;
use crate::cutting::Solver;
use crate::cutting::constraint::Constraint;
use crate::cutting::integer::Integer;
use crate::cutting::trail::Lit;
use crate::proof::Log;
use crate::simplex::Entry;

const LEAST_EFFICACY: f64 = 1e-4;
const MOST_PARALLEL: f64 = 0.9;
/// A cut's terms are kept to so many bits of the largest, and dropped if they have fewer than the second.
const CUT_BITS: u32 = 28;
const NOISE_BITS: u32 = 10;

#[derive(Clone, Copy)]
pub enum Separator {
    Rounding,
    Gomory,
    Cover,
    Clique,
    ZeroHalf,
    Learnt,
}

struct Candidate {
    cut: Inequality,
    /// The distance by which it cuts the point off.
    efficacy: f64,
    direction: Vec<Entry>,
}

/// A side of a row, and how far the point is from it.
#[derive(Clone, Copy)]
struct Nearest {
    row: usize,
    side: usize,
    slack: f64,
}

#[derive(Default)]
pub struct Separation {
    /// By row. Empty between rounds.
    nearest: Vec<Nearest>,
    /// By wide column and side: the nearest row in which one integer bounds it.
    variable_bounds: Vec<[Option<Nearest>; 2]>,
    candidates: Vec<Candidate>,
    rounds: usize,
    /// By column, and 0 between uses.
    dense: Vec<f64>,
    ticks: u64,
}

impl<N: Integer> Solver<N> {
    /// Call at the root of the tree. Looks for cuts for about so many ticks.
    pub fn separate(&mut self, separator: Separator, most: usize, ticks: u64) {
        self.with_relaxation(|solver, own| {
            own.begin_round();
            let log = &mut solver.database.log;
            match separator {
                Separator::Rounding => own.round_paths(ticks, log),
                Separator::Gomory => own.round_tableau(most, ticks, log),
                Separator::Cover => own.find_covers(log),
                Separator::ZeroHalf => own.find_parities(most / 2, log),
                Separator::Clique => own.find_cliques(&solver.probing, most, ticks, log),
                Separator::Learnt => {
                    for learnt in solver.database.violated_by(|literal| own.value(literal).unwrap_or(f64::INFINITY)) {
                        own.nominate_constraint(&learnt, &mut solver.database.log);
                    }
                }
            }
            solver.trail.ticks += std::mem::take(&mut own.separation.ticks);
        })
    }

    pub fn drop_cuts(&mut self) {
        self.with_relaxation(|_, own| {
            own.rows.retain(|row| !row.is_cut);
            own.load();
            own.tree.note_change();
        })
    }

    /// Ends a round. Takes the deepest cuts, but none that is nearly parallel to a deeper one, up to so many and so many
    /// terms. Returns their number.
    pub fn adopt_cuts(&mut self, most: usize, terms: usize) -> usize {
        self.with_relaxation(|solver, own| {
            let cuts = own.separation.choose(most, terms);
            own.rows.retain(|row| !row.is_cut || !row.place.is_some_and(|place| own.lp.is_slack_basic(place)));
            own.rest_idle_rows(own.tree.tuning.most_idle);
            for cut in &cuts {
                solver.audit.check_with("a cut", || cut.in_bits(&own.columns));
            }
            let (count, log) = (cuts.len(), &mut solver.database.log);
            let rows = cuts.into_iter().filter_map(|cut| Row::of(cut, None, &own.columns, log));
            own.rows.extend(rows.map(|row| Row { is_cut: true, ..row }));
            own.load();
            own.tree.note_change();
            count
        })
    }
}

impl Separation {
    fn choose(&mut self, most: usize, mut terms: usize) -> Vec<Inequality> {
        let (mut candidates, mut chosen) = (std::mem::take(&mut self.candidates), Vec::<Candidate>::new());
        let worth = |own: &Candidate| own.efficacy / (20.0 + own.direction.len() as f64).powf(0.25);
        candidates.sort_by(|one, other| worth(other).total_cmp(&worth(one)));
        for candidate in candidates {
            if chosen.len() < most && candidate.direction.len() <= terms {
                candidate.direction.iter().for_each(|entry| self.dense[entry.at()] = entry.value);
                let cosine = |other: &Candidate| {
                    other.direction.iter().map(|entry| self.dense[entry.at()] * entry.value).sum::<f64>()
                };
                let is_new = chosen.iter().all(|other| cosine(other) < MOST_PARALLEL);
                candidate.direction.iter().for_each(|entry| self.dense[entry.at()] = 0.0);
                if is_new {
                    terms -= candidate.direction.len();
                    chosen.push(candidate);
                }
            }
        }
        self.nearest.clear();
        chosen.into_iter().map(|candidate| candidate.cut).collect()
    }
}

impl Relaxation {
    fn begin_round(&mut self) {
        let (own, columns) = (&mut self.separation, &self.columns);
        if !own.nearest.is_empty() {
            return;
        }
        own.rounds += 1;
        own.ticks += 5 * self.lp.size() as u64;
        own.dense.resize(columns.len(), 0.0);
        own.variable_bounds = vec![[None; 2]; columns.all.iter().take_while(|column| column.is_wide()).count()];
        for (row, given) in self.rows.iter().enumerate() {
            let activity = given.activity(&self.point);
            let slack =
                |side: usize| given.sides[side].map_or(f64::INFINITY, |own| (activity - own.value as f64).abs());
            let side = if slack(UPPER) < slack(LOWER) { UPPER } else { LOWER };
            own.nearest.push(Nearest { row, side, slack: slack(side) });
            let is_switch = |column: u32| !columns.all[column as usize].is_implied;
            let &[one, other] = &given.terms[..] else { continue };
            for ((column, coefficient), (switch, _)) in [(one, other), (other, one)] {
                if is_switch(switch) && (1..columns.range(column)).contains(&columns.range(switch)) {
                    let slack = slack(side) / coefficient.abs() as f64;
                    let known = &mut own.variable_bounds[column as usize][side ^ usize::from(coefficient < 0)];
                    *known = known.filter(|known| known.slack <= slack).or(Some(Nearest { row, side, slack }));
                }
            }
        }
    }

    /// The column's bound at the root that is nearer to the point, and the distance.
    fn nearer_bound(&self, column: u32) -> (usize, f64) {
        let ([low, high], value) = (self.columns.root[column as usize], self.point[column as usize]);
        if value - low as f64 <= high as f64 - value {
            (LOWER, value - low as f64)
        } else {
            (UPPER, high as f64 - value)
        }
    }

    /// At the point, if its variable has a column.
    fn value(&self, literal: Lit) -> Option<f64> {
        let value = self.point[self.columns.own(literal.variable())? as usize];
        Some(if literal.is_positive() { value } else { 1.0 - value })
    }

    fn nominate_constraint<N: Integer>(&mut self, cut: &Constraint<N>, log: &mut Log) {
        let over_columns =
            (cut.total().bits() < 100).then(|| Inequality::of(cut, |variable| Some((self.columns.own(variable)?, 1))));
        over_columns.flatten().into_iter().for_each(|cut| self.nominate(cut, log));
    }

    /// Shortens the cut's numbers, and keeps it if it still cuts.
    fn nominate(&mut self, mut cut: Inequality, log: &mut Log) {
        self.separation.ticks += 500 + 150 * cut.terms.len() as u64;
        cut.remove_fixed(&self.columns);
        Rounder { columns: &self.columns, rows: &[], sum: &mut self.sum, log }.saturate(&mut cut);
        self.shorten(&mut cut);
        let entry =
            |&(index, own): &(u32, i128)| Entry { index, value: own as f64 * self.columns.all[index as usize].unit };
        let mut direction: Vec<Entry> = cut.terms.iter().map(entry).collect();
        let norm = direction.iter().map(|entry| entry.value * entry.value).sum::<f64>().sqrt().max(1.0);
        let reached: f64 = cut.terms.iter().map(|&(column, own)| own as f64 * self.point[column as usize]).sum();
        let efficacy = (cut.right as f64 - reached) / norm;
        if efficacy > LEAST_EFFICACY {
            direction.iter_mut().for_each(|entry| entry.value /= norm);
            self.separation.candidates.push(Candidate { cut, efficacy, direction });
        }
    }

    fn shorten(&self, cut: &mut Inequality) {
        let size = |column: u32, coefficient: i128| coefficient.bits() + self.columns.range(column).bits();
        let Some(largest) = cut.terms.iter().map(|&(column, own)| size(column, own)).max() else { return };
        cut.adjust(
            &self.columns,
            |column, own| if size(column, own) + CUT_BITS < largest + NOISE_BITS { 0 } else { own },
        );
        cut.divide_by_common_divisor();
        let largest = cut.terms.iter().map(|&(column, own)| size(column, own)).max().unwrap_or(0);
        let widest = cut.terms.iter().map(|term| self.columns.range(term.0).bits()).max().unwrap_or(0);
        if let Some(divisor) = largest.checked_sub(CUT_BITS + widest.min(22)).map(|bits| 1_i128 << bits) {
            // A term loses nothing at the bound that it is rounded by.
            cut.adjust(&self.columns, |column, own| match self.nearer_bound(column).0 {
                LOWER => own.div_up(&divisor) * divisor,
                _ => own.div_mod(&divisor).0 * divisor,
            });
            cut.divide(divisor);
        }
    }
}
