//! Which literal to decide next: VSIDS scores in a binary heap, and phases.

use super::trail::{Lit, Trail};

const ABSENT: u32 = u32::MAX;
const LARGEST_SCORE: f64 = 1e150;

pub struct Order {
    scores: Vec<f64>,
    increment: f64,
    heap: Vec<u32>,
    places: Vec<u32>,
    /// The last value of each variable.
    saved: Vec<bool>,
    /// Values that come before the saved ones: 1, -1, or 0 for none.
    targets: Vec<i8>,
    /// The length of the conflict-free trail that gave the targets.
    target_length: usize,
    /// Decisions that come before all others. Those before `guided` have a value.
    guide: Vec<Lit>,
    guided: usize,
}

impl Default for Order {
    fn default() -> Self {
        let (scores, places, saved, targets) = (vec![0.0], vec![ABSENT], vec![false], vec![0]);
        Self {
            scores,
            increment: 1.0,
            heap: Vec::new(),
            places,
            saved,
            targets,
            target_length: 0,
            guide: Vec::new(),
            guided: 0,
        }
    }
}

impl Order {
    pub fn grow(&mut self, variables: usize) {
        for variable in self.scores.len()..=variables {
            self.scores.push(0.0);
            self.places.push(ABSENT);
            self.saved.push(false);
            self.targets.push(0);
            self.insert(variable);
        }
    }

    #[inline]
    pub fn bump(&mut self, variable: usize) {
        self.bump_by(variable, 1.0);
    }

    #[inline]
    pub fn bump_by(&mut self, variable: usize, share: f64) {
        self.scores[variable] += share * self.increment;
        if self.places[variable] != ABSENT {
            self.sift_up(self.places[variable] as usize);
        }
    }

    /// In this order, before all others. The others shrink to make room, so that scores stay finite.
    pub fn put_first(&mut self, variables: impl ExactSizeIterator<Item = usize>) {
        let shrinking = self.increment / self.scores.iter().fold(self.increment, |top, &score| top.max(score));
        self.scores.iter_mut().for_each(|score| *score *= shrinking);
        let count = variables.len() as f64;
        for (rank, variable) in variables.enumerate() {
            self.bump_by(variable, 2.0 - rank as f64 / count - self.scores[variable] / self.increment);
        }
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > LARGEST_SCORE {
            self.scores.iter_mut().for_each(|score| *score /= LARGEST_SCORE);
            self.increment /= LARGEST_SCORE;
        }
    }

    /// Takes back a literal that leaves the trail.
    #[inline]
    pub fn release(&mut self, literal: Lit) {
        self.guided = 0;
        self.saved[literal.variable()] = literal.is_positive();
        if self.places[literal.variable()] == ABSENT {
            self.insert(literal.variable());
        }
    }

    pub fn prefer(&mut self, literal: Lit, for_good: bool) {
        self.saved[literal.variable()] = literal.is_positive();
        self.targets[literal.variable()] = i8::from(for_good) * if literal.is_positive() { 1 } else { -1 };
    }

    /// About how many recent conflicts it was in.
    pub fn activity(&self, variable: usize) -> f64 {
        self.scores[variable] / self.increment
    }

    fn prefers(&self, literal: Lit) -> bool {
        let target = self.targets[literal.variable()];
        literal.is_positive() == if target == 0 { self.saved[literal.variable()] } else { target > 0 }
    }

    pub fn follow(&mut self, guide: Vec<Lit>) {
        (self.guide, self.guided) = (guide, 0);
    }

    pub fn forget_targets(&mut self) {
        self.guide.clear();
        self.targets.fill(0);
        self.target_length = 0;
    }

    /// The longest trail without a conflict is the likeliest to extend to a solution (Biere and Fleury, 2020).
    pub fn aim_at_if_longer(&mut self, consistent: &[Lit]) {
        if consistent.len() > self.target_length {
            self.target_length = consistent.len();
            consistent.iter().for_each(|&literal| self.prefer(literal, true));
        }
    }

    /// None if all variables have a value.
    pub fn pick(&mut self, trail: &mut Trail) -> Option<Lit> {
        while let Some(&literal) = self.guide.get(self.guided) {
            self.guided += 1;
            trail.ticks += 1;
            if trail.is_free(literal) {
                return Some(literal);
            }
        }
        if trail.literals.len() == trail.variables() {
            return None;
        }
        loop {
            let variable = self.heap[0] as usize;
            if trail.is_free(Lit::new(variable, true)) {
                return Some(Lit::new(variable, self.prefers(Lit::new(variable, true))));
            }
            trail.ticks += 40;
            self.remove_first();
        }
    }

    fn insert(&mut self, variable: usize) {
        self.heap.push(variable as u32);
        self.sift_up(self.heap.len() - 1);
    }

    fn put(&mut self, variable: u32, place: usize) {
        self.heap[place] = variable;
        self.places[variable as usize] = place as u32;
    }

    fn sift_up(&mut self, mut place: usize) {
        let variable = self.heap[place];
        let score = self.scores[variable as usize];
        while place > 0 && self.scores[self.heap[(place - 1) / 2] as usize] < score {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }

    fn remove_first(&mut self) {
        self.places[self.heap.swap_remove(0) as usize] = ABSENT;
        let Some(&variable) = self.heap.first() else { return };
        let (score, mut place) = (self.scores[variable as usize], 0);
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let (child, at) = match self.heap.get(2 * place + 2) {
                Some(&right) if self.scores[right as usize] > self.scores[left as usize] => (right, 2 * place + 2),
                _ => (left, 2 * place + 1),
            };
            if self.scores[child as usize] <= score {
                break;
            }
            self.put(child, place);
            place = at;
        }
        self.put(variable, place);
    }
}
