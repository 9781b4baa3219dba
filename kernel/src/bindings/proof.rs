//! The merging of logs into a proof.

use crate::proof::{Step, merge};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

#[pyclass]
struct Merger(merge::Merger);

#[pymethods]
impl Merger {
    #[new]
    fn new(names: Vec<String>, prefix: String, constraints: u32, ceiling: u32, zero: u32, steps: Vec<usize>) -> Self {
        Self(merge::Merger::new(names, prefix, constraints, ceiling, zero, &steps))
    }

    fn require(&mut self, author: u32, step: u32) {
        self.0.require(author, Step(step));
    }

    fn number(&mut self, author: u32, step: u32) -> u32 {
        self.0.number(author, Step(step))
    }

    fn count(&mut self, author: u32, chunk: &[u8]) {
        self.0.count(author, chunk);
    }

    fn write<'py>(&mut self, py: Python<'py>, author: u32, chunk: &[u8]) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.0.write(author, chunk))
    }

    #[getter]
    fn steps_kept(&self) -> u64 {
        self.0.steps_kept
    }
}

#[pyfunction]
fn steps_in(chunk: &[u8]) -> usize {
    merge::steps_in(chunk)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Merger>()?;
    module.add_function(wrap_pyfunction!(steps_in, module)?)
}
