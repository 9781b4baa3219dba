"""What runs in a host and in the engine processes that it forks."""
