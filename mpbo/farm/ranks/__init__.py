"""Talking to ranks over MPI."""
