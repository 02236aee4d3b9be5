"""The dashboard: Dash pages mounted on the service's Flask application."""

import io
import os
from contextlib import redirect_stdout

# Mantine needs React 19. Dash reads this as it is first imported, and prints a line that is no JSON log.
os.environ["REACT_VERSION"] = "19.2.4"
with redirect_stdout(io.StringIO()):
    import dash  # noqa: F401
