"""Dynamic programming, for problems whose variables hang together loosely."""
