"""Dictionary grammar, directives, lists, and writing."""
