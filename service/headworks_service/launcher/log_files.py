"""The files that `up` keeps its processes' logs in: private, and never more than two of each."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

LARGEST_BYTES = 10 * 2**20


def open_log(path: Path) -> BinaryIO:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
    os.fchmod(descriptor, 0o600)
    return os.fdopen(descriptor, "ab")


def trim(path: Path) -> None:
    """Copied and emptied, not renamed, because a process writes to it. A line in between may be lost."""
    # Neither a full disk nor a deleted log may stop the service.
    with suppress(OSError):
        if path.stat().st_size > LARGEST_BYTES:
            older = path.with_name(f"{path.name}.1")
            older.unlink(missing_ok=True)
            try:
                with path.open("rb") as lines, open_log(older) as copy:
                    shutil.copyfileobj(lines, copy)
            finally:
                os.truncate(path, 0)
