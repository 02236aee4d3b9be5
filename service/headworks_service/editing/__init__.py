"""Changing a system's document, which need not be valid meanwhile, and saying how two differ."""
