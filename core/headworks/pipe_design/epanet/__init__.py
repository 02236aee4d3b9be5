"""Designs inside an EPANET file: its text, its runs in EPANET's engine, and the search that they judge."""
