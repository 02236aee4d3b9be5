"""The [OPTIONS] that bear on a design, and the units that they imply."""

from dataclasses import dataclass

from headworks.common.units import CUBIC_METRES
from headworks.files.epanet.sections import Line, Sections
from headworks.pipe_design.schema import FLOW_UNITS, Headloss

_FOOT = 0.3048
# EPANET's name → the problem's unit, and how many of those are in one.
_US = {
    "CFS": ("cfs", 1.0),
    "GPM": ("gpm", 1.0),
    "MGD": ("MGD", 1.0),
    "IMGD": ("ML/d", 4.54609),
    "AFD": ("cfs", CUBIC_METRES["AF"] / 86_400 / FLOW_UNITS["cfs"]),
}
_METRIC = {
    "LPS": "L/s",
    "SI": "L/s",
    "LPM": "L/min",
    "MLD": "ML/d",
    "CMH": "m3/h",
    "CMD": "m3/d",
    "CMS": "m3/s",
}
_FORMULAS = {"H-W": "hazen-williams", "D-W": "darcy-weisbach"}
_NO_BEARING = (
    *("PRES", "HYDR", "QUAL", "DIFF", "TRIA", "ACCU", "UNBA", "EMIT", "TOLE", "MAP", "VERI", "CHECKFREQ"),
    *("MAXCHECK", "DAMPLIMIT", "HEADERROR", "FLOWCHANGE", "MINI", "REQ", "SEGM", "HTOL", "QTOL", "RQTOL"),
    "BACK",
)


@dataclass
class Options:
    units: str = "GPM"
    formula: str = "hazen-williams"
    viscosity: float = 1.0
    multiplier: float = 1.0
    pattern: str = "1"

    @property
    def flow_unit(self) -> str:
        return _US[self.units][0] if self.units in _US else _METRIC[self.units]

    @property
    def per_flow(self) -> float:
        return _US[self.units][1] if self.units in _US else 1.0

    @property
    def metres(self) -> float:
        return _FOOT if self.units in _US else 1.0

    @property
    def millimetres(self) -> float:
        return 25.4 if self.units in _US else 1.0

    @property
    def per_roughness(self) -> float:
        """Darcy-Weisbach's is in millimetres or thousandths of a foot."""
        return self.metres if self.formula == "darcy-weisbach" else 1.0

    def headloss(self) -> dict[str, str | float]:
        if self.formula == "hazen-williams":
            return {"formula": self.formula}
        # EPANET takes a small value for the viscosity itself, and any other for a multiple of water's.
        unit = Headloss().viscosity if self.viscosity > 1e-3 else self.metres**2
        return {"formula": self.formula, "viscosity": self.viscosity * unit}


def read_options(sections: Sections) -> Options:
    options = Options()
    for line in sections["OPTIONS"]:
        if cause := _read(sections, line, options):
            sections.reject(line, cause)
    return options


def _read(sections: Sections, line: Line, options: Options) -> str | None:
    value = line.word(1).upper()
    if line.says("UNIT"):
        if value not in (*_US, *_METRIC):
            return f'"{line.word(1)}" is none of the flow units: {", ".join([*_US, *_METRIC])}.'
        options.units = value
    elif line.says("HEADL"):
        if value not in _FORMULAS:
            return f'the head loss formula "{line.word(1)}" is not supported. Use H-W or D-W.'
        options.formula = _FORMULAS[value]
    elif line.says("DEMA", "MODEL"):
        if line.word(2).upper() != "DDA":
            return "pressure-driven demand is not supported: a design meets every demand in full."
    elif line.says("DEMA"):
        options.multiplier = sections.number(line, 2, "demand multiplier")
    elif line.says("VISC"):
        options.viscosity = sections.number(line, 1, "viscosity")
    elif line.says("PATT"):
        options.pattern = line.word(1) or options.pattern
    elif line.says("SPEC"):
        if abs(sections.number(line, 2, "specific gravity") - 1) > 0.005:
            return "a specific gravity other than water's is not supported."
    elif not any(map(line.says, _NO_BEARING)):
        return f'EPANET has no option "{line.words[0]}".'
    return None
