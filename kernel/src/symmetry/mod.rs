//! Symmetries of a graph with coloured vertices and edges, within a budget of steps.
//!
//! Two partitions are refined side by side, and a search stops as soon as they differ in single vertices only
//! (Darga et al., 2008). It never backtracks, so it may miss a symmetry. Each one that it gives has been checked.

pub mod leader;
mod partition;

use crate::presolve::lists::Lists;
use partition::Partition;

const MOST_MISSES: usize = 8; // at one level

/// The vertices that it moves, in order, each with its image.
pub type Symmetry = Vec<(u32, u32)>;

pub struct Graph {
    edges: Lists<(u32, u32)>, // neighbour and colour
}

impl Graph {
    /// No two edges may join the same vertices.
    pub fn new(vertices: usize, edges: impl Iterator<Item = [u32; 3]> + Clone) -> Self {
        let edges = Lists::new(vertices, |add| {
            for [one, other, colour] in edges.clone() {
                add(one as usize, (other, colour));
                add(other as usize, (one, colour));
            }
        });
        Self { edges }
    }
}

/// Each fixes as many of the first vertices as it can. Only the first `leading` vertices are singled out.
pub fn symmetries(graph: &Graph, colours: &[u64], leading: u32, budget: usize) -> Vec<Symmetry> {
    let mut left = Partition::new(graph, colours);
    let mut levels = Vec::new();
    for vertex in 0..leading {
        if !left.is_alone(vertex) && left.steps < budget / 2 {
            levels.push((vertex, left.mark()));
            left.single_out(vertex);
        }
    }
    let (right, identity) = (left.clone(), (0..colours.len() as u32).collect::<Vec<_>>());
    let marks = vec![None; colours.len()];
    let mut search = Search { graph, colours, left, right, orbits: identity.clone(), images: identity, marks, budget };
    levels.into_iter().rev().flat_map(|(vertex, mark)| search.moving(vertex, mark)).collect()
}

struct Search<'a> {
    graph: &'a Graph,
    colours: &'a [u64],
    left: Partition<'a>,
    right: Partition<'a>,
    orbits: Vec<u32>, // a forest
    images: Vec<u32>,
    marks: Vec<Option<u32>>,
    budget: usize,
}

