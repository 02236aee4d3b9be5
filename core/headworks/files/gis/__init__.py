"""GeoJSON: systems in and out, plans out, and outlines to draw them over."""
