"""Closed months and rolling horizons."""
