"""The parts of `mpbo solve`."""
