//! A set of small numbers, with insertion, removal and a random pick in constant time.

use crate::random::Random;

const ABSENT: u32 = u32::MAX;

#[derive(Clone)]
pub struct Bag {
    members: Vec<u32>,
    places: Vec<u32>,
}

impl Bag {
    /// For numbers below `limit`.
    pub fn new(limit: usize) -> Self {
        Self { members: Vec::new(), places: vec![ABSENT; limit] }
    }

    pub fn members(&self) -> &[u32] {
        &self.members
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn pick(&self, random: &mut Random) -> usize {
        self.members[random.below(self.members.len())] as usize
    }

    #[inline]
    pub fn set(&mut self, member: usize, is_in: bool) {
        let place = self.places[member];
        if is_in && place == ABSENT {
            self.places[member] = self.members.len() as u32;
            self.members.push(member as u32);
        } else if !is_in && place != ABSENT {
            self.places[self.members[self.members.len() - 1] as usize] = place;
            self.members.swap_remove(place as usize);
            self.places[member] = ABSENT;
        }
    }
}
