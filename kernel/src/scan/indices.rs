//! Numbers the variable indices that occur. An index that does not occur costs one bit.

pub const LARGEST_INDEX: usize = 100_000_000;

#[derive(Default)]
pub struct Indices {
    words: Vec<u64>,
}

impl Indices {
    #[inline]
    pub fn insert(&mut self, index: usize) {
        if index / 64 >= self.words.len() {
            self.words.resize(index / 64 + 1, 0);
        }
        self.words[index / 64] |= 1 << (index % 64);
    }

    pub fn rising(&self) -> impl Iterator<Item = usize> {
        let used = self.words.iter().enumerate().filter(|(_, word)| **word != 0);
        used.flat_map(|(at, word)| (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| at * 64 + bit))
    }

    /// Tells for each index that occurs how many smaller ones do.
    pub fn ranks(&self) -> impl Fn(usize) -> usize {
        let counts =
            self.words.iter().scan(0, |count, word| Some(std::mem::replace(count, *count + word.count_ones())));
        let before: Vec<u32> = counts.collect();
        move |index| (before[index / 64] + (self.words[index / 64] & ((1 << (index % 64)) - 1)).count_ones()) as usize
    }
}
