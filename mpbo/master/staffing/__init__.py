"""Which engines each worker has, and how they share its time."""
