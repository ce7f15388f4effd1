"""How long the steps are, where an estimate of their error or a steady state decides."""
