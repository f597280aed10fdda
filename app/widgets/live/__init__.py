"""The Calibration and Runs tabs."""
