//! The search of the tree, depth first. Each pruned node is a conflict, from which the solver learns and jumps back.

use super::Relaxation;
use super::branching::Branching;
use super::pruning::Effect;
use crate::cutting::Solver;
use crate::cutting::huge::Huge;
use crate::cutting::integer::Integer;
use crate::cutting::search::Stop;
use crate::proof::Evidence;
use crate::simplex::Status;

/// Explained in `mpbo/common/tuning.py`.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Tuning {
    pub reliable: f64,
    pub lookahead: usize,
    pub trial_pivots: u64,
    pub trial_share: f64,
    pub first_trials: f64,
    pub activity_weight: f64,
    pub least_fixed: usize,
    pub rows_per_column: f64,
    pub most_idle: u32,
}

/// How the LP is solved at a node. Each comes when the exact sum has failed to confirm the one before.
#[derive(Clone, Copy, Default, PartialEq)]
enum Attempt {
    #[default]
    Perturbed,
    TrueCosts,
    NoCutoff,
}

pub struct Tree {
    pub(super) tuning: Tuning,
    pub(super) branching: Branching,
    /// The first decision must be one that other workers know.
    pub(super) is_shared: bool,
    pub(super) crossed: Vec<u32>,
    pub(super) root_bound: (Huge, Evidence),
    /// The caller has seen the root as it is now.
    is_root_known: bool,
    /// From this level on, the solver only gives the bits the values of a whole point.
    completing: Option<u32>,
    attempt: Attempt,
    /// The counts when the node began.
    conflicts: u64,
    pivots: u64,
    nodes: u64,
    pruned: u64,
}

/// For the caller's decisions.
#[cfg_attr(feature = "python", pyo3::pyclass(get_all, frozen))]
pub struct Figures {
    pub nodes: u64,
    pub pruned: u64,
    pub pivots: u64,
    pub rows: usize,
    pub terms: usize,
    /// The columns that are not fixed for good.
    pub columns: usize,
    /// The LP's cost and its cutoff, in units of the goal.
    pub value: f64,
    pub cutoff: f64,
}

impl Tree {
    pub(super) fn new(columns: usize, tuning: Tuning) -> Self {
        Self {
            tuning,
            branching: Branching::new(columns),
            is_shared: false,
            crossed: Vec::new(),
            root_bound: (Huge::ZERO, Evidence::default()),
            is_root_known: false,
            completing: None,
            attempt: Attempt::default(),
            conflicts: 0,
            pivots: 0,
            nodes: 0,
            pruned: 0,
        }
    }

    pub(super) fn note_change(&mut self) {
        self.is_root_known = false;
    }
}

impl<N: Integer> Solver<N> {
    /// Call after `assume`, whenever the solver has done other things.
    pub fn enter_tree(&mut self, is_shared: bool) {
        self.with_relaxation(|solver, own| {
            own.cap.follow(solver.goal.cap().converted(), solver.inputs, &mut solver.database.log);
            (own.tree.is_shared, own.tree.root_bound) = (is_shared, (Huge::ZERO, Evidence::default()));
            own.tree.note_change();
            solver.begin_node(own);
        })
    }

    /// As `search`, which must stop at nodes. `Stop::Node` is the root, with an optimal LP that fixes nothing more.
    pub fn search_tree(&mut self, ticks: u64) -> Stop {
        let limit = self.ticks().saturating_add(ticks);
        self.path.parked = None;
        self.with_relaxation(|solver, own| {
            let stop = loop {
                match limit.checked_sub(solver.ticks()).map_or(Stop::Paused, |left| solver.search(left)) {
                    Stop::Node if solver.visit(own, limit) => solver.count_lp(own),
                    stop => break stop,
                }
            };
            solver.path.parked = Some(own.tree.completing.unwrap_or(u32::MAX));
            stop
        })
    }

    /// The least that the goal can be at the root, by the last sum there.
    pub fn root_bound(&self) -> (Huge, Evidence) {
        self.relaxation.as_ref().map_or((Huge::ZERO, Evidence::default()), |own| own.tree.root_bound.clone())
    }

    /// The LP's point, rounded, by variable.
    pub fn rounded_point(&self) -> Vec<bool> {
        let mut values = vec![false; self.inputs + 1];
        self.relaxation.iter().flat_map(|own| own.rounded()).for_each(|one| values[one.variable()] = one.is_positive());
        values
    }

    pub fn figures(&mut self) -> Figures {
        self.with_relaxation(|_, own| Figures {
            nodes: own.tree.nodes,
            pruned: own.tree.pruned,
            pivots: own.lp.pivots,
            rows: own.lp.height(),
            terms: own.lp.size() + own.pool.iter().map(|row| row.terms.len()).sum::<usize>(),
            columns: own.columns.root.iter().filter(|[low, high]| low < high).count(),
            value: own.lp.cost() / own.cost_scale + own.cap.constant as f64,
            cutoff: own.cap.most as f64,
        })
    }

