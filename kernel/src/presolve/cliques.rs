//! Sets of literals of which at most one can be true.

use super::lists::Lists;
use super::table::{Row, Table};
use super::{Integer, Outcome, slot, slots, variable};
use std::cmp::Reverse;

pub type Cliques = Vec<Vec<i64>>;

/// Two greedy covers by disjoint cliques, of a graph without repeated edges. The first grows cliques from the seeds
/// by degree. The second goes by number, since modellers tend to number a group's variables in a row.
pub fn covers(edges: &[[i64; 2]], seeds: Option<&[i64]>, budget: usize) -> [Cliques; 2] {
    let variables = edges.as_flattened().iter().map(|&literal| variable(literal)).max().unwrap_or(0);
    let graph = Lists::new(slots(variables), |add| {
        for &[one, other] in edges {
            add(slot(one), other);
            add(slot(other), one);
        }
    });
    let literals = (1..=variables as i64).flat_map(|one| [one, -one]);
    let nodes: Vec<i64> = literals.filter(|&literal| !graph.of(slot(literal)).is_empty()).collect();
    let cover = |seeds, by_degree| cover(&graph, slots(variables), seeds, by_degree, budget);
    [cover(seeds.unwrap_or(&nodes), true), cover(&nodes, false)]
}

fn cover(graph: &Lists<i64>, slots: usize, seeds: &[i64], by_degree: bool, budget: usize) -> Cliques {
    let neighbours = |literal| graph.of(slot(literal));
    // For a candidate, how many members of the growing clique are its neighbours; 0 for all others.
    let mut links = vec![0_u32; slots];
    let (mut cliques, mut is_taken, mut steps) = (Vec::new(), vec![false; slots], 0);
    for &seed in seeds {
        if is_taken[slot(seed)] || steps > budget {
            continue;
        }
        let mut candidates: Vec<i64> = neighbours(seed).iter().copied().filter(|&one| !is_taken[slot(one)]).collect();
        candidates.iter().for_each(|&one| links[slot(one)] = 1);
        candidates.sort_by_cached_key(|&one| {
            let around = if by_degree { neighbours(one) } else { &[] };
            steps += 4 + around.len();
            (Reverse(around.iter().filter(|&&other| links[slot(other)] > 0).count()), variable(one), one)
        });
        let mut clique = vec![seed];
        for &candidate in &candidates {
            if links[slot(candidate)] as usize == clique.len() {
                clique.push(candidate);
                steps += neighbours(candidate).len();
                neighbours(candidate).iter().for_each(|&one| links[slot(one)] += u32::from(links[slot(one)] > 0));
            }
        }
        candidates.iter().for_each(|&one| links[slot(one)] = 0);
        if clique.len() > 1 {
            clique.iter().for_each(|&one| is_taken[slot(one)] = true);
            cliques.push(clique);
        }
    }
    cliques
}

impl<N: Integer> Table<N> {
    /// Replaces the binary clauses that form a clique by one at-most-one row.
    pub fn merge_cliques(&mut self, budget: usize) -> Outcome<()> {
        let binary =
            |row| self.clause(row).filter(|clause| clause.len() == 2).map(|clause| (row, [-clause[0], -clause[1]]));
        let (mut found, slots): (Vec<_>, _) = (self.rows().filter_map(binary).collect(), slots(self.variables()));
        // An end of a triangle has two edges, and most implication graphs have few such edges.
        let mut degrees = vec![0_u32; slots];
        found.iter().flat_map(|(_, edge)| edge).for_each(|&end| degrees[slot(end)] += 1);
        found.retain(|(_, edge)| edge.iter().all(|&end| degrees[slot(end)] > 1));
        let edges: Vec<_> = found.iter().map(|&(_, edge)| edge).collect();
        let [by_degree, by_number] = covers(&edges, None, budget / 2);
        let worth = |cover: &Cliques| cover.iter().map(|clique| clique.len() * (clique.len() - 2)).sum::<usize>();
        let mut cliques = if worth(&by_number) > worth(&by_degree) { by_number } else { by_degree };
        cliques.retain(|clique| clique.len() > 2);
        if cliques.is_empty() {
            return Ok(());
        }
        let (mut places, mut is_gone) = (vec![0_u32; slots], vec![false; self.ends.len()]);
        (1..).zip(&cliques).for_each(|(place, clique)| clique.iter().for_each(|&one| places[slot(one)] = place));
        for (row, [one, other]) in found {
            is_gone[row] = places[slot(one)] > 0 && places[slot(one)] == places[slot(other)];
        }
        self.rewrite(|row, _| Ok(!is_gone[row]))?;
        for mut clique in cliques {
            clique.sort_unstable_by_key(|&literal| variable(literal));
            let mut row = Row { terms: clique.iter().map(|&one| (N::one(), -one)).collect(), ..Row::default() };
            (row.low, row.high) = (row.total() - N::one(), row.total());
            self.push(row);
        }
        Ok(())
    }
}
