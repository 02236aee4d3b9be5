"""A warm start for many scenarios, from the hedge of half of them, and so on down.

A pivot takes time for every scenario in the program. Most pivots only bring one scenario into line with the
orders, and those can be made in its own small program once the orders are roughly known.
"""

import numpy as np

from headworks.common.control import Control
from headworks.planning.hedging.extensive_form import ExtensiveForm
from headworks.solver.highs import Lp, Statuses, extended

_FEWEST = 16
_MIN_COLUMNS = 30_000  # A smaller program is solved in the time that this takes.
_ROUNDS = 6


def sampled_start(form: ExtensiveForm, control: Control) -> Statuses:
    blocks, shared, objective = form.blocks, len(form.shared), form.blocks[0].order.objectives[-1]
    is_flat = all(len(block.decisions.numbers) == shared for block in blocks)
    if not (shared and is_flat) or len(blocks) < _FEWEST or form.program.columns < _MIN_COLUMNS:
        return form.start()
    by_cost = np.argsort([block.cost for block in blocks])
    sample = by_cost[np.linspace(0, len(blocks) - 1, len(blocks) // 2).round().astype(int)].tolist()
    bases, held = {k: blocks[k].basis for k in sample}, dict[int, Statuses]()
    statuses: Statuses | None = None
    for _ in range(_ROUNDS):
        few = ExtensiveForm(
            [blocks[k] for k in sample], np.full(len(sample), 1 / len(sample)), shared, 0.0, range(0)
        )
        known = [bases.get(k, blocks[k].basis) for k in sample]
        start = sampled_start(few, control) if statuses is None else few.start(known, statuses)
        lp = Lp(few.program, control, start)
        if not lp.minimise(few.program.objectives[objective]):
            break
        orders, basis, misfits = lp.values()[few.shared], lp.basis(), []
        bases, statuses = dict(zip(sample, few.bases(basis), strict=True)), basis[few.shared]
        for k in (k for k in range(len(blocks)) if k not in bases):
            block = blocks[k]
            fixed = block.decisions.held(block.program, orders, chosen=False)
            # Only the basis is kept: a solver for each scenario would hold more memory than the hedge's own.
            lp = Lp(fixed, control, held[k] if k in held else extended(block.basis, fixed))
            if lp.minimise(block.program.objectives[objective]):
                held[k] = lp.basis()
            else:
                misfits.append(k)
        if not misfits:
            return form.start([bases[k] if k in bases else held[k] for k in range(len(blocks))], statuses)
        sample += misfits[: _FEWEST // 4]
    return form.start()
