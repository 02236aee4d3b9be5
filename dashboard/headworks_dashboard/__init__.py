"""The dashboard: Dash pages mounted on the service's Flask application."""

import os

# Mantine needs React 19. Dash reads this as it is first imported.
os.environ["REACT_VERSION"] = "19.2.4"
