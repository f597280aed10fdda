"""Plots that the live tabs and Review share."""
