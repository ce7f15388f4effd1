"""The utilities behind `intertrack <utility>`."""
