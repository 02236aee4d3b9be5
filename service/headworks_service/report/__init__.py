"""Results as people read them: the monthly report, and the figures and tables that the dashboard shares."""
