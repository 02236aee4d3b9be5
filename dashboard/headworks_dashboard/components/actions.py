"""What callbacks share: noticing a press, reading an upload, sending a file and moving on."""

import base64
import secrets
from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlsplit

from dash import Dash, Input, State, ctx, set_props

from headworks import InputError
from headworks_service.api.guard import audit

Action = Callable[..., None]


def on_press(app: Dash, button: Any, *states: tuple[Any, str]) -> Callable[[Action], None]:
    """Calls the action with the states. Where the id is a pattern, `ctx.triggered_id` says which button."""

    def register(action: Action) -> None:
        @app.callback(Input(button, "n_clicks"), *(State(*s) for s in states), prevent_initial_call=True)
        @wraps(action)
        def pressed(_: Any, *values: Any) -> None:
            # A button that has just been drawn also fires, with no clicks.
            if ctx.triggered_id and ctx.triggered[0]["value"]:
                action(*values)

    return register


def uploaded(contents: str | None, name: str | None, what: str = "a file") -> tuple[bytes, str]:
    if not contents:
        raise InputError.at("", "", f"Choose {what} first.")
    return base64.b64decode(contents.partition(",")[2]), name or "the file"


def send(data: bytes, name: str, system_id: int | None = None) -> None:
    audit("download", f"Downloaded {name}", system_id)
    set_props(
        "download", {"data": {"content": base64.b64encode(data).decode(), "filename": name, "base64": True}}
    )


def go_to(address: str) -> None:
    target = urlsplit(address)
    search, anchor = target.query and f"?{target.query}", target.fragment and f"#{target.fragment}"
    set_props("address", {"pathname": target.path, "search": search, "hash": anchor})


def tell(words: str, *more: Any) -> None:
    """In a dialog, which outlasts the page being drawn again."""
    set_props("dialog", {"opened": True, "title": words, "children": list(more)})


def redraw() -> None:
    """For a change that the page's `watch` does not see."""
    set_props("page-drawn", {"data": None})
    set_props("page-state", {"data": secrets.token_hex(8)})
