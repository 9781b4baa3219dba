//! Tasks that share a resource, by time-table propagation (Schutt, Feydy, Stuckey and Wallace, 2011).
//!
//! A task surely runs from its latest start to its earliest end. Those parts add up to the *profile*, and no task may
//! lie where the profile leaves it too little. Upper bounds move by the same rule, with time running backward.

use super::bound::{Bound, View};
use super::trail::{Conflict, Propagation, Reason, Trail};

/// A task passes a stretch of up to so many of its lengths in single steps, each of which is explained by one moment.
const MOST_STEPS: i64 = 4;

/// `factor * view + constant`, with a factor of 0 or more.
#[derive(Clone, Copy)]
pub struct Scaled {
    pub view: View,
    pub factor: i64,
    pub constant: i64,
}

impl Scaled {
    /// From a variable's number, a factor of either sign, and a constant.
    pub fn of([variable, factor, constant]: [i64; 3]) -> Self {
        Self { view: View::signed(variable * factor.signum()), factor: factor.abs(), constant }
    }

    fn negated(self) -> Self {
        Self { view: !self.view, constant: -self.constant, ..self }
    }

    #[inline]
    fn least(self, lower: impl Fn(View) -> i64) -> i64 {
        self.constant + self.factor * lower(self.view)
    }
}

/// The start's factor is 1, unless it is a constant.
#[derive(Clone, Copy)]
pub struct Task {
    pub start: Scaled,
    pub length: Scaled,
    pub demand: Scaled,
}

/// A task at its least length and demand, in one direction of time. It starts at `view + shift`.
#[derive(Clone, Copy)]
struct Block {
    view: View,
    shift: i64,
    length: i64,
    demand: i64,
    /// The part that it surely covers.
    begin: i64,
    end: i64,
}

impl Task {
    #[inline]
    fn block(&self, is_backward: bool, lower: impl Fn(View) -> i64 + Copy) -> Block {
        let (Scaled { view, constant, .. }, length) = (self.start, self.length.least(lower));
        let (view, shift) = if is_backward { (!view, -constant - length) } else { (view, constant) };
        let (begin, end) = (shift - lower(!view), lower(view) + shift + length);
        Block { view, shift, length, demand: self.demand.least(lower), begin, end }
    }

    /// What its length and its demand rest on.
    fn size(&self, lower: impl Fn(View) -> i64) -> [Bound; 2] {
        [self.length.view, self.demand.view].map(|view| view.at_least(lower(view)))
    }
}

/// The profile has this height from this moment until the next step. The last has none.
#[derive(Clone, Copy)]
struct Step {
    begin: i64,
    height: i64,
}

pub struct Resource {
    tasks: Vec<Task>,
    /// Negated, so that its least is the largest capacity.
    capacity: Scaled,
    blocks: Vec<Block>,
    profile: Vec<Step>,
    is_due: bool,
}

impl Resource {
    pub fn new(tasks: Vec<Task>, capacity: Scaled) -> Self {
        Self { tasks, capacity: capacity.negated(), blocks: Vec::new(), profile: Vec::new(), is_due: true }
    }

    fn variables(&self) -> impl Iterator<Item = usize> {
        let parts = self.tasks.iter().flat_map(|task| [task.start, task.length, task.demand]);
        parts.chain([self.capacity]).map(|part| part.view.variable())
    }

    fn propagate(&mut self, number: u16, trail: &mut Trail) -> Propagation {
        let (peak, capacity) = (self.draw_profile(trail), -self.capacity.least(|view| trail.lower(view)));
        trail.ticks += (3 * self.tasks.len() + 4 * self.profile.len()) as u64;
        if let Some(steps) = self.profile.windows(2).find(|steps| steps[0].height > capacity) {
            let (middle, mut reasons) = ((steps[0].begin + steps[1].begin - 1) >> 1, Vec::new());
            self.explain_load(None, false, [middle, middle], |view| trail.lower(view), &mut reasons);
            return Err(Conflict::Among(reasons));
        }
        for is_backward in [false, true] {
            for task in 0..self.tasks.len() {
                let block = &self.blocks[task];
                if block.length > 0 && block.demand > capacity - peak && block.end - block.begin < block.length {
                    self.push(task, is_backward, capacity, Reason::Resource(number, task as u32), trail)?;
                }
            }
            self.reverse();
        }
        Ok(())
    }

    /// Returns its peak.
    fn draw_profile(&mut self, trail: &Trail) -> i64 {
        self.blocks.clear();
        self.blocks.extend(self.tasks.iter().map(|task| task.block(false, |view| trail.lower(view))));
        self.profile.clear();
        for &Block { begin, end, demand, .. } in self.blocks.iter().filter(|own| own.begin < own.end && own.demand > 0)
        {
            self.profile.extend([Step { begin, height: demand }, Step { begin: end, height: -demand }]);
        }
        self.profile.sort_unstable_by_key(|step| step.begin);
        self.profile.dedup_by(|next, kept| (next.begin == kept.begin).then(|| kept.height += next.height).is_some());
        let (mut height, mut peak) = (0, 0);
        for step in &mut self.profile {
            height += step.height;
            (step.height, peak) = (height, peak.max(height));
        }
        peak
    }

