"""A water supply system as the user describes it, with no solver."""
