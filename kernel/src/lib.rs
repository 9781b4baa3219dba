//! The loops of mpbo that run once per byte, propagation or flip. All that decides is in Python.
//!
//! There are no threads, clocks or sockets here: the same seed and budgets give the same run.

#[cfg(feature = "python")]
mod bindings;
pub mod cutting;
pub mod lattice;
pub mod lcg;
pub mod neighbours;
mod outbox;
pub mod presolve;
pub mod proof;
pub mod random;
pub mod scan;
pub mod simplex;
pub mod sums;
pub mod symmetry;
pub mod walk;
