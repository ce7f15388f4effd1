"""Errors, dimensions, run-time selection, compiled kernels and the communicator."""
