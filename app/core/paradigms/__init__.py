"""One trial loop a paradigm."""
