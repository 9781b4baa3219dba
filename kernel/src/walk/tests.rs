//! The running scores against a fresh count, and the solutions against enumeration, on random programs.

use super::{Annealer, Lagrangian, Matrix, Moves, Pressure, Repair, Style, Walk};
use crate::random::Random;
use crate::sums::{Numbers, Rows, Sums};
use num_bigint::BigInt;

const VARIABLES: usize = 7;
const STYLES: [Style; 5] = [
    style(Moves::Wander, 3),
    style(Moves::Jump, 0),
    style(Moves::Weigh, 0),
    style(Moves::Swap, 0),
    style(Moves::Weigh, 3),
];

type Sum = Vec<(BigInt, i64)>;

type Row = (Sum, BigInt, BigInt);

struct Case {
    rows: Vec<Row>,
    soft: Vec<Row>,
    penalties: Vec<BigInt>,
    objective: Sum,
    start: Vec<bool>,
}

fn value(sum: &Sum, values: &[bool]) -> BigInt {
    let is_true = |literal: i64| values[literal.unsigned_abs() as usize] == (literal > 0);
    sum.iter().filter(|(_, literal)| is_true(*literal)).map(|(coefficient, _)| coefficient).sum()
}

fn total(sum: &Sum) -> BigInt {
    sum.iter().map(|(coefficient, _)| coefficient).sum()
}

fn assignment(bits: usize) -> Vec<bool> {
    (0..=VARIABLES).map(|variable| (bits << 1) >> variable & 1 == 1).collect()
}

/// Large coefficients differ in their last bits, which sizes leave out.
fn random_sum(random: &mut Random, shifts: &[usize]) -> Sum {
    let shift = shifts[random.below(shifts.len())];
    let mut sum = Sum::new();
    for variable in 1..=VARIABLES as i64 {
        if random.below(3) > 0 {
            let coefficient = (BigInt::from(random.below(4)) << shift) + 1 + random.below(3);
            sum.push((coefficient, [variable, -variable][random.below(2)]));
        }
    }
    sum
}

fn numbers<'a>(big: Vec<BigInt>, small: &'a mut Vec<i64>) -> Numbers<'a> {
    if big.iter().any(|number| number.bits() > 50) {
        return Numbers::Big(big);
    }
    small.extend(big.iter().map(|number| i64::try_from(number).unwrap()));
    Numbers::Small(small)
}

fn flat<'a>(sums: &[&Sum], [lengths, literals, small]: &'a mut [Vec<i64>; 3]) -> Sums<'a> {
    lengths.extend(sums.iter().map(|sum| sum.len() as i64));
    literals.extend(sums.iter().copied().flatten().map(|term| term.1));
    let coefficients = numbers(sums.iter().copied().flatten().map(|term| term.0.clone()).collect(), small);
    Sums { lengths, literals, coefficients }
}

fn flat_rows<'a>(rows: &[Row], (own, low, high): &'a mut ([Vec<i64>; 3], Vec<i64>, Vec<i64>)) -> Rows<'a> {
    Rows {
        sums: flat(&rows.iter().map(|row| &row.0).collect::<Vec<_>>(), own),
        low: numbers(rows.iter().map(|row| row.1.clone()).collect(), low),
        high: numbers(rows.iter().map(|row| row.2.clone()).collect(), high),
    }
}

impl Case {
    /// Its rows are tight at one hidden solution: from below, from above, or from both sides.
    fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let shifts: &[usize] = [&[0][..], &[0, 21, 40], &[0, 62, 2000]][seed as usize % 3];
        let hidden = assignment(random.below(1 << VARIABLES));
        let row = |_| {
            let sum = random_sum(random, shifts);
            let (at, all) = (value(&sum, &hidden), total(&sum));
            match random.below(5) {
                0 => (sum, at.clone(), at),
                1 | 2 => (sum, at, all),
                _ => (sum, BigInt::ZERO, at),
            }
        };
        let rows = (0..4).map(row).collect();
        let sums: Vec<Sum> = (0..seed % 4).map(|_| random_sum(random, shifts)).filter(|sum| !sum.is_empty()).collect();
        let soft: Vec<Row> = sums.into_iter().map(|sum| (sum.clone(), total(&sum) / 2 + 1, total(&sum))).collect();
        let penalties = soft.iter().map(|row| row.0[0].0.clone()).collect();
        let (objective, start) = (random_sum(random, shifts), assignment(random.below(1 << VARIABLES)));
        Self { rows, soft, penalties, objective, start }
    }

    fn matrix(&self) -> Matrix {
        let (mut hard, mut soft, mut penalties, mut prices) = Default::default();
        let soft = (&flat_rows(&self.soft, &mut soft), &numbers(self.penalties.clone(), &mut penalties));
        Matrix::new(&flat_rows(&self.rows, &mut hard), soft, &flat(&[&self.objective], &mut prices), VARIABLES)
    }

    fn walk(&self, seed: u64) -> Walk {
        Walk::new(&self.matrix(), &self.start, &(self.most() - self.cost(&self.start)), seed)
    }

    fn most(&self) -> BigInt {
        total(&self.objective) + self.penalties.iter().sum::<BigInt>()
    }

    fn cost(&self, values: &[bool]) -> BigInt {
        let unmet = self.soft.iter().zip(&self.penalties).filter(|((sum, low, _), _)| value(sum, values) < *low);
        value(&self.objective, values) + unmet.map(|(_, penalty)| penalty).sum::<BigInt>()
    }

    fn solutions(&self) -> impl Iterator<Item = Vec<bool>> {
        (0..1 << VARIABLES).map(assignment).filter(|values| self.violated(values) == 0)
    }

    fn violated(&self, values: &[bool]) -> usize {
        self.rows.iter().filter(|(sum, low, high)| !(low..=high).contains(&&value(sum, values))).count()
    }
}

