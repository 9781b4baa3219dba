//! The cutting-planes solver, at the narrowest width that its input allows.

use super::arrays::{PyNumbers, PyRows, PySums};
use crate::cutting::constraint::{Constraint, Term};
use crate::cutting::huge::Huge;
use crate::cutting::integer::Integer;
use crate::cutting::linear::Wide;
use crate::cutting::linear::cuts::Separator;
use crate::cutting::linear::tree::{self, Figures};
use crate::cutting::search::{Restarts, Stop, Style};
use crate::cutting::sharing::Lemma;
use crate::cutting::sharing::packing::{pack, unpack};
use crate::cutting::trail::Lit;
use crate::cutting::tuning::Tuning;
use crate::cutting::{Solver, number};
use crate::proof::{Evidence, Log, Step};
use num_bigint::BigInt;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// The literals, coefficients, degree and step.
type Exported = (Vec<i64>, Vec<i64>, i64, u32);
/// The same, with the step's author before it.
type Imported = (BigInt, Vec<i64>, Vec<i64>, i64, u32, u32);
/// Sums and hints.
type Steps = (Vec<(u32, BigInt)>, Vec<u32>);

#[derive(FromPyObject)]
struct PyWide<'py> {
    codes: PySums<'py>,
    is_implied: PyReadonlyArray1<'py, bool>,
    costs: PyReadonlyArray1<'py, i64>,
}

enum Width {
    Narrow(Box<Solver<i64>>),
    Wide(Box<Solver<i128>>),
    Any(Box<Solver<Huge>>),
}

macro_rules! with {
    ($width:expr, $solver:ident => $body:expr) => {
        match $width {
            Width::Narrow($solver) => $body,
            Width::Wide($solver) => $body,
            Width::Any($solver) => $body,
        }
    };
}

fn narrow<N: Integer>(big: BigInt) -> N {
    N::narrowed(&big.into())
}

fn wide<N: Integer>(number: &N) -> BigInt {
    number.widened().big().into_owned()
}

fn steps(evidence: Evidence) -> Steps {
    let sums = evidence.sums.iter().map(|(step, factor)| (step.0, wide(factor)));
    (sums.collect(), evidence.hints.iter().map(|step| step.0).collect())
}

fn literals(signed: Vec<i64>) -> Vec<Lit> {
    signed.into_iter().map(Lit::from_signed).collect()
}

/// The stop's name, and for a refutation its cube and its bound.
fn named<N: Integer>(solver: &Solver<N>, stop: Stop) -> (&'static str, Vec<i64>, BigInt) {
    let name = match stop {
        Stop::Paused => "paused",
        Stop::Solution => "solution",
        Stop::Node => "root",
        Stop::Refuted(failed) => {
            let (cube, most) = solver.refutation(&failed);
            return ("refuted", cube.into_iter().map(Lit::signed).collect(), wide(&most));
        }
    };
    (name, Vec::new(), BigInt::ZERO)
}

#[pyclass]
pub struct CuttingSolver(Width);

#[pymethods]
impl CuttingSolver {
    #[new]
    fn new(variables: usize, input_bits: u32, seed: u64, logs_after: Option<u32>, tuning: Tuning) -> Self {
        let log = logs_after.map(Log::after).unwrap_or_default();
        Self(match input_bits {
            bits if bits <= i64::INPUT_BITS => Width::Narrow(Box::new(Solver::new(variables, bits, seed, log, tuning))),
            bits if bits <= i128::INPUT_BITS => Width::Wide(Box::new(Solver::new(variables, bits, seed, log, tuning))),
            bits => Width::Any(Box::new(Solver::new(variables, bits, seed, log, tuning))),
        })
    }

    fn add_rows(&mut self, py: Python<'_>, rows: PyRows, numbers: PyReadonlyArray1<i64>) -> PyResult<()> {
        let (rows, numbers) = (rows.view()?, numbers.as_slice()?);
        py.detach(|| with!(&mut self.0, solver => solver.add_rows(&rows, numbers)));
        Ok(())
    }

