"""Telling people and other programs what has happened, by email and by webhook."""
