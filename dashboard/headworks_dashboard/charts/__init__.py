"""Plotly figures. They rank and group, so that they read as well with a thousand nodes as with five."""
