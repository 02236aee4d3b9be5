"""Units of volume, rate and energy, as files state them."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from headworks.common.formatting import fold
from headworks.common.months import days_in
from headworks.common.units import CUBIC_METRES

_GALLON, _IMPERIAL_GALLON, _CUBIC_FOOT, _DAY = CUBIC_METRES["MG"] / 1e6, 4.54609e-3, 0.3048**3, 86_400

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
    r"ig|igal|(?:imp\.?|imperial|uk) ?gal(?:lons?)?": _IMPERIAL_GALLON,
    r"mig|migal": 1e6 * _IMPERIAL_GALLON,
    r"tmc(?: ?ft)?": 1e9 * _CUBIC_FOOT,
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
    "igpm": _IMPERIAL_GALLON / 60,
    "igpd": _IMPERIAL_GALLON / _DAY,
    "migd|imgd": 1e6 * _IMPERIAL_GALLON / _DAY,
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
_OF_STORAGE = {
    r"(?:%|per ?cent|pct)(?: ?(?:full|(?:of )?capacity))?": (0.01, "share"),
    r"m|met(?:re|er)s|m ?(?:aod|od|a\.?s\.?l\.?|amsl|ahd|nn|nhn)": (1.0, "level"),
    r"(?:ft|feet)(?: ?(?:a?msl|asl))?": (0.3048, "level"),
}
_STORAGE_MENTION = re.compile(
    r"(?:%|\bper ?cent(?:age)?) ?(?:full|of capacity)|(?<=\bin )(?:%|per ?cent\b|met(?:re|er)s\b|"
    r"feet\b)|\bm ?aod\b"
)
_AVERAGE_DAY = re.compile(
    r"\b(?:av(?:g|e|erage)?\.?|mean)[- ]?(?:day|daily)\b|\bdaily (?:av(?:g|e|erage)?|mean)\b|\b(?:per|"
    r"a) day\b"
)
_IMPERIAL = re.compile(r"\b(?:imperial|imp\.|uk gallons)")
_SCALING = re.compile(
    r"\b(?:thousands?|millions?|billions?|hundreds|000s|x ?10+|x ?1,000|lakhs?|crores?)\b|'000|"
    r"\b(?:max|peak|min)[a-z]*\.? day\b"
)
# Real units that are ambiguous, or are not read. Wherever one stands it must not be passed over.
_UNREAD = re.compile(
    r"\b(?:bbl|barrels?|mcft?|mmcf|bcf|bcm|km3|sfd|dsf|(?:cfs|cumec|cusec)[- ]days?|"
    r"acre[- ]in(?:ch(?:es)?)?|tonnes|[kmg]w|mj|gj)\b"
)
_ANNOUNCED = re.compile(
    r"(?i:\b(?:figures|values|quantities|volumes) (?:are )?in "
    r"(?!this|brackets|italics|parentheses|rows|columns|reservoirs|tanks)([a-z]+s)(?=$|[.,;)]))|"
    r"(?i:\bunits? ?[:=] ?)(\S+)|(?i:\b(?:volumes?|figures|values|flows?|storage|"
    r"quantities) (?:are )?in )([A-Z]{2,5})\b"
)


@dataclass(frozen=True)
class Unit:
    text: str
    size: float
    """In m3, m3/s, kWh, metres or as a share."""
    kind: str
    """`volume`, `rate` or `energy`; or for storage, a `level` or a `share` of the capacity."""
    us_gallons: bool = False

    def qualified(self, text: str) -> "Unit":
        """With what running text says of it: that it is an average day's, or in imperial gallons."""
        unit, plain = self, _plain(text)
        if unit.us_gallons and _IMPERIAL.search(plain):
            unit = Unit(f"imperial {unit.text}", unit.size * _IMPERIAL_GALLON / _GALLON, unit.kind)
        if unit.kind == "volume" and _AVERAGE_DAY.search(plain):
            unit = Unit(f"{unit.text} a day", unit.size / _DAY, "rate", unit.us_gallons)
        return unit

    def agrees_with(self, other: "Unit") -> bool:
        return self.kind == other.kind and math.isclose(self.size, other.size)

    def convert(self, value: float, month: str, volume_unit: str) -> float:
        """A volume, or a rate over the month, in that unit."""
        seconds = days_in(month) * _DAY if self.kind == "rate" else 1
        factor = self.size * seconds / CUBIC_METRES[volume_unit]
        # Rounding takes off the last-digit noise of the product, so that 2,940 ML is exactly 2.94 MCM.
        return value if factor == 1 else float(f"{value * factor:.15g}")


