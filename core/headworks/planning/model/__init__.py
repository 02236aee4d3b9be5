"""The inputs of one plan, and what constraint families are declared and built with."""
