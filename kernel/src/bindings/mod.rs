//! The module `mpbo._kernel`, typed in `mpbo/_kernel.pyi`. Bindings convert and release the GIL, and do nothing else.

#[allow(dead_code)]
mod arrays;
mod scan;

use pyo3::prelude::*;

#[pymodule]
fn _kernel(module: &Bound<'_, PyModule>) -> PyResult<()> {
    scan::register(module)?;
    Ok(())
}
