"""Fields and boundary conditions."""
