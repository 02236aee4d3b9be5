"""The components and callback helpers that several pages share."""
