"""Reading and writing whole files."""

import contextlib
import secrets
import shutil
from pathlib import Path

from headworks.common.errors import InputError


def read_bytes(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError.at(str(path), "", "there is no such file.") from None
    except OSError as error:
        raise InputError.at(str(path), "", f"this cannot be read: {_reason(error)}.") from None


def write_bytes(path: str | Path, data: bytes) -> None:
    """Readers see the old file or the new one, never a part of either."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # A device or pipe must not be replaced.
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise InputError.at(str(path), "", f"this cannot be written: {_reason(error)}.") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".headworks-{secrets.token_hex(6)}.tmp")
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