    #[getter]
    fn variables(&self) -> usize {
        with!(&self.0, solver => solver.variables())
    }

    fn declare(&mut self, variables: usize) {
        with!(&mut self.0, solver => solver.declare(variables))
    }

    fn begin_scope(&mut self, cube: Vec<i64>) {
        with!(&mut self.0, solver => solver.begin_scope(literals(cube)))
    }

    fn end_scope(&mut self) {
        with!(&mut self.0, solver => solver.end_scope())
    }

    fn set_goal(&mut self, literals: PyReadonlyArray1<i64>, weights: PyNumbers) -> PyResult<()> {
        let (literals, weights) = (literals.as_slice()?.iter().map(|&one| Lit::from_signed(one)), weights.view()?);
        with!(&mut self.0, solver => {
            solver.set_goal(literals.enumerate().map(|(at, literal)| Term { coefficient: number(&weights, at), literal }).collect())
        });
        Ok(())
    }

    fn tighten(&mut self, most: BigInt) {
        with!(&mut self.0, solver => solver.tighten(narrow(most)))
    }

    fn assume(&mut self, cube: Vec<i64>, most: BigInt) {
        with!(&mut self.0, solver => solver.assume(&literals(cube), narrow(most)))
    }

    #[pyo3(signature = (cube, ticks = None))]
    fn implied<'py>(
        &mut self,
        py: Python<'py>,
        cube: PyReadonlyArray1<i64>,
        ticks: Option<u64>,
    ) -> PyResult<Array<'py, i8>> {
        let cube = cube.as_slice()?.iter().map(|&one| Lit::from_signed(one));
        Ok(py.detach(|| with!(&mut self.0, solver => solver.implied(cube, ticks.unwrap_or(u64::MAX)))).into_pyarray(py))
    }

    #[pyo3(signature = (restarts, *, only_clauses = false, seeks_long_trails = false, stops_at_nodes = false))]
    fn set_style(&mut self, restarts: &str, only_clauses: bool, seeks_long_trails: bool, stops_at_nodes: bool) {
        let restarts = match restarts {
            "rapid" => Restarts::Rapid,
            "luby" => Restarts::Luby,
            _ => Restarts::Never,
        };
        with!(&mut self.0, solver => solver.set_style(Style { restarts, only_clauses, seeks_long_trails, stops_at_nodes }))
    }

    fn prefer(&mut self, values: PyReadonlyArray1<bool>, for_good: bool) -> PyResult<()> {
        with!(&mut self.0, solver => solver.prefer(values.as_slice()?, for_good));
        Ok(())
    }

    fn guide(&mut self, decisions: Vec<i64>) {
        with!(&mut self.0, solver => solver.guide(literals(decisions)))
    }

    fn avoid_costs(&mut self, goes_first: bool) {
        with!(&mut self.0, solver => solver.avoid_costs(goes_first))
    }

    fn search(&mut self, py: Python<'_>, ticks: u64) -> (&'static str, Vec<i64>, BigInt) {
        let stop = py.detach(|| with!(&mut self.0, solver => solver.search(ticks)));
        with!(&self.0, solver => named(solver, stop))
    }

    fn probe(&mut self, py: Python<'_>, ticks: u64) -> bool {
        py.detach(|| with!(&mut self.0, solver => solver.probe(ticks)))
    }

    fn first_decision(&self) -> Option<i64> {
        with!(&self.0, solver => solver.first_decision()).map(Lit::signed)
    }

    fn assume_first_decision(&mut self) -> Option<i64> {
        with!(&mut self.0, solver => solver.assume_first_decision()).map(Lit::signed)
    }

    fn values<'py>(&self, py: Python<'py>) -> Array<'py, i8> {
        with!(&self.0, solver => solver.values()).into_pyarray(py)
    }

    #[getter]
    fn conflicts(&self) -> u64 {
        with!(&self.0, solver => solver.conflicts())
    }

    #[getter]
    fn propagations(&self) -> u64 {
        with!(&self.0, solver => solver.propagations())
    }

    #[getter]
    fn ticks(&self) -> u64 {
        with!(&self.0, solver => solver.ticks())
    }

    #[getter]
    fn has_big_numbers(&self) -> bool {
        matches!(self.0, Width::Any(_))
    }

    #[getter]
    fn depth(&self) -> u32 {
        with!(&self.0, solver => solver.depth())
    }

    #[getter]
    fn core_bound(&self) -> BigInt {
        with!(&self.0, solver => wide(solver.core_bound()))
    }

    #[getter]
    fn has_delayed_cores(&self) -> bool {
        with!(&self.0, solver => solver.has_delayed_cores())
    }

    fn heaviest_cost(&self, limit: Option<BigInt>) -> Option<BigInt> {
        with!(&self.0, solver => solver.heaviest_cost(limit.map(narrow).as_ref()).map(wide))
    }

    fn seek_cores(&mut self, threshold: BigInt) {
        with!(&mut self.0, solver => solver.seek_cores(narrow(threshold)))
    }

    fn export_lemmas(&mut self, terms: usize) -> Vec<Exported> {
        let exported = |constraint: Constraint<i64>| {
            let (literals, coefficients) =
                constraint.terms.iter().map(|term| (term.literal.signed(), term.coefficient)).unzip();
            (literals, coefficients, constraint.degree, constraint.derivation.step().0)
        };
        with!(&mut self.0, solver => solver.export(terms)).into_iter().map(exported).collect()
    }

    fn import_lemmas(&mut self, lemmas: Vec<Imported>) -> usize {
        let import = |(most, literals, coefficients, degree, author, step): Imported| {
            let term = |(literal, coefficient)| Term { coefficient, literal: Lit::from_signed(literal) };
            let row = Constraint::new(literals.into_iter().zip(coefficients).map(term).collect(), degree);
            with!(&mut self.0, solver => {
                let step = solver.log().cite(author, Step(step));
                solver.import(&Lemma { constraint: row.because(step), most: most.into() })
            })
        };
        lemmas.into_iter().map(import).filter(|&is_taken| is_taken).count()
    }

    fn export_packed<'py>(&mut self, py: Python<'py>, terms: usize, author: u32) -> Vec<Bound<'py, PyBytes>> {
        let lemmas = with!(&mut self.0, solver => solver.export(terms));
        pack(lemmas.iter(), author).iter().map(|own| PyBytes::new(py, own)).collect()
    }

    fn import_packed(&mut self, by_length: Vec<Bound<'_, PyBytes>>, most: BigInt) {
        let most = Huge::from(most);
        for (row, author, step) in by_length.iter().zip(1..).flat_map(|(own, length)| unpack(own.as_bytes(), length)) {
            with!(&mut self.0, solver => {
                let step = solver.log().cite(author, step);
                solver.import(&Lemma { constraint: row.because(step), most: most.clone() })
            });
        }
    }

    fn audit(&mut self, solution: PyReadonlyArray1<bool>) -> PyResult<()> {
        with!(&mut self.0, solver => solver.audit(solution.as_slice()?));
        Ok(())
    }

    fn audit_fault(&mut self) -> Option<&'static str> {
        with!(&mut self.0, solver => solver.audit_fault())
    }

    fn take_log<'py>(&mut self, py: Python<'py>, least_bytes: usize) -> Bound<'py, PyBytes> {
        let log = with!(&mut self.0, solver => solver.log());
        PyBytes::new(py, &if log.waiting_bytes() < least_bytes { Vec::new() } else { log.take() })
    }

    fn refutation_evidence(&self) -> Steps {
        steps(with!(&self.0, solver => solver.refutation_evidence()))
    }

    fn core_evidence(&mut self) -> Steps {
        steps(with!(&mut self.0, solver => solver.core_evidence()))
    }

    fn adopt(&mut self, cube: Vec<i64>, author: u32, sums: Vec<(u32, BigInt)>, hints: Vec<u32>) {
        let sums = sums.into_iter().map(|(step, factor)| (Step(step), factor.into())).collect();
        let evidence = Evidence { sums, hints: hints.into_iter().map(Step).collect() };
        with!(&mut self.0, solver => solver.adopt(&literals(cube), author, &evidence))
    }

    fn conclusion(&mut self) -> u32 {
        with!(&mut self.0, solver => solver.conclusion()).0
    }

    fn load_relaxation(
        &mut self,
        py: Python<'_>,
        wide: PyWide,
        rows: PyRows,
        numbers: PyReadonlyArray1<i64>,
        tuning: tree::Tuning,
    ) -> PyResult<()> {
        let (codes, rows, numbers) = (wide.codes.view()?, rows.view()?, numbers.as_slice()?);
        let bit =
            |at| Term { coefficient: number(&codes.coefficients, at), literal: Lit::from_signed(codes.literals[at]) };
        let columns = codes.spans().zip(wide.is_implied.as_slice()?).zip(wide.costs.as_slice()?);
        let columns =
            columns.map(|((span, &is_implied), &cost)| Wide { bits: span.map(bit).collect(), is_implied, cost });
        let columns = columns.collect();
        py.detach(|| with!(&mut self.0, solver => solver.load_relaxation(columns, &rows, numbers, tuning)));
        Ok(())
    }

    fn presolve_columns(&mut self, py: Python<'_>) {
        py.detach(|| with!(&mut self.0, solver => solver.presolve_columns()))
    }

    fn drop_cuts(&mut self, py: Python<'_>) {
        py.detach(|| with!(&mut self.0, solver => solver.drop_cuts()))
    }

    fn enter_tree(&mut self, is_shared: bool) {
        with!(&mut self.0, solver => solver.enter_tree(is_shared))
    }

    #[getter]
    fn has_path(&self) -> bool {
        with!(&self.0, solver => solver.has_path())
    }

    fn forget_path(&mut self) {
        with!(&mut self.0, solver => solver.forget_path())
    }

    fn search_tree(&mut self, py: Python<'_>, ticks: u64) -> (&'static str, Vec<i64>, BigInt) {
        let stop = py.detach(|| with!(&mut self.0, solver => solver.search_tree(ticks)));
        with!(&self.0, solver => named(solver, stop))
    }

    fn root_bound(&self) -> (BigInt, Steps) {
        let (least, evidence) = with!(&self.0, solver => solver.root_bound());
        (wide(&least), steps(evidence))
    }

    fn rounded_point<'py>(&self, py: Python<'py>) -> Array<'py, bool> {
        with!(&self.0, solver => solver.rounded_point()).into_pyarray(py)
    }

    fn figures(&mut self) -> Figures {
        with!(&mut self.0, solver => solver.figures())
    }

    fn separate(&mut self, py: Python<'_>, kind: &str, most: usize, ticks: u64) -> PyResult<()> {
        let separator = match kind {
            "rounding" => Separator::Rounding,
            "gomory" => Separator::Gomory,
            "cover" => Separator::Cover,
            "clique" => Separator::Clique,
            "zero_half" => Separator::ZeroHalf,
            "learnt" => Separator::Learnt,
            _ => return Err(PyValueError::new_err(format!("no cuts {kind}"))),
        };
        py.detach(|| with!(&mut self.0, solver => solver.separate(separator, most, ticks)));
        Ok(())
    }

    fn adopt_cuts(&mut self, most: usize, terms: usize) -> usize {
        with!(&mut self.0, solver => solver.adopt_cuts(most, terms))
    }
}
