//! Arguments that are Python's `Sums` and `Rows`. Arrays of `int64` are borrowed, not copied.

use crate::sums::{Numbers, Rows, Sums};
use num_bigint::BigInt;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub enum PyNumbers<'py> {
    Small(PyReadonlyArray1<'py, i64>),
    Big(#[pyo3(from_py_with = big_integers)] Vec<BigInt>),
}

/// Most entries of a big array are small, and those convert several times faster by way of `i64`.
fn big_integers(array: &Bound<'_, PyAny>) -> PyResult<Vec<BigInt>> {
    let convert = |item: Bound<'_, PyAny>| item.extract::<i64>().map(BigInt::from).or_else(|_| item.extract());
    array.try_iter()?.map(|item| convert(item?)).collect()
}

impl PyNumbers<'_> {
    pub fn view(&self) -> PyResult<Numbers<'_>> {
        Ok(match self {
            Self::Small(array) => Numbers::Small(array.as_slice()?),
            Self::Big(numbers) => Numbers::Big(numbers.clone()),
        })
    }
}

#[derive(FromPyObject)]
pub struct PySums<'py> {
    lengths: PyReadonlyArray1<'py, i64>,
    literals: PyReadonlyArray1<'py, i64>,
    coefficients: PyNumbers<'py>,
}

impl PySums<'_> {
    pub fn view(&self) -> PyResult<Sums<'_>> {
        let (lengths, literals) = (self.lengths.as_slice()?, self.literals.as_slice()?);
        Ok(Sums { lengths, literals, coefficients: self.coefficients.view()? })
    }
}

#[derive(FromPyObject)]
pub struct PyRows<'py> {
    sums: PySums<'py>,
    low: PyNumbers<'py>,
    high: PyNumbers<'py>,
}

impl PyRows<'_> {
    pub fn view(&self) -> PyResult<Rows<'_>> {
        Ok(Rows { sums: self.sums.view()?, low: self.low.view()?, high: self.high.view()? })
    }
}
