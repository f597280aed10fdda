"""The gaze policy and its update rules."""
