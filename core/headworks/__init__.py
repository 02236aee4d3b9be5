"""Planning for water supply systems: `headworks.plan(headworks.load("system.yaml"))`.

The public names are listed in `__init__.pyi`. They load on first use, as Pyomo is slow to import.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
