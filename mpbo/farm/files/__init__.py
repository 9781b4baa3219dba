"""The files of a run: checkpoint, solution and statistics."""
