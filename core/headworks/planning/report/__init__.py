"""From a solution to an audited result."""
