"""The units of an .inp file, which all follow from its unit of flow."""

from dataclasses import dataclass

from headworks.common.units import CUBIC_METRES
from headworks.pipe_design.epanet.inp import InpFile
from headworks.pipe_design.schema import FLOW_UNITS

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
NAMES = (*_US, *_METRIC)
FORMULAS = {"H-W": "hazen-williams", "D-W": "darcy-weisbach", "C-M": "chezy-manning"}


@dataclass(frozen=True)
class Units:
    name: str = "GPM"
    formula: str = "hazen-williams"

    @classmethod
    def of(cls, file: InpFile) -> "Units":
        name, formula = cls.name, cls.formula
        for line in file["OPTIONS"]:
            name = next((known for known in NAMES if line.says("UNIT", known)), name)
            formula = next((law for key, law in FORMULAS.items() if line.says("HEADL", key)), formula)
        return cls(name, formula)

    @property
    def flow_unit(self) -> str:
        return _US[self.name][0] if self.name in _US else _METRIC[self.name]

    @property
    def per_flow(self) -> float:
        """In `flow_unit`."""
        return _US[self.name][1] if self.name in _US else 1.0

    @property
    def cubic_metres_a_second(self) -> float:
        return self.per_flow * FLOW_UNITS[self.flow_unit]

    @property
    def metres(self) -> float:
        return _FOOT if self.name in _US else 1.0

    @property
    def millimetres(self) -> float:
        return 25.4 if self.name in _US else 1.0

    @property
    def per_roughness(self) -> float:
        """Darcy-Weisbach's is in millimetres or thousandths of a foot."""
        return self.metres if self.formula == "darcy-weisbach" else 1.0