    fn begin_node(&mut self, own: &mut Relaxation) {
        if own.tree.completing.take().is_some() {
            self.order.follow(Vec::new());
        }
        if !own.lp.is_perturbed() {
            own.lp.set_perturbed(true);
        }
        (own.tree.attempt, own.tree.conflicts, own.tree.pivots) = (Attempt::Perturbed, self.conflicts(), own.lp.pivots);
    }

    /// Nothing propagates. False if the caller is to see the root.
    fn visit(&mut self, own: &mut Relaxation, limit: u64) -> bool {
        if self.conflicts() != own.tree.conflicts {
            self.path.replay.clear();
            own.tree.is_root_known &= self.depth() > 0;
            self.begin_node(own);
        }
        if own.tree.completing.is_some() {
            self.branch(None);
        } else if own.tree.is_root_known && self.replay() {
            self.begin_node(own);
        } else if let Some(column) = own.follow(&mut self.trail, &mut self.database.log) {
            self.refute_crossing(own, column);
        } else if let Some(is_solved) = self.bound(own, limit) {
            if !std::mem::replace(&mut own.tree.is_root_known, true) && is_solved && self.depth() == 0 {
                return false;
            }
            self.split(own, is_solved);
        }
        true
    }

    /// Takes the next decision of an earlier path, if there is one.
    fn replay(&mut self) -> bool {
        while let Some(literal) = self.path.replay.pop() {
            if self.trail.is_free(literal) {
                self.trail.decide(literal);
                return true;
            }
            if self.trail.is_false(literal) {
                self.path.replay.clear();
            }
        }
        false
    }

    /// Works on the LP. Once only a split can get further, gives whether the LP has an optimum.
    fn bound(&mut self, own: &mut Relaxation, limit: u64) -> Option<bool> {
        let (cutoff, attempt) = (own.cutoff(), own.tree.attempt);
        // The method can go round in a circle, most of all without its perturbation.
        let patience = (1000 + own.lp.height() as u64) * if attempt == Attempt::Perturbed { 100 } else { 1 };
        let Some(pivots) = (own.tree.pivots + patience).checked_sub(own.lp.pivots + 1) else { return Some(false) };
        let stops_at = if attempt == Attempt::NoCutoff { f64::INFINITY } else { cutoff };
        let status = own.lp.solve(stops_at, pivots + 1, limit.saturating_sub(self.ticks()));
        if status == Status::Paused {
            own.lp.ticks += 100;
            return None;
        }
        let cost = own.lp.cost();
        let looks_pruned = status != Status::Optimal || cost > cutoff;
        if !looks_pruned {
            own.read_point();
            if own.restock() {
                return None;
            }
        }
        own.tree.branching.learn(&self.trail, (status != Status::Infeasible).then_some(cost));
        let is_new_root = self.depth() == 0 && !own.tree.is_root_known;
        let effect = match looks_pruned || is_new_root || own.would_fix(cutoff - cost) {
            true => self.apply_multipliers(own, status == Status::Infeasible),
            false => Effect::Nothing,
        };
        own.tree.pruned += u64::from(effect == Effect::Conflict);
        own.tree.nodes += u64::from(effect == Effect::Conflict);
        match (effect, attempt) {
            (Effect::Nothing, Attempt::Perturbed) if looks_pruned => {
                own.lp.set_perturbed(false);
                (own.tree.attempt, own.tree.pivots) = (Attempt::TrueCosts, own.lp.pivots);
            }
            (Effect::Nothing, Attempt::TrueCosts) if status == Status::CutOff => own.tree.attempt = Attempt::NoCutoff,
            (Effect::Nothing, _) => {
                if looks_pruned {
                    own.read_point();
                }
                return Some(status == Status::Optimal);
            }
            _ => {}
        }
        None
    }

    fn split(&mut self, own: &mut Relaxation, is_solved: bool) {
        own.tree.nodes += 1;
        let (level, choice) = (self.trail.level(), is_solved.then(|| self.choose_branch(own)));
        self.begin_node(own);
        if choice == Some(None) {
            self.order.follow(own.rounded().collect());
            own.tree.completing = Some(level);
        }
        self.branch(choice.flatten());
    }
}

impl Relaxation {
    /// Whether enough reduced costs are larger than the gap to be worth an exact sum.
    fn would_fix(&mut self, gap: f64) -> bool {
        let fixed = self.lp.reduced_costs().filter(|own| own.value > gap && !self.columns.all[own.at()].is_wide());
        fixed.take(self.tree.tuning.least_fixed).count() == self.tree.tuning.least_fixed
    }

    fn rounded(&self) -> impl Iterator<Item = crate::cutting::trail::Lit> {
        let columns = self.columns.all.iter().zip(&self.point).rev();
        columns.flat_map(|(column, value)| column.spelling(value.round() as i64))
    }
}
