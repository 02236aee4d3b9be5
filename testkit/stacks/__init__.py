"""Real servers for tests to run against, and the fixtures that start them."""
