//! The analysis of a conflict: resolution to the first unique implication point, and minimization.
//!
//! An event is explained only as far as it is needed. If it says `x >= 9` and the conflict needs `x >= 5`, its reason
//! is asked for the latter, which makes the learnt clause hold in more places.

use super::Solver;
use super::bound::{Bound, View};
use super::trail::{Conflict, Reason};

const UNNEEDED: i64 = i64::MIN;
const DEEPEST: u32 = 24;

#[derive(Clone, Copy)]
struct Mark {
    /// The value that the conflict needs of the event, or on earlier levels, that the clause is known to imply.
    value: i64,
    is_essential: bool,
}

const UNMARKED: Mark = Mark { value: UNNEEDED, is_essential: false };

#[derive(Default)]
pub struct Analysis {
    /// By event.
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// By view: the strongest bound that is needed from an earlier level, and its event.
    held: Vec<(i64, usize)>,
    held_views: Vec<View>,
    /// By level: whether a held bound is from it.
    levels: Vec<bool>,
    /// A stack of explanations.
    reasons: Vec<Bound>,
}

pub struct Learnt {
    /// The first is asserted, and the second is from the level to go back to.
    pub literals: Vec<Bound>,
    pub level: u32,
    pub glue: u32,
}

impl Solver {
    /// Pushes bounds from before an event with which the reason implies `bound`.
    fn explain(&mut self, bound: Bound, reason: Reason, event: usize) {
        let reasons = &mut self.analysis.reasons;
        let count = reasons.len();
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                let others = self.clauses.literals(clause).iter().filter(|literal| literal.view() != bound.view());
                reasons.extend(others.map(|&literal| !literal));
            }
            Reason::Difference(number) => self.differences.explain_push(number, bound, reasons),
            Reason::Violated(number) => self.differences.explain_violation(number, &self.trail, event, reasons),
            Reason::Resource(number, task) => {
                self.trail.ticks += self.resources.explain(number, task, bound, &self.trail, event, reasons);
            }
            Reason::Row(row) => {
                self.rows.explain(row, bound, &self.trail, event, reasons);
                self.trail.ticks += self.rows.length(row) as u64;
            }
        }
        self.trail.ticks += 8 + 4 * (reasons.len() - count) as u64;
    }

    /// Leaves the true bounds that cannot all hold on the stack, and returns the level of the latest.
    pub(super) fn explain_conflict(&mut self, conflict: Conflict) -> u32 {
        self.analysis.reasons.clear();
        match conflict {
            Conflict::Among(bounds) => self.analysis.reasons.extend(bounds),
            Conflict::Bound(bound, reason) => {
                self.explain(bound, reason, self.trail.events.len());
                self.analysis.reasons.push(!bound);
            }
            Conflict::Cycle => self.explain_cycle(),
        }
        self.analysis.reasons.retain(|&bound| !self.trail.is_given(bound));
        self.analysis.reasons.iter().map(|&bound| self.trail.events[self.trail.cause(bound)].level).max().unwrap_or(0)
    }

    /// The distances round the cycle add up to more than 0 wherever it starts, so the bounds on it play no part.
    fn explain_cycle(&mut self) {
        let mut place = self.trail.events.len() - 1;
        let end = self.trail.events[place].bound.view();
        loop {
            let (event, first) = (self.trail.events[place], self.analysis.reasons.len());
            let source = event.chain.source;
            self.explain(event.bound, event.reason, place);
            self.analysis.reasons.extract_if(first.., |bound| bound.view() == source).for_each(drop);
            if source == end {
                return;
            }
            place = self.trail.cause(source.at_least(self.trail.lower_before(source, place)));
        }
    }

    /// After `explain_conflict`, on the level that it gave, which must have just one decision.
    pub(super) fn analyze(&mut self) -> Learnt {
        let (level, mut place, mut open) = (self.trail.level(), self.trail.events.len(), 0);
        let analysis = &mut self.analysis;
        analysis.marks.resize(analysis.marks.len().max(place), UNMARKED);
        analysis.held.resize(2 * self.trail.variables(), (UNNEEDED, 0));
        analysis.levels.clear();
        analysis.levels.resize(level as usize, false);
        let point = loop {
            while let Some(bound) = self.analysis.reasons.pop() {
                open += usize::from(self.need(bound, level));
            }
            place = self.analysis.marks[..place].iter().rposition(|mark| mark.value != UNNEEDED).expect("a cause");
            let (event, mark) =
                (self.trail.events[place], std::mem::replace(&mut self.analysis.marks[place], UNMARKED));
            let bound = event.bound.view().at_least(mark.value);
            open -= 1;
            if open == 0 {
                break bound;
            }
            if let Reason::Clause(clause) = event.reason {
                self.clauses.note_use(clause, self.conflicts);
            }
            self.explain(bound, event.reason, place);
        };
        self.minimized(point)
    }

    /// True if that opens one more event of the conflict's level.
    fn need(&mut self, bound: Bound, level: u32) -> bool {
        if self.trail.is_given(bound) {
            return false;
        }
        let (analysis, place) = (&mut self.analysis, self.trail.cause(bound));
        let own_level = self.trail.events[place].level;
        self.order.bump(bound);
        if own_level == level {
            let before = analysis.marks[place].value;
            analysis.marks[place].value = before.max(bound.value());
            return before == UNNEEDED;
        }
        let held = &mut analysis.held[bound.view().index()];
        if held.0 == UNNEEDED {
            analysis.held_views.push(bound.view());
        }
        *held = (bound.value(), place).max(*held);
        analysis.levels[own_level as usize] = true;
        false
    }

    fn minimized(&mut self, point: Bound) -> Learnt {
        let mut views = std::mem::take(&mut self.analysis.held_views);
        let mut kept = Vec::with_capacity(views.len());
        for &view in views.iter().filter(|&&view| view != point.view()) {
            let (value, place) = self.analysis.held[view.index()];
            if !self.is_implied(view.at_least(value), place, 0) {
                kept.push((self.trail.events[place].level, !view.at_least(value)));
            }
        }
        let analysis = &mut self.analysis;
        views.drain(..).for_each(|view| analysis.held[view.index()].0 = UNNEEDED);
        analysis.held_views = views;
        analysis.marked.drain(..).for_each(|place| analysis.marks[place] = UNMARKED);
        kept.sort_unstable_by(|one, other| other.cmp(one));
        Learnt {
            literals: [!point].into_iter().chain(kept.iter().map(|one| one.1)).collect(),
            level: kept.first().map_or(0, |one| one.0),
            glue: 1 + kept.chunk_by(|one, other| one.0 == other.0).count() as u32,
        }
    }

    /// Whether held bounds from before its event imply a bound. That they are earlier rules out circular arguments.
    fn is_implied(&mut self, bound: Bound, place: usize, depth: u32) -> bool {
        let (event, mark) = (&self.trail.events[place], self.analysis.marks[place]);
        if mark.value >= bound.value() {
            return true;
        }
        let is_hopeless = event.reason == Reason::Decision || !self.analysis.levels[event.level as usize];
        if is_hopeless || mark.is_essential || depth > DEEPEST {
            return false;
        }
        let first = self.analysis.reasons.len();
        self.explain(bound, event.reason, place);
        let is_implied = (first..self.analysis.reasons.len()).all(|index| {
            let reason = self.analysis.reasons[index];
            let (held, held_at) = self.analysis.held[reason.view().index()];
            self.trail.is_given(reason)
                || (held >= reason.value() && held_at < place)
                || self.is_implied(reason, self.trail.cause(reason), depth + 1)
        });
        self.analysis.reasons.truncate(first);
        self.analysis.marked.push(place);
        let mark = &mut self.analysis.marks[place];
        if is_implied {
            mark.value = bound.value();
        } else {
            mark.is_essential = true;
        }
        is_implied
    }
}
