"""Plans set against actual operation and against each other."""
