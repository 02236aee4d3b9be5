"""Ways to solve Headworks's own program for its first objective."""

from collections.abc import Iterator

from benchmarks.speed.meters import seconds
from benchmarks.speed.ratios import Ratio
from headworks import Control, System
from headworks.planning.model.case import Case
from headworks.planning.solve.formulation import formulate
from headworks.planning.solve.warm_start import warm_start
from headworks.solver.highs import Lp


def compare_methods(name: str, system: System) -> Iterator[Ratio]:
    formulation, control = formulate(Case(system)), Control()
    program = formulation.program

    def solve(method: str, aggregated: bool) -> None:
        lp = Lp(program, control, warm_start(formulation, None, control) if aggregated else None)
        lp.set_option("solver", method)
        assert lp.minimise(program.objectives[formulation.order.objectives[0]])

    chosen = seconds(lambda: solve("simplex", True))
    cold, interior = seconds(lambda: solve("simplex", False)), seconds(lambda: solve("ipm", False))
    yield Ratio(f"{name}: dual simplex from the mean month, against from nothing", chosen, cold)
    yield Ratio("the same, against interior point", chosen, interior)
