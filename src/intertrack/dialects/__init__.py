"""The physical settings of a case, from any of OpenFOAM's dialects. These end here."""
