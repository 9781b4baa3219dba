//! The module `mpbo._kernel`, typed in `mpbo/_kernel.pyi`. Bindings convert and release the GIL, and do nothing else.

mod arrays;
mod cutting;
mod lattice;
mod lcg;
mod neighbours;
mod presolve;
mod proof;
mod scan;
mod symmetry;
mod walk;

use pyo3::prelude::*;

#[pymodule]
fn _kernel(module: &Bound<'_, PyModule>) -> PyResult<()> {
    lattice::register(module)?;
    presolve::register(module)?;
    proof::register(module)?;
    scan::register(module)?;
    symmetry::register(module)?;
    module.add_class::<neighbours::PyIncidence>()?;
    module.add_class::<walk::PyMatrix>()?;
    module.add_class::<walk::PyLagrangian>()?;
    module.add_class::<walk::PyFractional>()?;
    module.add_class::<walk::PyWalk>()?;
    module.add_class::<walk::PyAnnealer>()?;
    module.add_class::<walk::PyIntegerWalk>()?;
    module.add_class::<cutting::CuttingSolver>()?;
    module.add_class::<lcg::LcgSolver>()?;
    Ok(())
}
