"""Setting fields and entries."""
