"""Engines on python-sat's solvers, and their helpers."""