    fn reverse(&mut self) {
        let mut before = 0;
        for step in &mut self.profile {
            *step = Step { begin: -step.begin, height: std::mem::replace(&mut before, step.height) };
        }
        self.profile.reverse();
        for block in &mut self.blocks {
            (block.begin, block.end) = (-block.end, -block.begin);
        }
    }

    /// Moves a task's earliest start past the stretches in which it does not fit.
    fn push(&self, task: usize, is_backward: bool, capacity: i64, reason: Reason, trail: &mut Trail) -> Propagation {
        let drawn = self.blocks[task];
        let Block { view, shift, length, .. } = self.tasks[task].block(is_backward, |view| trail.lower(view));
        let mut earliest = trail.lower(view) + shift;
        let first = self.profile.partition_point(|step| step.begin <= earliest).saturating_sub(1);
        trail.ticks += 4;
        for steps in self.profile[first..].windows(2) {
            let (Step { begin, height }, end) = (steps[0], steps[1].begin);
            if begin >= earliest + length {
                break;
            }
            let is_own = drawn.begin <= begin && end <= drawn.end;
            while !is_own && height > 0 && height + drawn.demand > capacity && earliest < end {
                earliest = if end - earliest > MOST_STEPS * length { end } else { end.min(earliest + length) };
                trail.imply(view.at_least(earliest - shift), reason)?;
                // Its explanation would not know the length of this step.
                if self.tasks[task].length.view.variable() == view.variable() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Bounds from before an event that imply `needed`. The event has moved the task to `reached`.
    fn explain(
        &self,
        task: usize,
        [needed, reached]: [Bound; 2],
        trail: &Trail,
        event: usize,
        reasons: &mut Vec<Bound>,
    ) {
        let (own, lower) = (&self.tasks[task], |view| trail.lower_before(view, event));
        let is_backward = needed.view() != own.start.view;
        let Block { view, shift, length, .. } = own.block(is_backward, lower);
        let first = (reached.value() + shift - 1).min(lower(view) + shift + length - 1);
        let last = first.max(needed.value() + shift - 1);
        reasons.push(view.at_least(first + 1 - length - shift));
        reasons.extend(own.size(lower));
        self.explain_load(Some(task), is_backward, [first, last], lower, reasons);
    }

    /// Bounds by which other tasks leave too little for this one, or for none, from the first moment to the last.
    fn explain_load(
        &self,
        task: Option<usize>,
        is_backward: bool,
        [first, last]: [i64; 2],
        lower: impl Fn(View) -> i64 + Copy,
        reasons: &mut Vec<Bound>,
    ) {
        let others = self.tasks.iter().enumerate().filter(|&(other, _)| Some(other) != task);
        let blocks = others.map(|(_, other)| (other, other.block(is_backward, lower)));
        let covering: Vec<_> = blocks.filter(|(_, own)| own.begin <= first && last < own.end).collect();
        let load = covering.iter().map(|(_, own)| own.demand).sum::<i64>();
        let mut spare =
            load + task.map_or(0, |task| self.tasks[task].demand.least(lower)) + self.capacity.least(lower) - 1;
        assert!(spare >= 0, "a resource is not overloaded");
        for (other, Block { view, shift, length, demand, .. }) in covering {
            if demand <= spare {
                spare -= demand;
            } else {
                reasons.extend([view.at_most(first - shift), view.at_least(last + 1 - length - shift)]);
                reasons.extend(other.size(lower));
            }
        }
        let Scaled { view, factor, .. } = self.capacity;
        reasons.push(view.at_least(lower(view) - spare / factor.max(1)));
    }
}

#[derive(Default)]
pub struct Resources {
    all: Vec<Resource>,
    /// By variable: the resources that it bears on.
    users: Vec<Vec<u16>>,
}

impl Resources {
    pub fn new(all: Vec<Resource>, variables: usize) -> Self {
        let mut users = vec![Vec::new(); if all.is_empty() { 0 } else { variables }];
        for (number, resource) in all.iter().enumerate() {
            let number = u16::try_from(number).expect("too many resources");
            resource.variables().for_each(|variable| users[variable].push(number));
        }
        users.iter_mut().for_each(Vec::dedup);
        Self { all, users }
    }

    pub fn starts(&self) -> impl Iterator<Item = usize> {
        self.all.iter().flat_map(|resource| &resource.tasks).map(|task| task.start.view.variable())
    }

    #[inline]
    pub fn note(&mut self, view: View) {
        for &number in self.users.get(view.variable()).into_iter().flatten() {
            self.all[usize::from(number)].is_due = true;
        }
    }

    /// Looks at one resource whose bounds have changed, if there is any.
    pub fn propagate_next(&mut self, trail: &mut Trail) -> Option<Propagation> {
        let (number, resource) = (0..).zip(&mut self.all).find(|(_, resource)| resource.is_due)?;
        resource.is_due = false;
        Some(resource.propagate(number, trail))
    }

    /// Returns the work that it took.
    pub fn explain(
        &self,
        number: u16,
        task: u32,
        needed: Bound,
        trail: &Trail,
        event: usize,
        reasons: &mut Vec<Bound>,
    ) -> u64 {
        let (resource, reached) =
            (&self.all[usize::from(number)], trail.events.get(event).map_or(needed, |own| own.bound));
        resource.explain(task as usize, [needed, reached], trail, event, reasons);
        5 * resource.tasks.len() as u64
    }
}
