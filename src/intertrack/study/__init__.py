"""A case run over a grid of parameters, with its results gathered and plotted."""
