"""Units of volume, rate and energy, as files state them."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from headworks.common.formatting import fold
from headworks.common.months import days_in
from headworks.common.units import CUBIC_METRES

_GALLON, _CUBIC_FOOT, _DAY = CUBIC_METRES["MG"] / 1e6, 0.3048**3, 86_400

_VOLUMES = {
    r"m\^?3|cbm|cubic met(?:re|er)s?": 1.0,
    r"l|lit(?:re|er)s?": 1e-3,
    r"kl|kilolit(?:re|er)s?": 1.0,
    r"ml|megalit(?:re|er)s?|tcm|dam3": 1e3,
    r"mcm|mm\^?3|hm\^?3|gl|gigalit(?:re|er)s?": 1e6,
    r"af|ac(?:re)?[- ]?f(?:ee|oo)?t": CUBIC_METRES["AF"],
    r"taf|kaf": CUBIC_METRES["TAF"],
    r"maf": 1e3 * CUBIC_METRES["TAF"],
    r"mg|mgal": CUBIC_METRES["MG"],
    r"kgal": 1e3 * _GALLON,
    r"(?:us )?gal(?:lons?)?": _GALLON,
    r"ft\^?3|cubic f(?:ee|oo)t": _CUBIC_FOOT,
    r"ccf|hcf": 100 * _CUBIC_FOOT,
}
_RATES = {  # m3/s
    "cms|cumecs?": 1.0,
    "lps": 1e-3,
    "cfs|cusecs?": _CUBIC_FOOT,
    "gpm": _GALLON / 60,
    "gpd": _GALLON / _DAY,
    "mgd": CUBIC_METRES["MG"] / _DAY,
    "mld": 1e3 / _DAY,
    "m3s": 1.0,
    "m3h": 1 / 3600,
    "m3d": 1 / _DAY,
}
_ENERGIES = {"kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_SECONDS = {"s|sec|second": 1.0, "min|minute": 60.0, "h|hr|hour": 3600.0, "d|day": float(_DAY)}
_MULTIPLES = {
    r"thousands?|(?:x ?)?1[,. ]?000|'?000s?|10\^?3|tsd\.?": 1e3,
    r"millions?|mio\.?|mln|10\^?6": 1e6,
}

_MULTIPLE = "|".join(_MULTIPLES)
_UNIT = re.compile(
    rf"(?:(?P<multiple>{_MULTIPLE})(?: of)? ?)?(?P<base>{'|'.join([*_RATES, *_VOLUMES, *_ENERGIES])})"
    r"(?:(?: ?/ ?| per | an? )(?P<period>[a-z]+))?"
)
# In running text, `USD/m3` is no unit of the values, and a lone `l` is too likely to be something else.
_MENTION = re.compile(rf"(?<![\w/-])(?<!per )(?!l\b(?! ?/| per ))(?:{_UNIT.pattern})(?![\w-])")
_SCALING = re.compile(r"\b(?:thousands?|millions?|billions?|imperial|000s|x ?1,?000|daily)\b|'000|per day")


@dataclass(frozen=True)
class Unit:
    text: str
    size: float
    """In m3, m3/s or kWh."""
    kind: str
    """`volume`, `rate` or `energy`."""

    def agrees_with(self, other: "Unit") -> bool:
        return self.kind == other.kind and math.isclose(self.size, other.size)

    def convert(self, value: float, month: str, volume_unit: str) -> float:
        seconds = days_in(month) * _DAY if self.kind == "rate" else 1
        factor = self.size * seconds / (1 if self.kind == "energy" else CUBIC_METRES[volume_unit])
        # Rounding takes off the last-digit noise of the product, so that 2,940 ML is exactly 2.94 MCM.
        return value if factor == 1 else float(f"{value * factor:.15g}")


def _lookup(table: dict[str, float], word: str | None) -> float | None:
    return next((size for pattern, size in table.items() if re.fullmatch(pattern, word or "")), None)


def _plain(text: str) -> str:
    return fold(text.replace("_", " ").replace("×", "x").replace("’", "'"))


def parse_unit(text: str) -> Unit:
    if match := _UNIT.fullmatch(_plain(text).removeprefix("in ")):
        multiple = _lookup(_MULTIPLES, match["multiple"]) or 1
        monthly = match["period"] in (None, "month", "mo")
        if (size := _lookup(_RATES, match["base"])) and not match["period"]:
            return Unit(text, multiple * size, "rate")
        if (size := _lookup(_ENERGIES, match["base"])) and monthly:
            return Unit(text, multiple * size, "energy")
        if (size := _lookup(_VOLUMES, match["base"])) and monthly:
            return Unit(text, multiple * size, "volume")
        if size and (seconds := _lookup(_SECONDS, match["period"])):
            return Unit(text, multiple * size / seconds, "rate")
    raise ValueError(
        f'"{text}" is not a known unit. Use a volume such as m3, ML, MCM, AF, TAF or MG,'
        " or a rate such as m3/s, L/s, ML/d, cfs or MGD."
    )


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except ValueError:
        return False
    return True


def units_mentioned(text: str) -> list[str]:
    """The units in running text, such as a title, and any word left over that would scale the values."""
    plain = _plain(text)
    found = [match[0] for match in _MENTION.finditer(plain)] + _SCALING.findall(_MENTION.sub(" ", plain))
    # As the file spells them, where that can be found.
    return [as_typed[0] if (as_typed := re.search(re.escape(u), text, re.IGNORECASE)) else u for u in found]


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Volume (ML)`, `volume_m3` or `Volume in m3/s` as a name and a unit. One in brackets may be unknown."""
    heading = " ".join(heading.split())
    if bracketed := re.fullmatch(r"([^(\[]*)[(\[](.+)[)\]]", heading):
        return bracketed[1].strip(), bracketed[2].strip()
    for gap in [0, *(separator.end() for separator in re.finditer(r"[ _,]+", heading[:200]))]:
        name = heading[:gap].rstrip(" _,")
        if is_unit(heading[gap:]) and not re.search(r"(?i)(?:/|(?<![a-z])per)$", name):
            return name, heading[gap:].removeprefix("in ")
    return heading, None
