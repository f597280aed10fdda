"""Everything that needs neither Qt nor a device library."""
