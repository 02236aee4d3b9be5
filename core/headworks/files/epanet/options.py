"""The [OPTIONS] that bear on steady loadings."""

from dataclasses import dataclass

from headworks.files.epanet.sections import Sections
from headworks.pipe_design.epanet.inp import Line
from headworks.pipe_design.epanet.units import FORMULAS, NAMES, Units
from headworks.pipe_design.schema import Headloss

_NO_BEARING = (
    *("PRES", "HYDR", "QUAL", "DIFF", "TRIA", "ACCU", "UNBA", "EMIT", "TOLE", "MAP", "VERI", "CHECKFREQ"),
    *("MAXCHECK", "DAMPLIMIT", "HEADERROR", "FLOWCHANGE", "MINI", "REQ", "SEGM", "HTOL", "QTOL", "RQTOL"),
    *("BACK", "SPEC"),
)


@dataclass
class Options:
    units: Units
    viscosity: float = 1.0
    multiplier: float = 1.0
    pattern: str = "1"


def headloss(units: Units, viscosity: float) -> dict[str, str | float]:
    if units.formula != "darcy-weisbach":
        return {"formula": units.formula}
    # EPANET takes a small value for the viscosity itself, and any other for a multiple of water's.
    unit = Headloss().viscosity if viscosity > 1e-3 else units.metres**2
    return {"formula": units.formula, "viscosity": viscosity * unit}


def read_options(sections: Sections) -> Options:
    options = Options(Units.of(sections.file))
    for line in sections["OPTIONS"]:
        if line.words[1:] and (cause := _read(sections, line, options)):  # EPANET passes over a bare name.
            sections.reject(line, cause)
    return options


def _read(sections: Sections, line: Line, options: Options) -> str | None:
    if line.says("UNIT"):
        if not line.word(1).upper().startswith(NAMES):
            return f'"{line.word(1)}" is none of the flow units: {", ".join(NAMES)}.'
    elif line.says("HEADL"):
        if not line.word(1).upper().startswith(tuple(FORMULAS)):
            return f'"{line.word(1)}" is none of the head loss formulas: {", ".join(FORMULAS)}.'
    elif line.says("DEMA"):
        if not line.says("DEMA", "MODEL"):
            options.multiplier = sections.number(line, 2, "demand multiplier", options.multiplier)
    elif line.says("VISC"):
        options.viscosity = sections.number(line, 1, "viscosity")
    elif line.says("PATT"):
        options.pattern = line.word(1)
    elif not any(map(line.says, _NO_BEARING)):
        return f'EPANET has no option "{line.words[0]}".'
    return None
