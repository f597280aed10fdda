"""Session files, import and export."""
