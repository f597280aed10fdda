"""Channels, recordings, filters, epochs and signal quality."""
