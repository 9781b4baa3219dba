"""Splitting the search space into cubes: the proof, the policy, and the family that works on it."""
