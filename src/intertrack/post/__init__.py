"""Function objects, plots and studies."""
