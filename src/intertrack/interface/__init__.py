"""Surface tension, jump conditions and interface displacement."""
