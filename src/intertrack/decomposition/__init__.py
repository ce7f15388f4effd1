"""Splitting a case into processor folders, keeping track of them, and joining them again."""
