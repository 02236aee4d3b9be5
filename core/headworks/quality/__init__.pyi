# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .figures import diagram as diagram
