"""Numbers and lists as they are written in messages."""

import math
import unicodedata
from collections.abc import Sequence

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"))


def decimal_places(value: float, digits: int) -> int:
    """The places that show `digits` significant digits of `value`, which must not be 0."""
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def money_places(total: float) -> int:
    """The places to which an amount of money, or a change in it, is shown."""
    return 0 if abs(total) >= 1000 else 2


def format_number(value: float, digits: int = 5, *, trailing_zeros: bool = False) -> str:
    """Rounded to `digits` significant digits, but never in the whole part, and with no exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value) if value == 0 else value:g}"
    text = f"{value:,.{decimal_places(value, digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text and not trailing_zeros else text


def digits_to_tell(value: float, change: float, least: int = 5) -> int:
    """The significant digits at which `value` shows a change of this size."""
    if not value or not change:
        return least
    return max(least, min(13, 2 + math.ceil(math.log10(abs(value / change)))))


def format_chance(chance: float) -> str:
    """Rounding never makes it impossible or certain."""
    return "under 1%" if 0 < chance < 0.005 else "over 99%" if 0.995 <= chance < 1 else f"{chance:.0%}"


def format_money(amount: float, currency: str) -> str:
    """To three digits: `90.7 million USD` or `12,300 USD`."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(amount) >= 0.9995 * size:
            return f"{format_number(amount / size, 3)} {word} {currency}"
    return f"{format_number(float(f'{amount:.3g}'), 3)} {currency}"


def format_count(count: int, noun: str) -> str:
    """`1 job` or `2,000 jobs`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def format_list(words: Sequence[str], most: int = 6) -> str:
    """`a, b and c`, cut short past `most`."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def fold(text: str) -> str:
    """The same for any letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold().split())
