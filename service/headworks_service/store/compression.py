"""Large documents are kept as compressed JSON."""

import json
import zlib
from typing import Any


def pack(document: Any) -> bytes:
    return pack_text(json.dumps(document, separators=(",", ":")))


def pack_text(text: str) -> bytes:
    return zlib.compress(text.encode(), level=3)


def unpack(blob: bytes) -> Any:
    return json.loads(unpack_text(blob))


def unpack_text(blob: bytes) -> bytes:
    return zlib.decompress(blob)
