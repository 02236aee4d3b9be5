"""Results as people read them: the monthly report, and the numbers and tables that the dashboard shares."""
