"""The dashboard: Dash pages mounted on the service's Flask application."""
