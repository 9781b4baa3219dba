//! Subsumption among clauses.

use super::lists::Lists;
use super::table::Table;
use super::{Integer, Outcome, slot, slots};

impl<N: Integer> Table<N> {
    /// Drops each clause that contains a shorter one.
    pub fn drop_dominated(&mut self, budget: usize) -> Outcome<()> {
        let mut clauses: Vec<_> = self.rows().filter_map(|row| Some((row, self.clause(row)?))).collect();
        clauses.sort_by_key(|(_, literals)| literals.len());
        let shortest = clauses.partition_point(|(_, literals)| literals.len() == clauses[0].1.len());
        let (longer, slots) = (&clauses[shortest..], slots(self.variables()));
        let Some((_, longest)) = longer.last() else { return Ok(()) };
        let holders = Lists::new(slots, |add| {
            for (place, (_, literals)) in (0_u32..).zip(longer) {
                literals.iter().for_each(|&literal| add(slot(literal), place));
            }
        });
        let (mut is_gone, mut is_marked, mut steps) = (vec![false; self.ends.len()], vec![false; slots], 0);
        for (_, short) in clauses.iter().take_while(|(_, literals)| literals.len() < longest.len()) {
            let rarest = short.iter().map(|&literal| holders.of(slot(literal))).min_by_key(|list| list.len());
            short.iter().for_each(|&literal| is_marked[slot(literal)] = true);
            let candidates = rarest.unwrap_or_default().iter().rev().map(|&place| longer[place as usize]);
            for (row, long) in candidates.take_while(|(_, long)| long.len() > short.len()) {
                steps += 4 + long.len();
                is_gone[row] |= long.iter().filter(|&&literal| is_marked[slot(literal)]).count() == short.len();
            }
            short.iter().for_each(|&literal| is_marked[slot(literal)] = false);
            if steps > budget {
                break;
            }
        }
        if is_gone.contains(&true) { self.rewrite(|row, _| Ok(!is_gone[row])) } else { Ok(()) }
    }
}
