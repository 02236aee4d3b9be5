"""Reading what a request brought."""

import json
from typing import Any

from flask import request

from headworks import InputError
from headworks_service.usecases.downloads import MEDIA_TYPES

File = tuple[bytes, str]  # its content and its name

_SUFFIXES = {media: f".{name}" for name, media in MEDIA_TYPES.items()} | {
    "text/tab-separated-values": ".tsv",
    "application/x-yaml": ".yaml",
    "text/yaml": ".yaml",
}


def json_body() -> Any:
    try:
        return json.loads(request.get_data())
    except (ValueError, RecursionError) as error:
        raise InputError.at("request", "", f"is not JSON: {error}.") from None


def body_parts() -> dict[str, File]:
    """The parts of a form, by name. Any other body counts as a form's `file`."""
    if request.mimetype != "multipart/form-data":
        return {"file": (request.get_data(), "request" + _SUFFIXES.get(request.mimetype, ""))}
    parts = [(field, (text.encode(), field)) for field, text in request.form.items(multi=True)]
    for field, file in request.files.items(multi=True):
        file.seek(0)
        name = (file.filename or "").replace("\\", "/").rpartition("/")[2]
        parts.append((field, (file.read(), name[-200:] or field)))
    if not all(field for field, _ in parts):
        raise InputError.at("request", "", "has a part with no name. Name the file's part `file`.")
    if len(dict(parts)) < len(parts):
        raise InputError.at("request", "", "has two parts of the same name. Send one file at a time.")
    return dict(parts)


def files_in_body(*optional: str) -> dict[str, File]:
    """`file`, and whichever of the `optional` parts came with it."""
    parts = body_parts()
    # A `dry_run` that was quietly ignored would store what was meant only to be tried.
    for field in sorted(parts.keys() - {"file", *optional}):
        cause = (
            "is not known here. Name the file's part `file`, and put options in the address, after the `?`."
        )
        raise InputError.at("request", field, cause)
    data, name = parts.get("file", (b"", "request"))
    if not data.strip():
        raise InputError.at(name, "", "is empty. Send the file as the body, or as a form's `file`.")
    return parts
