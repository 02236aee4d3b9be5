"""Problem files of each kind."""
