"""Quality limits in the monthly plan, under complete mixing. docs/quality.md has the method."""
