//! Sparse vectors in flat arrays, so that a copy of all of them is quick.

#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub index: u32,
    pub value: f64,
}

impl Entry {
    #[inline]
    pub fn new(index: usize, value: f64) -> Self {
        Self { index: index as u32, value }
    }

    #[inline]
    pub fn at(self) -> usize {
        self.index as usize
    }
}

#[inline]
pub fn add_multiple(dense: &mut [f64], factor: f64, entries: &[Entry]) {
    entries.iter().for_each(|entry| dense[entry.at()] += factor * entry.value);
}

#[inline]
pub fn dot(dense: &[f64], entries: &[Entry]) -> f64 {
    entries.iter().map(|entry| dense[entry.at()] * entry.value).sum()
}

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

/// A list that outgrows its room moves to the end.
#[derive(Clone, Default)]
pub struct Lists {
    spans: Vec<Span>,
    entries: Vec<Entry>,
}

impl Lists {
    pub fn with_rooms(rooms: impl IntoIterator<Item = usize>) -> Self {
        let mut limit = 0;
        let span = |room: usize| {
            let start = limit;
            limit += room as u32;
            Span { start, end: start, limit }
        };
        let spans = rooms.into_iter().map(span).collect();
        Self { spans, entries: vec![Entry::default(); limit as usize] }
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Of all lists, with the room that they have left or given up.
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[Entry] {
        let Span { start, end, .. } = self.spans[list];
        &self.entries[start as usize..end as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, list: usize) -> &mut [Entry] {
        let Span { start, end, .. } = self.spans[list];
        &mut self.entries[start as usize..end as usize]
    }

    /// Adds a list.
    pub fn append(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.spans.push(Span::default());
        self.set(self.spans.len() - 1, entries);
    }

    pub fn set(&mut self, list: usize, entries: impl IntoIterator<Item = Entry>) {
        let start = self.entries.len() as u32;
        self.entries.extend(entries);
        let end = self.entries.len() as u32;
        self.spans[list] = Span { start, end, limit: end };
    }

    #[inline]
    pub fn push(&mut self, list: usize, entry: Entry) {
        let span = &mut self.spans[list];
        if span.end == span.limit {
            let (start, length) = (self.entries.len() as u32, span.end - span.start);
            self.entries.extend_from_within(span.start as usize..span.end as usize);
            *span = Span { start, end: start + length, limit: start + length + length / 2 + 4 };
            self.entries.resize(span.limit as usize, entry);
        }
        self.entries[span.end as usize] = entry;
        span.end += 1;
    }

    /// Returns the value, which must be there.
    #[inline]
    pub fn remove(&mut self, list: usize, index: usize) -> f64 {
        let entries = self.get_mut(list);
        let place = entries.iter().position(|entry| entry.at() == index).expect("both copies have the entry");
        let value = entries[place].value;
        entries[place] = entries[entries.len() - 1];
        self.spans[list].end -= 1;
        value
    }

    pub fn clear(&mut self, list: usize) {
        self.spans[list].end = self.spans[list].start;
    }

    /// One list for each of so many indices, with some room to spare.
    pub fn transposed(&self, indices: usize, spare: usize) -> Self {
        let mut rooms = vec![spare; indices];
        (0..self.len()).flat_map(|list| self.get(list)).for_each(|entry| rooms[entry.at()] += 1);
        let mut transposed = Self::with_rooms(rooms);
        for list in 0..self.len() {
            self.get(list).iter().for_each(|entry| transposed.push(entry.at(), Entry::new(list, entry.value)));
        }
        transposed
    }
}
