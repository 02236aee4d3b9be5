"""The Headworks service: its store, its use cases, and the API and commands over them."""
