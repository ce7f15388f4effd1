"""The processes of a parallel run, and what they send each other."""
