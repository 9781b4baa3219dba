//! The module `mpbo._kernel`, typed in `mpbo/_kernel.pyi`. Bindings convert and release the GIL, and do nothing else.

#[allow(dead_code)]
mod arrays;

use pyo3::prelude::*;

#[pymodule]
fn _kernel(_module: &Bound<'_, PyModule>) -> PyResult<()> {
    Ok(())
}
