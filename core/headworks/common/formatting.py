"""Numbers and lists as they are written in messages."""

import math
from collections.abc import Sequence


def format_number(value: float, digits: int = 5) -> str:
    """Rounded to `digits` significant figures, but never in the whole part, and with no exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value) if value == 0 else value:g}"
    places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_list(words: Sequence[str], most: int = 6) -> str:
    """`a, b and c`, cut short past `most`."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
