//! The local searches, and the matrix that those on bits share.

use super::arrays::{PyNumbers, PyRows, PySums};
use crate::walk::{
    Annealer, Fractional, IntegerRow, IntegerWalk, Lagrangian, Matrix, Moves, Pressure, Repair, Style, Walk,
};
use num_bigint::BigInt;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

#[pyclass(name = "WalkMatrix", frozen)]
pub struct PyMatrix(Matrix);

#[pymethods]
impl PyMatrix {
    #[new]
    fn new(
        py: Python<'_>,
        hard: PyRows,
        soft: PyRows,
        penalties: PyNumbers,
        objective: PySums,
        variables: usize,
    ) -> PyResult<Self> {
        let (hard, soft, penalties, objective) = (hard.view()?, soft.view()?, penalties.view()?, objective.view()?);
        Ok(Self(py.detach(|| Matrix::new(&hard, (&soft, &penalties), &objective, variables))))
    }
}

#[pyclass(name = "Walk")]
pub struct PyWalk(Walk);

#[pymethods]
impl PyWalk {
    #[new]
    fn new(
        py: Python<'_>,
        matrix: &PyMatrix,
        values: PyReadonlyArray1<'_, bool>,
        allowance: BigInt,
        seed: u64,
    ) -> PyResult<Self> {
        let values = values.as_slice()?;
        Ok(Self(py.detach(|| Walk::new(&matrix.0, values, &allowance, seed))))
    }

    fn run<'py>(
        &mut self,
        py: Python<'py>,
        style: (String, u64, f32, usize, f32, f32),
        steps: u64,
    ) -> PyResult<Option<Bound<'py, PyArray1<bool>>>> {
        let (moves, longest_tabu, objective_step, pairs, memory, heat) = style;
        let moves = match moves.as_str() {
            "jump" => Moves::Jump,
            "weigh" => Moves::Weigh,
            "wander" => Moves::Wander,
            "swap" => Moves::Swap,
            _ => return Err(PyValueError::new_err(format!("no moves {moves}"))),
        };
        let style = Style { moves, longest_tabu, objective_step, pairs, memory, heat };
        Ok(py.detach(|| self.0.run(style, steps)).map(|solution| PyArray1::from_slice(py, solution)))
    }

    fn point<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.point())
    }

    #[getter]
    fn flips(&self) -> u64 {
        self.0.flips()
    }

    #[getter]
    fn violated(&self) -> usize {
        self.0.violated()
    }
}

#[pyclass(name = "Annealer")]
pub struct PyAnnealer(Annealer);

#[pymethods]
impl PyAnnealer {
    #[new]
    fn new(
        py: Python<'_>,
        matrix: &PyMatrix,
        values: PyReadonlyArray1<'_, bool>,
        allowance: BigInt,
        seed: u64,
    ) -> PyResult<Self> {
        let values = values.as_slice()?;
        Ok(Self(py.detach(|| Annealer::new(&matrix.0, values, &allowance, seed))))
    }

    fn run<'py>(
        &mut self,
        py: Python<'py>,
        repair: (usize, usize, f32, f32),
        acceptance: f64,
        steps: u64,
    ) -> Option<Bound<'py, PyArray1<bool>>> {
        let repair = Repair { longest: repair.0, sample: repair.1, penalty: repair.2, leeway: repair.3 };
        py.detach(|| self.0.run(repair, acceptance, steps)).map(|solution| PyArray1::from_slice(py, solution))
    }
}

#[pyclass(name = "Lagrangian")]
pub struct PyLagrangian(Lagrangian);

#[pymethods]
impl PyLagrangian {
    #[new]
    fn new(py: Python<'_>, matrix: &PyMatrix, noise: f32, seed: u64) -> Self {
        Self(py.detach(|| Lagrangian::new(&matrix.0, noise, seed)))
    }

    fn sweep(&mut self, py: Python<'_>, widening: f32, least_push: f32, memory: f32) -> u64 {
        let before = self.0.steps;
        py.detach(|| self.0.sweep(Pressure { widening, least_push, memory }));
        self.0.steps - before
    }

    fn point<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_slice(py, &self.0.values)
    }

    #[getter]
    fn violated(&self) -> usize {
        self.0.violated
    }
}

#[pyclass(name = "Fractional")]
pub struct PyFractional(Fractional);

#[pymethods]
impl PyFractional {
    #[new]
    fn new(py: Python<'_>, matrix: &PyMatrix) -> Self {
        Self(py.detach(|| Fractional::new(&matrix.0)))
    }

    fn iterate(&mut self, py: Python<'_>, times: usize, balance: f32) -> (f32, u64) {
        let before = self.0.steps;
        let last = py.detach(|| (0..times).fold(0.0, |_, _| self.0.iterate(balance)));
        (last, self.0.steps - before)
    }

    fn restart(&mut self) -> [f32; 2] {
        self.0.restart()
    }

    fn solution<'py>(&self, py: Python<'py>) -> [Bound<'py, PyArray1<f32>>; 2] {
        [PyArray1::from_iter(py, self.0.point()), PyArray1::from_slice(py, &self.0.reduced_costs)]
    }
}

type Integers<'py> = PyReadonlyArray1<'py, i64>;

#[pyclass(name = "IntegerWalk")]
pub struct PyIntegerWalk(IntegerWalk);

#[pymethods]
impl PyIntegerWalk {
    #[new]
    fn new(
        terms: [Integers<'_>; 3],
        sides: [Integers<'_>; 3],
        columns: [Integers<'_>; 3],
        seed: u64,
    ) -> PyResult<Self> {
        let [lengths, own, sizes] = terms.each_ref().map(|array| array.as_array());
        let [bounds, is_equation, conditions] = sides.each_ref().map(|array| array.as_array());
        let mut terms = own.iter().zip(sizes).map(|(&column, &size)| (column as usize, size));
        let rows = (0..lengths.len()).map(|row| IntegerRow {
            terms: terms.by_ref().take(lengths[row] as usize).collect(),
            bound: bounds[row],
            is_equation: is_equation[row] != 0,
            condition: (conditions[row] != 0)
                .then(|| (conditions[row].unsigned_abs() as usize, i64::from(conditions[row] > 0))),
        });
        let [low, high, point] = &columns;
        Ok(Self(IntegerWalk::new(rows.collect(), low.as_slice()?, high.as_slice()?, point.as_slice()?, seed)))
    }

    fn run<'py>(&mut self, py: Python<'py>, steps: u64) -> Option<Bound<'py, PyArray1<i64>>> {
        py.detach(|| self.0.run(steps)).map(|point| PyArray1::from_vec(py, point))
    }

    #[getter]
    fn violated(&self) -> usize {
        self.0.violated()
    }
}
