"""From a case to an optimal solution, its marginal costs, or the reason that there is none."""
