"""What runs when, and what may be replaced: preparing, checking, running and cleaning a case."""
