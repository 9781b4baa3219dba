//! Random programs, changed between solves. Each answer must come with multipliers that prove it.

use super::{Entry, Line, Simplex, Status};
use crate::random::Random;

type Row = (Vec<Entry>, f64, f64);

fn small(random: &mut Random, reach: usize) -> f64 {
    random.below(2 * reach + 1) as f64 - reach as f64
}

/// It holds narrowly at the point.
fn random_row(random: &mut Random, point: &[f64]) -> Row {
    let (density, reach) = (2 + random.below(6), [1, 1, 9][random.below(3)]);
    let mut entries: Vec<Entry> = (0..point.len()).map(|column| Entry::new(column, small(random, reach))).collect();
    entries.retain(|entry| entry.value != 0.0 && random.below(density) == 0);
    let reached = super::dot(point, &entries);
    (entries, reached - random.below(2) as f64, reached + [0.0, 1.0, 1e4, 1e4][random.below(4)])
}

/// The least that the costs can be, by these multipliers.
fn dual_bound(costs: &[f64], bounds: &[[f64; 2]], rows: &[Row], multipliers: impl Iterator<Item = Entry>) -> f64 {
    let (mut reduced, mut bound) = (costs.to_vec(), 0.0);
    for Entry { index, value } in multipliers {
        let (entries, low, high) = &rows[index as usize];
        // As in the exact sum, a side that cannot be reached is left out.
        let value = if value < 0.0 && high - low > 1e3 { 0.0 } else { value };
        super::add_multiple(&mut reduced, -value, entries);
        bound += value * if value > 0.0 { low } else { high };
    }
    bound + reduced.iter().zip(bounds).map(|(cost, [low, high])| (cost * low).min(cost * high)).sum::<f64>()
}

#[test]
fn each_answer_has_its_certificate() {
    let mut seen = [0; 3];
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        let width = 3 + random.below(60);
        let costs: Vec<f64> = (0..width).map(|_| small(random, seed as usize % 5)).collect();
        let planted: Vec<f64> = (0..width).map(|_| random.below(7) as f64 / 2.0).collect();
        let (mut lp, mut rows) = (Simplex::new(costs.clone(), vec![3.0; width]), Vec::<Row>::new());
        let (mut bounds, mut last_cost) = (vec![[0.0, 3.0]; width], f64::INFINITY);
        for round in 0..40 {
            if round % 10 == 0 {
                let mut earlier: Vec<_> = (0..rows.len()).filter(|_| random.below(4) > 0).map(Some).collect();
                rows = earlier.iter().flatten().map(|&row| rows[row].clone()).collect();
                rows.extend((0..random.below(width)).map(|_| random_row(random, &planted)));
                earlier.resize(rows.len(), None);
                let line = |((entries, low, high), earlier)| Line { entries, low, high, earlier };
                lp.set_rows(rows.iter().cloned().zip(earlier).map(line));
            }
            for _ in 0..width / 3 {
                let (column, value) = (random.below(width), random.below(4) as f64);
                bounds[column] =
                    [[value, value], [0.0, value], [value, 3.0]].get(random.below(30)).map_or([0.0, 3.0], |&own| own);
                lp.set_bounds(column, bounds[column][0], bounds[column][1]);
            }
            lp.set_perturbed(round % 3 > 0);
            let cutoff = if round % 2 == 0 { f64::INFINITY } else { last_cost + 0.123 };
            let status = (0..1000).map(|_| lp.solve(cutoff, 3, u64::MAX)).find(|&one| one != Status::Paused);
            let bound =
                dual_bound(&costs, &bounds, &rows, lp.multipliers().enumerate().map(|(row, own)| Entry::new(row, own)));
            let Some(status) = status else {
                assert!(!lp.is_perturbed(), "seed {seed} stalls");
                continue;
            };
            match status {
                Status::Optimal => {
                    let is_within = |value: f64, low: f64, high: f64| (low - 1e-6..=high + 1e-6).contains(&value);
                    assert!(lp.point().iter().zip(&bounds).all(|(&value, &[low, high])| is_within(value, low, high)));
                    assert!(rows.iter().all(|(entries, low, high)| is_within(
                        super::dot(lp.point(), entries),
                        *low,
                        *high
                    )));
                    assert!(lp.cost() - bound < if lp.is_perturbed() { 1e-2 } else { 1e-6 }, "seed {seed}");
                    (last_cost, seen[0]) = (lp.cost(), seen[0] + 1);
                }
                Status::CutOff => seen[1] += u32::from(bound > cutoff - 1e-3 || panic!("seed {seed}")),
                _ => {
                    seen[2] += u32::from(
                        dual_bound(&vec![0.0; width], &bounds, &rows, lp.ray()) > 0.0 || panic!("seed {seed}"),
                    )
                }
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 500), "{seen:?}");
}
