"""How a run's margins would respond to other pipe sizes, by linearising about some of its moments.

These predictions only choose what to simulate next. Pumps and valves keep their states in them, and tanks
their levels.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from headworks.pipe_design import friction
from headworks.pipe_design.epanet.runs import Moment, Run
from headworks.pipe_design.epanet.storage import DAY
from headworks.pipe_design.epanet.trials import FLOW_WEIGHT, Judge, Trial
from headworks.pipe_design.network import Mask
from headworks.solver.program import Indices, Vector

_CRITICAL, _SPREAD = 5, 4  # moments
_ROWS = 4000  # A network with fewer nodes than this has each watched in several moments.
_CONDUCTANCES = 1e-9, 1e3  # m3/s for a metre of head: of a closed link, and of one that loses nothing
_ACTIVE = 0.05  # Metres lost, past which a valve is taken to be regulating.


class Sensitivities:
    """Each row is a limit in one moment. The last rows are the tanks', which add up over moments."""

    def __init__(self, judge: Judge, trial: Trial, pipes: Indices) -> None:
        """Only `pipes` may change, and the arrays here are by their places in it."""
        self._judge, self._trial, self.pipes = judge, trial, pipes
        self.sizes = trial.sizes[pipes]
        run, storage = trial.run, judge.storage
        spread = _spread(run) if len(storage.nodes) else []
        busiest = max(
            (step for step in run.steps if step.moment in run.moments),
            key=lambda s: s.demand,
            default=run.steps[0],
        )
        fastest = run.peak.moments[judge.model.links[np.argsort(trial.margins["flow"])[:3]]].tolist()
        keys = [*run.critical(_CRITICAL), busiest.moment, *spread, *fastest * self._has_flow_limits]
        keys = [key for key in dict.fromkeys(keys) if key in run.moments]
        moments = [run.moments[key] for key in keys]
        self._choose_rows(moments)
        self.responses = np.zeros((len(pipes), len(self.row_moments)), dtype=np.float32)
        """By pipe and row: the change in margin for a metre more lost along the pipe."""
        self.tank_responses = np.zeros((len(pipes), len(moments), len(storage.nodes)))
        span = min(judge.model.duration, DAY) or DAY
        tangents = [
            self._linearise(at, moment, span / len(spread) if key in spread else 0.0)
            for at, (key, moment) in enumerate(zip(keys, moments, strict=True))
        ]
        self.losses, flows = self._extra_losses(*np.stack(tangents, axis=2)[:, :, None])
        """By pipe, option and moment: the metres more that it would lose."""
        self._peaks = np.abs(flows).max(axis=2)
        tanks = np.minimum(trial.margins["tank_empties"], trial.margins["tank_falls"])
        self.margins: Vector = np.append(self.margins, tanks)
        self._price_own_flow()

    @property
    def _has_flow_limits(self) -> bool:
        return bool(np.isfinite(self._judge.network.capacity).any())

    def effect(self, pipe: int, old: int, new: int, tank_gains: Vector | float) -> Vector:
        """By row. The tanks' are multiplied by `tank_gains`."""
        lost = self.losses[pipe, new] - self.losses[pipe, old]
        tanks = tank_gains * (lost @ self.tank_responses[pipe])
        effect = np.concatenate([self.responses[pipe] * lost[self.row_moments], tanks])
        if self.own_rows[pipe] >= 0:
            effect[self.own_rows[pipe]] = self.own_effects[pipe, new] - self.own_effects[pipe, old]
        return effect

    def effects(
        self, pipes: Indices, old: Indices, new: Indices, rows: Indices, tank_gains: Vector
    ) -> Vector:
        """By change and row, for some of the rows, in order."""
        lost, count = self.losses[pipes, new] - self.losses[pipes, old], len(self.row_moments)
        single, tanks = rows[rows < count], rows[rows >= count] - count
        effects = np.hstack(
            [
                lost[:, self.row_moments[single]] * self.responses[:, single][pipes],
                np.einsum("cm,cmt->ct", lost, (self.tank_responses * tank_gains)[:, :, tanks][pipes]),
            ]
        )
        changes, columns = np.nonzero(self.own_rows[pipes, None] == rows)
        effects[changes, columns] = (self.own_effects[pipes, new] - self.own_effects[pipes, old])[changes]
        return effects

    def harms(self, sizes: Indices, prices: Vector) -> Vector:
        """By pipe and option: the margins that a change from `sizes` would use up, each at its price."""
        every, count = np.arange(len(sizes)), len(self.row_moments)
        lost = self.losses - self.losses[every, sizes][:, None]
        by_moment = np.zeros((count, lost.shape[2]), dtype=np.float32)
        by_moment[np.arange(count), self.row_moments] = prices[:count]
        rising, net = np.maximum(self.responses, 0) @ by_moment, self.responses @ by_moment
        harms = np.einsum("pom,pm->po", np.maximum(lost, 0), rising - net)
        harms += np.einsum("pom,pm->po", np.maximum(-lost, 0), rising)
        total: Vector = harms + np.maximum(-(lost @ self.tank_responses), 0) @ prices[count:]
        return total

    def _choose_rows(self, moments: list[Moment]) -> None:
        """Each limit is watched in its tightest moments, and in the first has the margin of the whole run."""
        judge, trial, links = self._judge, self._trial, self._judge.model.links
        self._capacity = judge.network.capacity[np.arange(judge.pipes), trial.sizes]
        by_kind = {
            "min_pressure": [m.heads - m.min_heads for m in moments],
            "max_pressure": [m.max_heads - m.heads for m in moments],
            "flow": [
                np.where(
                    self._capacity < np.inf,
                    FLOW_WEIGHT * (1 - np.abs(m.flows[links]) / self._capacity),
                    np.inf,
                )
                for m in moments
            ],
        }
        rows = []
        for kind, (name, found) in enumerate(by_kind.items()):
            margins = np.array(found)
            depth = max(1, _ROWS // margins.shape[1]) if name == "min_pressure" else 1
            tightest = np.argsort(margins, axis=0, kind="stable")[:depth]
            margins = np.take_along_axis(margins, tightest, axis=0)
            margins[0] = np.minimum(margins[0], np.where(margins[0] < np.inf, trial.margins[name], np.inf))
            ranks, members = np.nonzero(np.isfinite(margins))
            rows.append(
                (np.full(len(ranks), kind), members, tightest[ranks, members], margins[ranks, members])
            )
        self._kinds, self._members, self.row_moments, self.margins = map(
            np.concatenate, zip(*rows, strict=True)
        )

    def _linearise(self, at: int, moment: Moment, seconds: float) -> Vector:
        """Fill in the moment's responses, and give each pipe's flow, conductance and share that can divert.

        A metre more lost in a pipe acts as a flow equal to its conductance, from its end to its start.
        """
        model, storage = self._judge.model, self._judge.storage
        inventory, links = model.inventory, model.links[self.pipes]
        conductances, fixed = self._conductances(moment)
        start, end, nodes, every = (
            inventory.start,
            inventory.end,
            np.arange(len(fixed)),
            np.arange(len(links)),
        )
        diagonal = np.bincount(np.append(start, end), np.tile(conductances, 2), len(fixed))
        # A fixed head is a node tied firmly to the ground. The rest are tied faintly, lest they be cut off.
        diagonal += np.where(fixed, 1e12, 1e-13 * (1 + diagonal))
        cells = np.concatenate([start, end, nodes]), np.concatenate([end, start, nodes])
        laplacian = sparse.csc_array((np.concatenate([-conductances, -conductances, diagonal]), cells))
        pumped = np.zeros((len(fixed), len(links)), order="F")
        pumped[start[links], every], pumped[end[links], every] = conductances[links], -conductances[links]
        heads = splu(laplacian, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve(pumped)

        def flows(of: Indices) -> Vector:
            changes: Vector = heads[start[of]] - heads[end[of]] - (of[:, None] == links)
            return changes * conductances[of, None]

        rows = np.flatnonzero(self.row_moments == at)
        low, high, fast = (rows[self._kinds[rows] == kind] for kind in range(3))
        self.responses[:, low] = heads[self._members[low]].T
        self.responses[:, high] = -heads[self._members[high]].T
        watched = model.links[self._members[fast]]
        weights = FLOW_WEIGHT * np.sign(moment.flows[watched]) / self._capacity[self._members[fast]]
        self.responses[:, fast] = -flows(watched).T * weights
        if seconds:
            touching = np.flatnonzero(np.maximum(start, end) >= inventory.junctions)
            inwards = 1.0 * (end[touching, None] == storage.nodes) - (start[touching, None] == storage.nodes)
            self.tank_responses[:, at] = flows(touching).T @ inwards * seconds / storage.areas
        across = heads[start[links], every] - heads[end[links], every]
        return np.array([moment.flows[links], conductances[links], np.clip(1 - across, 0, 1)])

    def _extra_losses(self, flows: Vector, conductances: Vector, diverted: Vector) -> tuple[Vector, Vector]:
        """What each option loses beyond the pipe's old tangent once its own flow has adjusted, and that flow.

        The arguments are by pipe, a single option and moment.
        """
        pipes = self.pipes[:, None, None]
        old = self._loss(flows, pipes, self.sizes[:, None, None])[0]
        options = np.arange(self._judge.network.counts.max())[:, None]
        slopes, drops = 1 / conductances, conductances * diverted
        extra = np.zeros((len(pipes), len(options), flows.shape[-1]))
        for _ in range(6):
            loss, slope = self._loss(flows - drops * extra, pipes, options)
            error = loss - (old - slopes * drops * extra) - extra
            extra += error / np.maximum(1 + (slope - slopes) * drops, 1e-9)
        return extra, flows - drops * extra

    def _price_own_flow(self) -> None:
        """A pipe's own limit on flow moves with its size, so that row is worked out whole."""
        judge, every = self._judge, np.arange(len(self.pipes))
        rows = np.full(judge.pipes, -1)
        rows[self._members[self._kinds == 2]] = np.flatnonzero(self._kinds == 2)
        self.own_rows: Indices = rows[self.pipes]
        peak = -self._trial.run.peak.values[judge.model.links[self.pipes]]
        peaks = np.maximum(self._peaks + (peak - self._peaks[every, self.sizes])[:, None], 0)
        self.own_effects: Vector = -FLOW_WEIGHT * peaks / judge.network.capacity[self.pipes]

    def _loss(self, flows: Vector, pipes: Indices, options: Indices) -> tuple[Vector, Vector]:
        network, model = self._judge.network, self._judge.model
        loss, slope = network.loss(flows, (pipes, options))
        minor = model.inventory.minor_loss[model.links[pipes]] * ~network.twinned[pipes, options]
        minor = minor / (2 * friction.GRAVITY * friction.area(network.bores[0][pipes, options]) ** 2)
        return loss + minor * flows * np.abs(flows), slope + 2 * minor * np.abs(flows)

    def _conductances(self, moment: Moment) -> tuple[Vector, Mask]:
        """By link, and by node whether its head is fixed."""
        model, inventory = self._judge.model, self._judge.model.inventory
        flows, drops = (
            np.abs(moment.flows),
            np.abs(moment.heads[inventory.start] - moment.heads[inventory.end]),
        )
        # A pump's curve is about as steep as its head over its flow.
        conductances = flows / np.maximum(drops, 1e-9) / np.where(inventory.kind == "PUMP", 1, 2)
        conductances[model.links] = (
            1 / self._loss(moment.flows[model.links], np.arange(len(model.links)), self._trial.sizes)[1]
        )
        active = (drops > _ACTIVE) & (flows > 0)
        conductances[(flows == 0) & (drops > 1e-4)] = 0.0
        conductances[active & np.isin(inventory.kind, ("PRV", "PSV", "FCV"))] = 0.0
        conductances[active & (inventory.kind == "PBV")] = np.inf
        fixed = np.arange(len(moment.heads)) >= inventory.junctions
        fixed[inventory.end[active & (inventory.kind == "PRV")]] = True
        fixed[inventory.start[active & (inventory.kind == "PSV")]] = True
        return np.clip(conductances, *_CONDUCTANCES), fixed


def _spread(run: Run) -> list[int]:
    """Moments spread through the last day of the run."""
    steps = [step for step in run.steps if step.moment in run.moments] or run.steps
    times, end = np.array([step.seconds for step in steps]), run.steps[-1].seconds
    wanted = end - min(end, DAY) * (np.arange(_SPREAD) + 0.5) / _SPREAD
    return list(dict.fromkeys(steps[at].moment for at in np.abs(times - wanted[:, None]).argmin(axis=1)))
