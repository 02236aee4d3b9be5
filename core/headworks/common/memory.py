"""Work that makes very many small objects, and next to no cycles among them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python would otherwise spend up to a third of the time looking for cycles.

    Pyomo has the like, but readers of files must not load Pyomo, and may run in several threads.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