def _lookup(table: dict[str, float], word: str | None) -> float | None:
    return next((size for pattern, size in table.items() if re.fullmatch(pattern, word or "")), None)


def _plain(text: str) -> str:
    plain = fold(text.replace("_", " ").replace("×", "x").replace("’", "'"))
    return re.sub(r"[ .·](s|min|h|d)\^?[-−]1\b", r"/\1", plain)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    if match := _UNIT.fullmatch(_plain(text).removeprefix("in ")):
        multiple = _lookup(_MULTIPLES, match["multiple"]) or 1
        monthly = match["period"] in (None, "month", "mo")
        gallons = bool(re.fullmatch(r"mg|[km]?gal(?:lons?)?|gp[md]|mgd", match["base"]))
        if (size := _lookup(_RATES, match["base"])) and not match["period"]:
            return Unit(text, multiple * size, "rate", gallons)
        if (size := _lookup(_ENERGIES, match["base"])) and monthly:
            return Unit(text, multiple * size, "energy")
        if (size := _lookup(_VOLUMES, match["base"])) and monthly:
            return Unit(text, multiple * size, "volume", gallons)
        if size and (seconds := _lookup(_SECONDS, match["period"])):
            return Unit(text, multiple * size / seconds, "rate", gallons)
    for pattern, (size, kind) in _OF_STORAGE.items():
        if re.fullmatch(pattern, _plain(text).removeprefix("in ")):
            return Unit(text, size, kind)
    rest = _AVERAGE_DAY.sub("", _IMPERIAL.sub("", _plain(text))).strip(" ,()")
    if rest and rest != _plain(text).strip(" ,()") and is_unit(rest):
        return replace(parse_unit(rest).qualified(text), text=text)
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
    """The units in running text, such as a title, known or not, and any word that would scale the values."""
    plain = _plain(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text[:1000]))  # as in FlowMGD
    found = _UNREAD.findall(plain)
    plain = _UNREAD.sub(" ", plain)
    found += [match[0] for match in _MENTION.finditer(plain)] + _STORAGE_MENTION.findall(plain)
    found += _SCALING.findall(_MENTION.sub(" ", plain))
    if not found:
        found = [match[match.lastindex or 0].strip(".,;()") for match in _ANNOUNCED.finditer(text[:1000])]
    # As the file spells them, where that can be found.
    return [typed[0] if (typed := re.search(re.escape(u), text[:1000], re.IGNORECASE)) else u for u in found]


def unit_in_heading(heading: str) -> list[str]:
    """Words that are a unit only where they head the values: `Percentage`, or whatever follows `in`."""
    plain = _plain(heading)
    if re.search(r"%|\b(?:per ?cent(?:age)?|pct)\b", plain):
        return [heading if re.search(r"\bof (?!(?:live |total |full )?capacity)", plain) else "%"]
    return re.findall(r"^(?:volumes?|flows?|quantity|amount|value) in (\S+)$", plain)


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Volume (ML)`, `volume_m3` or `Volume in m3/s` as a name and a unit. One in brackets may be unknown."""
    heading = " ".join(heading.split())
    if bracketed := re.fullmatch(r"([^(\[]*)[(\[](.+)[)\]]", heading):
        return bracketed[1].strip(), bracketed[2].strip()
    for gap in [0, *(separator.end() for separator in re.finditer(r"[ _,]+", heading[:200]))]:
        name = heading[:gap].rstrip(" _,")
        if (
            is_unit(heading[gap:])
            and (gap or parse_unit(heading).kind != "level")
            and not re.search(r"(?i)(?:/|(?<![a-z])per)$", name)
        ):
            return name, heading[gap:].removeprefix("in ")
    return heading, None
