"""From bytes to text, numbers, dates, grids and plain data."""
