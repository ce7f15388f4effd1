"""The threads of one process, and the loops that they share."""
