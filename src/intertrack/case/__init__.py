"""The time loop and the settings of a case folder."""
