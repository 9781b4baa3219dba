//! Colour refinement that can be undone (McKay and Piperno, 2014).
//!
//! Invariant: each cell is a range of `order`, and is named by its start. Names and traces depend on the graph's
//! structure alone, so two partitions that a symmetry maps onto each other get the same ones.

use super::Graph;
use std::collections::VecDeque;

#[derive(Clone)]
pub struct Partition<'a> {
    graph: &'a Graph,
    order: Vec<u32>,
    places: Vec<u32>,
    cells: Vec<u32>,
    ends: Vec<u32>, // by cell
    /// Each cell that was cut off the end of another, with that other.
    cuts: Vec<(u32, u32)>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    counts: Vec<u64>,
    trace: u64,
    pub steps: usize,
}

impl<'a> Partition<'a> {
    pub fn new(graph: &'a Graph, colours: &[u64]) -> Self {
        let size = colours.len();
        let mut partition = Self {
            graph,
            order: (0..size as u32).collect(),
            places: (0..size as u32).collect(),
            cells: vec![0; size],
            ends: vec![size as u32; size],
            cuts: Vec::new(),
            queue: VecDeque::new(),
            is_queued: vec![false; size],
            counts: vec![0; size],
            trace: 0,
            steps: 0,
        };
        let mut members: Vec<_> = (0..size as u32).map(|vertex| (0, colours[vertex as usize], vertex)).collect();
        members.sort_unstable();
        partition.enqueue(0);
        partition.split(&members);
        partition.refine();
        partition
    }

    pub fn cell_of(&self, vertex: u32) -> u32 {
        self.cells[vertex as usize]
    }

    pub fn members(&self, cell: u32) -> &[u32] {
        &self.order[cell as usize..self.ends[cell as usize] as usize]
    }

    pub fn first_of(&self, cell: u32) -> u32 {
        self.order[cell as usize]
    }

    pub fn is_alone(&self, vertex: u32) -> bool {
        self.members(self.cell_of(vertex)).len() == 1
    }

    pub fn mark(&self) -> usize {
        self.cuts.len()
    }

    /// The vertices whose cell has a new name since the mark.
    pub fn renamed(&self, mark: usize) -> impl Iterator<Item = u32> {
        self.cuts[mark..].iter().flat_map(|&(cell, _)| self.members(cell)).copied()
    }

    pub fn undo(&mut self, mark: usize) {
        for (cell, parent) in self.cuts.drain(mark..).rev() {
            let end = self.ends[cell as usize];
            self.order[cell as usize..end as usize].iter().for_each(|&vertex| self.cells[vertex as usize] = parent);
            self.ends[parent as usize] = end;
        }
    }

    /// Gives the vertex a cell of its own, and refines. Returns a hash of all the cuts that this made.
    pub fn single_out(&mut self, vertex: u32) -> u64 {
        self.trace = 0;
        self.split(&[(self.cell_of(vertex), 1, vertex)]);
        self.refine();
        self.trace
    }

    fn refine(&mut self) {
        let (mut touched, mut counted) = (Vec::new(), Vec::new());
        while let Some(cell) = self.queue.pop_front() {
            self.is_queued[cell as usize] = false;
            for &vertex in &self.order[cell as usize..self.ends[cell as usize] as usize] {
                let edges = self.graph.edges.of(vertex as usize);
                self.steps += 1 + edges.len();
                for &(neighbour, kind) in edges {
                    let count = &mut self.counts[neighbour as usize];
                    if *count == 0 {
                        touched.push(neighbour);
                    }
                    *count += scatter(kind.into()) >> 33 | 1;
                }
            }
            for vertex in touched.drain(..) {
                let count = std::mem::take(&mut self.counts[vertex as usize]);
                if !self.is_alone(vertex) {
                    counted.push((self.cell_of(vertex), count, vertex));
                }
            }
            self.steps += 4 * counted.len();
            counted.sort_unstable_by_key(|&(cell, count, _)| (cell, count));
            counted.chunk_by(|one, other| one.0 == other.0).for_each(|members| self.split(members));
            counted.clear();
        }
    }

    /// Takes some members of one cell, sorted by their counts. The others stay in front.
    fn split(&mut self, members: &[(u32, u64, u32)]) {
        let cell = members[0].0;
        let end = self.ends[cell as usize];
        let first = end - members.len() as u32;
        if first == cell && members[0].1 == members[members.len() - 1].1 {
            return;
        }
        for (place, &(_, _, vertex)) in (first..).zip(members) {
            let (old, other) = (self.places[vertex as usize], self.order[place as usize]);
            self.order.swap(old as usize, place as usize);
            (self.places[other as usize], self.places[vertex as usize]) = (old, place);
        }
        let mark = self.mark();
        for part in members.chunk_by(|one, other| one.1 == other.1).rev() {
            let end = self.ends[cell as usize];
            let start = end - part.len() as u32;
            self.trace = scatter(self.trace ^ part[0].1).wrapping_add(start.into());
            if start > cell {
                part.iter().for_each(|&(_, _, vertex)| self.cells[vertex as usize] = start);
                (self.ends[start as usize], self.ends[cell as usize]) = (end, start);
                self.cuts.push((start, cell));
            }
        }
        // The counts into the largest part follow from those into the whole cell and the other parts (Hopcroft).
        let parts: Vec<u32> = self.cuts[mark..].iter().map(|cut| cut.0).chain([cell]).collect();
        let largest = parts.iter().copied().max_by_key(|&part| self.members(part).len());
        let spared = if self.is_queued[cell as usize] { None } else { largest };
        parts.into_iter().filter(|&part| Some(part) != spared).for_each(|part| self.enqueue(part));
    }

    fn enqueue(&mut self, cell: u32) {
        if !std::mem::replace(&mut self.is_queued[cell as usize], true) {
            self.queue.push_back(cell);
        }
    }
}

fn scatter(number: u64) -> u64 {
    let mixed = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}
