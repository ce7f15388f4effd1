"""Plots, pictures and the reports of the tutorials, drawn with matplotlib."""
