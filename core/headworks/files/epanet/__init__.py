"""EPANET's .inp files: a network in, and a design out."""
