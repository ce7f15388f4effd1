"""Making, running and cleaning cases."""
