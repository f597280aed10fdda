"""Stand-ins for devices and for the participant."""
