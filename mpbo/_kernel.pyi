"""The Rust crate in `kernel/`. Each call releases the GIL."""
