"""What is derived from stored sessions."""
