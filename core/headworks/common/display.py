"""Short text and notebook views of models whose tables may have many thousands of rows."""

from collections.abc import Iterator
from html import escape
from typing import Any

from pydantic import BaseModel

from headworks.common import months
from headworks.common.formatting import format_number
from headworks.common.result_units import unit_of

_MAX_MESSAGES = 10


class _Unquoted(str):
    __repr__ = str.__str__


class Summarised(BaseModel):
    # pydantic builds `repr`, `str` and Rich's view from this.
    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        for name, value in self:
            if value is None or value in ("", [], {}):
                continue
            if isinstance(value, list) and name.endswith("months"):
                value = _Unquoted(f"<{months.describe(value)}>")
            elif isinstance(value, list | dict):
                value = _Unquoted(f"<{len(value):,} item{'s' * (len(value) > 1)}>")
            yield name, _shortened(value, 200) if type(value) is str else value


def result_html(result: Summarised, messages: list[str]) -> str:
    """The messages, then the single values with their units and the size of each table."""
    if len(messages) > _MAX_MESSAGES:
        messages = [*messages[:_MAX_MESSAGES], f"And {len(messages) - _MAX_MESSAGES:,} more."]
    items = "".join(f"<li>{escape(_shortened(message, 1000))}</li>" for message in messages)
    rows = []
    for name, value in result.__repr_args__():
        text = str(value)[1:-1] if isinstance(value, _Unquoted) else str(value)
        if isinstance(value, float):
            text = f"{format_number(value)} {unit_of(result, 'summary', name) or ''}".strip()
        rows.append(f'<tr><th>{name}</th><td style="text-align: left">{escape(text)}</td></tr>')
    # The classes stop Jupyter from typesetting the text between two dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{type(result).__name__}</b><ul>{items}</ul>'
        f"<table>{''.join(rows)}</table><p><code>to_frames()</code> gives the tables.</p></div>"
    )


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[:length]}…"
