"""The hedged plan: one copy of the model for each scenario, joined by the decisions that they share."""
