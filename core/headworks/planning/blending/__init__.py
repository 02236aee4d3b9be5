"""Quality limits in the monthly plan, under complete mixing. docs/formulation/quality-model.md has more."""
