"""Reading what a run produces: its fields, live or stored, and its tables."""
