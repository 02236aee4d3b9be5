"""Ending a frozen process that holds the write lock. PostgreSQL cuts one off, but SQLite cannot."""

import fcntl
import os
import signal
import struct
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from headworks_service.context import Service
from headworks_service.launcher.supervisor import Child
from headworks_service.store.engines import LOCK_TIMEOUT_SECONDS, sqlite_file

# In SQLite's WAL index, a writer locks this byte, and every commit changes the header.
_WRITE_LOCK = 120
_HEADER_BYTES = 48


@contextmanager
def watching_write_lock(
    service: Service, children: Sequence[Child], worker: Child
) -> Iterator[Callable[[], None]]:
    """Yields what to call every so often. Only our own children, and what they started, are ever ended."""
    if service.settings.database_url:
        yield lambda: None
        return
    # While any connection is open the index stays the same file.
    with service.store.engine.connect():
        index = os.open(f"{sqlite_file(service.settings)}-shm", os.O_RDONLY)
        last, since = (0, b""), 0.0

        def inspect() -> None:
            nonlocal last, since
            seen = (writer := writer_of(index), os.pread(index, _HEADER_BYTES, 0))
            if seen != last or not writer:
                last, since = seen, time.monotonic()
                return
            with suppress(ProcessLookupError, PermissionError):
                for child in children:
                    timeout = service.settings.lease_seconds if child is worker else LOCK_TIMEOUT_SECONDS
                    ours = child.process and child.process.pid == os.getpgid(writer)
                    if ours and time.monotonic() - since > timeout:
                        os.kill(writer, signal.SIGKILL)
                        since = time.monotonic()
                        print(
                            f"A process of the {child.name} blocked the store and was ended.", file=sys.stderr
                        )

        yield inspect
    # Closing any descriptor of the file would drop the locks of this process's connections.
    service.store.engine.dispose()
    os.close(index)


def writer_of(index: int) -> int:
    """The id of the other process that holds the write lock, or 0."""
    if sys.platform == "linux":
        asked = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, _WRITE_LOCK, 1, 0)
        kind, *_, pid = struct.unpack("hhqqi4x", fcntl.fcntl(index, fcntl.F_GETLK, asked))
    else:
        asked = struct.pack("qqihh", _WRITE_LOCK, 1, 0, fcntl.F_WRLCK, os.SEEK_SET)
        *_, pid, kind, _ = struct.unpack("qqihh", fcntl.fcntl(index, fcntl.F_GETLK, asked))
    return 0 if kind == fcntl.F_UNLCK else max(0, int(pid))
