"""Several objectives: their directions, their tolerances, and the front of their best compromises."""