impl Search<'_> {
    /// Symmetries that take the vertex to each orbit of its cell.
    fn moving(&mut self, vertex: u32, mark: usize) -> Vec<Symmetry> {
        let (mut found, mut missed) = (Vec::new(), Vec::new());
        self.undo(mark);
        if !self.has_steps() {
            return found;
        }
        let mut others = self.left.members(self.left.cell_of(vertex)).to_vec();
        others.sort_unstable();
        self.left.steps += others.len();
        for other in others {
            let orbit = self.orbit(other);
            if missed.iter().chain([&vertex]).any(|&known| self.orbit(known) == orbit) {
                continue;
            }
            if missed.len() == MOST_MISSES || !self.has_steps() {
                break;
            }
            match self.extend(vertex, other, mark).filter(|symmetry| self.holds(symmetry)) {
                Some(symmetry) => {
                    for &(one, image) in &symmetry {
                        let (one, image) = (self.orbit(one), self.orbit(image));
                        self.orbits[one.max(image) as usize] = one.min(image);
                    }
                    found.push(symmetry);
                }
                None => missed.push(other),
            }
            self.undo(mark);
        }
        found
    }

    fn extend(&mut self, mut vertex: u32, mut image: u32, mark: usize) -> Option<Symmetry> {
        while self.has_steps() && self.left.single_out(vertex) == self.right.single_out(image) {
            let (left, right) = (&self.left, &self.right);
            let mut moved: Vec<u32> = left.renamed(mark).chain(right.renamed(mark)).collect();
            let steps = moved.len();
            moved.retain(|&one| left.cell_of(one) != right.cell_of(one));
            moved.sort_unstable();
            moved.dedup();
            let Some(&open) = moved.iter().find(|&&one| !left.is_alone(one)) else {
                return Some(moved.into_iter().map(|one| (one, right.first_of(left.cell_of(one)))).collect());
            };
            // A swap moves least, and its constraint is the shortest.
            let fits = |one: &u32| right.cell_of(*one) == left.cell_of(open);
            let source = right.is_alone(open).then(|| left.first_of(right.cell_of(open)));
            (vertex, image) = (open, source.filter(fits).or_else(|| moved.iter().copied().find(fits))?);
            self.left.steps += 2 * steps;
        }
        None
    }

    /// Trusts nothing of the search: it must be a permutation that keeps all colours and edges.
    fn holds(&mut self, symmetry: &Symmetry) -> bool {
        let mut images: Vec<u32> = symmetry.iter().map(|pair| pair.1).collect();
        images.sort_unstable();
        if !images.iter().eq(symmetry.iter().map(|pair| &pair.0)) {
            return false;
        }
        symmetry.iter().for_each(|&(one, image)| self.images[one as usize] = image);
        let holds = symmetry.iter().all(|&(one, image)| {
            let (own, theirs) = (self.graph.edges.of(one as usize), self.graph.edges.of(image as usize));
            self.left.steps += 2 * own.len();
            theirs.iter().for_each(|&(neighbour, colour)| self.marks[neighbour as usize] = Some(colour));
            let is_kept = |&(neighbour, colour): &(u32, u32)| {
                self.marks[self.images[neighbour as usize] as usize] == Some(colour)
            };
            let keeps_edges = own.len() == theirs.len() && own.iter().all(is_kept);
            theirs.iter().for_each(|&(neighbour, _)| self.marks[neighbour as usize] = None);
            keeps_edges && self.colours[one as usize] == self.colours[image as usize]
        });
        symmetry.iter().for_each(|&(one, _)| self.images[one as usize] = one);
        holds
    }

    fn orbit(&mut self, mut vertex: u32) -> u32 {
        while self.orbits[vertex as usize] != vertex {
            self.orbits[vertex as usize] = self.orbits[self.orbits[vertex as usize] as usize];
            vertex = self.orbits[vertex as usize];
        }
        vertex
    }

    fn undo(&mut self, mark: usize) {
        self.left.undo(mark);
        self.right.undo(mark);
    }

    fn has_steps(&self) -> bool {
        self.left.steps + self.right.steps < self.budget
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    fn group_size(vertices: usize, edges: &[[u32; 3]]) -> usize {
        let graph = Graph::new(vertices, edges.iter().copied());
        let found = symmetries(&graph, &vec![0; vertices], vertices as u32, usize::MAX);
        let mut stack = vec![(0..vertices as u32).collect::<Vec<_>>()];
        let mut group = HashSet::new();
        while let Some(member) = stack.pop() {
            if group.insert(member.clone()) {
                for symmetry in &found {
                    let image = |one: &u32| symmetry.iter().find(|pair| pair.0 == *one).map_or(*one, |pair| pair.1);
                    stack.push(member.iter().map(image).collect());
                }
            }
        }
        group.len()
    }

    fn ring(first: u32, length: u32) -> impl Iterator<Item = [u32; 3]> {
        (0..length).map(move |one| [first + one, first + (one + 1) % length, 0])
    }

    #[test]
    fn known_groups() {
        assert_eq!(group_size(7, &ring(0, 7).collect::<Vec<_>>()), 14);
        let star = (0..5).flat_map(|one| [[one, one + 5, 0], [one + 5, (one + 2) % 5 + 5, 0]]);
        assert_eq!(group_size(10, &ring(0, 5).chain(star).collect::<Vec<_>>()), 120);
        assert_eq!(group_size(4, &[[0, 1, 0], [1, 2, 1], [2, 3, 2]]), 1);
    }

    #[test]
    fn rings_that_refinement_cannot_tell_apart() {
        assert_eq!(group_size(7, &ring(0, 3).chain(ring(3, 4)).collect::<Vec<_>>()), 6 * 8);
    }
}
