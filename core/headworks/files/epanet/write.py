"""A design as an .inp file: the imported file with only the design's changes, or else a new one."""

from headworks.common.errors import InputError
from headworks.pipe_design.epanet.checks import has_its_layout
from headworks.pipe_design.epanet.inp import InpFile
from headworks.pipe_design.epanet.new_file import new_file
from headworks.pipe_design.epanet.patch import Patcher
from headworks.pipe_design.loadings import with_all_loadings
from headworks.pipe_design.results import DesignResult
from headworks.pipe_design.schema import DesignProblem


def export_epanet(problem: DesignProblem, result: DesignResult) -> bytes:
    if result.total_cost is None:
        raise InputError.at("", "", "there is no valid design to save as an EPANET file.")
    if has_its_layout(problem):
        file = InpFile.of(problem)
        return file.changed(Patcher(problem, file).patch(result.segments))
    return new_file(with_all_loadings(problem), result.segments, result.pumps, result.pump_heads)
