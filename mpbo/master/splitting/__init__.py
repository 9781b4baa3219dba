"""Splitting the search space into cubes: the proof, and the policy."""
