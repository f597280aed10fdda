"""The threads that own the timing."""