const fn style(moves: Moves, pairs: usize) -> Style {
    Style { moves, longest_tabu: 2, objective_step: 0.5, pairs, memory: pairs as f32, heat: 1.0 }
}

/// Each variable's score and saving.
fn fresh_count(matrix: &Matrix, values: &[bool]) -> Vec<(i64, i64)> {
    let own = |(&value, &price): (&bool, &i64)| (0, if value { price } else { -price });
    let mut counts: Vec<_> = values.iter().zip(matrix.budget.prices.iter()).map(own).collect();
    for (number, row) in matrix.rows.iter().enumerate() {
        for term in &matrix.terms[row.span()] {
            let after = row.slack + i64::from(term.size) * if term.is_true(values[term.variable()]) { -1 } else { 1 };
            if number < matrix.hard_rows {
                counts[term.variable()].0 += row.weight * (after.min(0) - row.slack.min(0));
            } else {
                counts[term.variable()].1 += row.weight * (i64::from(row.slack < 0) - i64::from(after < 0));
            }
        }
    }
    counts
}

#[test]
fn the_running_state_is_what_a_fresh_count_gives() {
    for seed in 0..300 {
        let case = Case::new(seed);
        let (mut walk, mut below) = (case.walk(seed), case.most() + 1);
        for round in 0..30 {
            if let Some(solution) = walk.run(STYLES[round % STYLES.len()], 100) {
                below = case.cost(solution);
            }
            walk.flip(1 + round % VARIABLES);
            let (state, values) = (&walk.state, walk.point().collect::<Vec<_>>());
            assert_eq!(state.violated.len(), case.violated(&values), "seed {seed}");
            assert_eq!(state.matrix.budget.holds(), case.cost(&values) < below, "seed {seed}");
            assert_eq!(state.matrix.budget.paid.is_empty(), case.cost(&values) == BigInt::ZERO, "seed {seed}");
            let counts: Vec<_> = state.variables.iter().map(|variable| (variable.score, variable.saving)).collect();
            assert_eq!(counts, fresh_count(&state.matrix, &values), "seed {seed}");
        }
    }
}

#[test]
fn the_second_flip_of_a_pair_is_foreseen() {
    for seed in (0..300).step_by(3) {
        let mut walk = Case::new(seed).walk(seed);
        for (first, second) in (1..VARIABLES).map(|first| (first, first + 1)) {
            let foreseen = walk.state.after(first, second);
            walk.flip(first);
            let real = walk.state.variables[second];
            assert_eq!((foreseen.score, foreseen.saving), (real.score, real.saving), "seed {seed}");
        }
    }
}

#[test]
fn prices_count_the_violated_rows_exactly_and_mostly_lead_to_a_solution() {
    let mut hits = 0;
    for seed in 0..300 {
        let case = Case::new(seed);
        let (mut lagrangian, mut has_solved) = (Lagrangian::new(&case.matrix(), 0.01, seed), false);
        for sweep in 0..100 {
            lagrangian.sweep(Pressure { widening: 0.01 * sweep as f32, least_push: 0.01, memory: 0.7 });
            assert_eq!(lagrangian.violated, case.violated(&lagrangian.values), "seed {seed}");
            has_solved |= lagrangian.violated == 0;
        }
        hits += usize::from(has_solved);
    }
    assert!(hits >= 150, "it solved {hits}");
}

#[test]
fn each_solution_is_right_and_better_and_the_last_is_mostly_the_best() {
    for style in STYLES {
        let mut hits = 0;
        for seed in 0..300 {
            let case = Case::new(seed);
            let (mut walk, mut below) = (case.walk(seed), case.most() + 1);
            for _ in 0..40 {
                if let Some(solution) = walk.run(style, 500) {
                    assert!(case.violated(solution) == 0 && case.cost(solution) < below, "seed {seed}");
                    below = case.cost(solution);
                }
            }
            hits += usize::from(case.solutions().map(|solution| case.cost(&solution)).min() == Some(below));
        }
        assert!(hits >= 240, "{:?} found {hits} optima", style.moves);
    }
}

#[test]
fn annealing_from_the_worst_solution_gives_better_ones_and_mostly_the_best() {
    let (repair, mut hits) = (Repair { longest: 7, sample: 2, penalty: 0.5, leeway: 3.0 }, 0);
    for seed in 0..300 {
        let case = Case::new(seed);
        let cost = |solution: &[bool]| case.cost(solution);
        let mut solutions: Vec<_> = case.solutions().collect();
        solutions.sort_by_key(|one| cost(one));
        let (worst, less) = (solutions.last().unwrap(), BigInt::from(-1));
        let mut annealer = Annealer::new(&case.matrix(), worst, &less, seed);
        let mut below = cost(worst);
        for _ in 0..40 {
            if let Some(solution) = annealer.run(repair, 0.3, 500) {
                assert!(case.violated(solution) == 0 && cost(solution) < below, "seed {seed}");
                below = cost(solution);
            }
        }
        hits += usize::from(below == cost(&solutions[0]));
    }
    assert!(hits >= 270, "it found {hits} optima");
}

#[test]
fn a_seed_decides_the_run() {
    let flips = |seed| {
        let mut walks: Vec<Walk> = (0..20).map(|case| Case::new(case).walk(seed)).collect();
        walks.iter_mut().for_each(|walk| _ = walk.run(STYLES[2], 10_000));
        walks.iter().map(Walk::flips).collect::<Vec<_>>()
    };
    assert_eq!(flips(1), flips(1));
    assert_ne!(flips(1), flips(2));
}
