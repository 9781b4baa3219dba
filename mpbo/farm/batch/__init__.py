"""Many problems on one farm."""
