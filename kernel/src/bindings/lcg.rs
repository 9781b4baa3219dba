//! `LcgSolver`, the search on the bounds of integers. A column is a variable's number, negative for its negation.

use super::arrays::PySums;
use crate::lcg::bound::View;
use crate::lcg::resources::{Resource, Scaled, Task};
use crate::lcg::{Branching, Domains, Outcome, Solver, Tuning};
use crate::sums::Numbers;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

type Integers<'py> = PyReadonlyArray1<'py, i64>;
/// The start, length and demand of each task, and the capacity.
type PyResource = (Vec<[[i64; 3]; 3]>, [i64; 3]);

fn resource((tasks, capacity): PyResource) -> Resource {
    let parts = tasks.into_iter().map(|parts| parts.map(Scaled::of));
    Resource::new(parts.map(|[start, length, demand]| Task { start, length, demand }).collect(), Scaled::of(capacity))
}

#[pyclass]
pub struct LcgSolver(Solver);

#[pymethods]
impl LcgSolver {
    #[new]
    fn new(
        py: Python<'_>,
        domains: [Integers<'_>; 4],
        sums: PySums<'_>,
        most: Integers<'_>,
        resources: Vec<PyResource>,
        tuning: Tuning,
        seed: u64,
    ) -> PyResult<Self> {
        let [low, high, cheapest, starts] = domains.each_ref().map(Integers::as_slice);
        let domains = Domains { low: low?, high: high?, cheapest: cheapest?, starts: starts? };
        let (sums, most) = (sums.view()?, most.as_slice()?);
        let solver = py.detach(|| {
            let Numbers::Small(coefficients) = sums.coefficients else { return None };
            let term = |place: usize| (coefficients[place], View::signed(sums.literals[place]));
            let rows = sums.spans().map(|span| span.map(term).collect());
            Solver::new(
                domains,
                rows.zip(most.iter().copied()),
                resources.into_iter().map(resource).collect(),
                tuning,
                seed,
            )
        });
        solver.map(Self).ok_or_else(|| PyOverflowError::new_err("the numbers are too large"))
    }

    fn restrict(&mut self, column: i64, least: i64) {
        self.0.restrict(self.0.bound(View::signed(column), least));
    }

    fn assume(&mut self, columns: Integers<'_>, least: Integers<'_>) -> PyResult<()> {
        let pairs = columns.as_slice()?.iter().zip(least.as_slice()?);
        self.0.assume(pairs.map(|(&column, &least)| self.0.bound(View::signed(column), least)).collect());
        Ok(())
    }

    fn steer(&mut self, branching: &str, targets: Option<Integers<'_>>) -> PyResult<()> {
        let branching = match branching {
            "earliest" => Branching::Earliest,
            "booleans" => Branching::Booleans,
            _ => return Err(PyValueError::new_err(format!("no branching {branching}"))),
        };
        self.0.steer(branching, targets.map(|values| values.to_vec()).transpose()?);
        Ok(())
    }

    fn search(&mut self, py: Python<'_>, ticks: u64, conflicts: u64) -> PyResult<&'static str> {
        match py.detach(|| self.0.search(ticks, conflicts)) {
            Outcome::Solution => Ok("solution"),
            Outcome::Refuted => Ok("refuted"),
            Outcome::Paused => Ok("paused"),
            Outcome::Crawling => Err(PyOverflowError::new_err("propagation takes too many steps")),
        }
    }

    fn least(&self, column: i64) -> Option<i64> {
        self.0.least(View::signed(column))
    }

    fn solution<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        PyArray1::from_vec(py, self.0.solution())
    }

    fn activities<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_vec(py, self.0.activities())
    }

    fn export_packed<'py>(&mut self, py: Python<'py>, literals: usize) -> Vec<Bound<'py, PyBytes>> {
        self.0.export(literals).iter().map(|own| PyBytes::new(py, own)).collect()
    }

    fn import_packed(&mut self, by_length: Vec<Bound<'_, PyBytes>>) {
        by_length.iter().zip(1..).for_each(|(own, length)| self.0.import(own.as_bytes(), length));
    }

    fn watch_over(&mut self, witness: Integers<'_>) -> PyResult<()> {
        self.0.watch_over(witness.to_vec()?);
        Ok(())
    }

    #[getter]
    fn admits_witness(&self) -> bool {
        self.0.admits_witness()
    }

    #[getter]
    fn conflicts(&self) -> u64 {
        self.0.conflicts
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.0.ticks()
    }

    #[getter]
    fn machines(&self) -> usize {
        self.0.machines()
    }
}
