"""Writers of problems, one format in each file."""
