"""Running a solve on rank 0, from the file to the result."""
