"""Decoders of error-related potentials."""
