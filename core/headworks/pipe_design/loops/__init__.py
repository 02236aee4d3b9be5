"""Networks with loops or several sources, where the flows depend on the design."""
