"""Readers of the formats of integer programs."""
