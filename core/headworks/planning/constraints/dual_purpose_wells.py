"""Wells that share the month between pumping and recharge."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation


class DualPurposeWells(ConstraintFamily):
    """(PC − PA)·R + (RA − RC)·P ≤ RA·PC − PA·RC: the line through (RA, PA) and (RC, PC)."""

    components = (Limit("dual_purpose", None, "shared wells", stated=False),)

    def build(self, model: Model) -> None:
        series, flow = model.system.series, model.variables("flow")
        for wells in model.system.dual_purpose_wells:
            pump, recharge = (model.case.assets[link].max for link in (wells.pump, wells.recharge))
            limits = wells.pump_only_max, pump, recharge, wells.recharge_only_max
            for t, (pa, pc, ra, rc) in enumerate(zip(*map(series, limits), strict=True)):
                if pc > pa and ra > rc:
                    # Divided through by RA − RC, so that the row is in units of pumpage.
                    slope = (pc - pa) / (ra - rc)
                    terms = [(slope, flow[wells.recharge, t]), (1.0, flow[wells.pump, t])]
                    model.require("dual_purpose", (wells.id, t), -math.inf, terms, pc + slope * rc)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        links = {link.id: link for link in plan.system.links}
        for wells in plan.system.dual_purpose_wells:
            # Beyond what the single-purpose wells do, each use takes part of the shared wells' month.
            month = plan.zeros()
            for link, alone in ((wells.pump, wells.pump_only_max), (wells.recharge, wells.recharge_only_max)):
                shared = plan.series(links[link].max) - plan.series(alone)
                beyond = np.maximum(0.0, plan.flow[link] - plan.series(alone) - plan.tolerance)
                month += np.divide(beyond, shared, out=plan.zeros(), where=shared > 0)
            yield from plan.at_most(wells.id, "shared wells", month - 1, 1e-6)
