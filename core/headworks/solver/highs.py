"""A program held by HiGHS between solves. Everything that goes in or comes out is in the model's units."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.program import Indices, Program, Vector, power_of_two

Statuses = NDArray[np.int8]
AT_LOWER, BASIC, AT_UPPER, FREE = range(4)

_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(4)], dtype=object)
_Ended = highspy.HighsModelStatus
# Bounds this many times the typical value mostly stand for "no limit", and cost the simplex its digits.
_HUGE = 3e4
_LARGE = 20_000  # entries
_UNPERTURBED_ITERATIONS = 500


class Unbounded(Exception):
    """The objective falls without end as these columns grow."""

    def __init__(self, columns: list[int]) -> None:
        self.columns = columns


class Lp:
    """With `integer`, the program's integer columns must be whole numbers, and there are no duals."""

    def __init__(
        self, program: Program, control: Control, basis: Statuses | None = None, *, integer: bool = False
    ) -> None:
        self.program = program
        self._control = control
        self._n = n = program.columns
        self._scale = scale = program.scale
        self._cost_scale, self._unperturbed = 1.0, False
        self._costs: Vector | None = None
        self._values: Vector | None = None
        self._duals: Vector | None = None
        self._lower, self._upper = program.lower / scale, program.upper / scale
        self._loose = not integer and bool(
            np.any(np.isfinite(self._upper) & (self._upper > _HUGE))
            or np.any(np.isfinite(self._lower) & (self._lower < -_HUGE))
        )
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set_option("output_flag", False)
        self.set_option("threads", 1)
        self.set_option("mip_rel_gap", 1e-8)
        self.set_option("small_matrix_value", 1e-12)

        def interrupt(event: Any) -> None:
            if control.cancelled:
                event.interrupt()

        for callback in (
            self._highs.cbSimplexInterrupt,
            self._highs.cbIpmInterrupt,
            self._highs.cbMipInterrupt,
        ):
            callback.subscribe(interrupt)

        matrix = program.scaled_matrix()
        lower, upper = self._passed_bounds(np.arange(len(scale)))
        kinds = np.zeros(n, dtype=np.int32)
        kinds[program.integers] = integer
        shape = (
            n,
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
        )
        bounds = (lower[:n], upper[:n], lower[n:], upper[n:])
        arrays = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        _checked(self._highs.passModel(*shape, 0.0, np.zeros(n), *bounds, *arrays, kinds), "the model")
        if basis is not None:
            self._set_basis(basis)

    def set_option(self, name: str, value: bool | float | str) -> None:
        _checked(self._highs.setOptionValue(name, value), f"the option {name}")

    def try_unperturbed(self) -> None:
        """For starts that are nearly optimal, which perturbed costs would only lead away from the optimum."""
        self._unperturbed = True

    def set_bounds(self, entries: Indices, lower: Vector, upper: Vector) -> None:
        self._lower[entries], self._upper[entries] = (
            lower / self._scale[entries],
            upper / self._scale[entries],
        )
        self._pass_bounds(np.sort(entries))

    def admit(self, values: Vector) -> None:
        """Widen the bounds by the hair that takes in these values, and start the next solve afresh."""
        scaled = values / self._scale
        self._lower, self._upper = np.minimum(self._lower, scaled), np.maximum(self._upper, scaled)
        self._pass_bounds(np.arange(len(scaled)))
        self._highs.clearSolver()
        self.set_option("presolve", "off")
        self.set_option("primal_feasibility_tolerance", 1e-6)

    def minimise(self, costs: Vector) -> bool:
        """Whether there is a solution. A solve starts from where the one before ended."""
        self._set_costs(costs)
        ended = self._run()
        if self._loose and (ended == _Ended.kUnbounded or (ended == _Ended.kOptimal and self._past_bounds())):
            self._loose = False
            self._pass_bounds(np.arange(len(self._scale)))
            ended = self._run()
        if ended == _Ended.kUnbounded:
            _, found, ray = self._highs.getPrimalRay()
            raise Unbounded(np.flatnonzero(np.abs(ray) > 1e-9).tolist() if found else [])
        return bool(ended == _Ended.kOptimal)

    def search(
        self, costs: Vector, start: Vector | None = None, seconds: float = np.inf
    ) -> tuple[bool, float]:
        """Whether an integer solution was found, and a bound below which there is none.

        Unlike `minimise`, this keeps what it has when time, `seconds` or the option `mip_max_nodes` runs out.
        """
        self._set_costs(costs)
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = start[: self._n] / self._scale[: self._n]
            _checked(self._highs.setSolution(solution), "the starting solution")
        ended = self._run_once(seconds)
        if self._control.cancelled:
            self._control.check()
        info = self._highs.getInfo()
        if ended == _Ended.kInfeasible:
            return False, np.inf
        found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        found &= ended not in (_Ended.kUnbounded, _Ended.kUnboundedOrInfeasible)
        sound = ended in (_Ended.kOptimal, _Ended.kTimeLimit, _Ended.kSolutionLimit)
        return found, float(info.mip_dual_bound * self._cost_scale) if sound else -np.inf

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue() * self._cost_scale)

    @property
    def proved(self) -> bool:
        return bool(self._highs.getModelStatus() == _Ended.kOptimal)

    @property
    def iterations(self) -> int:
        return int(self._highs.getInfo().simplex_iteration_count)

    def values(self) -> Vector:
        return self._scaled_values() * self._scale

    def duals(self) -> Vector:
        """The objective's rate of change with the bound that holds each entry. Noise comes back as 0."""
        duals = self._scaled_duals()
        return np.where(np.abs(duals) < 2e-8, 0.0, duals) * self._cost_scale / self._scale

    def basis(self) -> Statuses:
        """By the program's own bounds. HiGHS's `getBasis` makes a Python object of every status."""
        lower, upper, values = self.program.lower, self.program.upper, self.values()
        high = np.where(lower == upper, self._scaled_duals() < 0, upper - values < values - lower)
        codes = np.where(high, AT_UPPER, AT_LOWER).astype(np.int8)
        codes[np.isinf(lower) & np.isinf(upper)] = FREE
        codes[self.basic_entries()] = BASIC
        return codes

    def basic_entries(self) -> Indices:
        if not self.program.matrix.nnz:  # HiGHS solves such a program by inspection, and keeps no factors.
            return np.arange(self._n, len(self._scale))
        status, basic = self._highs.getBasicVariables()
        _checked(status, "a request for the basis")
        return np.asarray(np.where(basic >= 0, basic, self._n - 1 - basic), dtype=np.int64)

    def _scaled_values(self) -> Vector:
        if self._values is None:
            solution = self._highs.getSolution()
            self._values = np.fromiter(solution.col_value + solution.row_value, float)
        return self._values

    def _scaled_duals(self) -> Vector:
        if self._duals is None:
            solution = self._highs.getSolution()
            self._duals = np.fromiter(solution.col_dual + solution.row_dual, float)
        return self._duals

    def _run_once(self, seconds: float = np.inf) -> Any:
        self._control.check()
        seconds = max(min(seconds, self._control.seconds_left), 0.0)
        self.set_option("time_limit", self._highs.getRunTime() + seconds)
        self._values = self._duals = None
        # HiGHS keeps its pool of threads between solves, and refuses one that asks for another number.
        # The pool may be the caller's own, and the caller's next solve must not meet ours.
        self._highs.resetGlobalScheduler(True)
        try:
            self._highs.run()
        finally:
            self._highs.resetGlobalScheduler(True)
        return self._highs.getModelStatus()

    def _set_costs(self, costs: Vector) -> None:
        if costs is not self._costs:
            scaled = costs * self._scale[: self._n]
            self._costs, self._cost_scale = costs, _typical(scaled)
            columns = np.arange(self._n, dtype=np.int32)
            _checked(self._highs.changeColsCost(self._n, columns, scaled / self._cost_scale), "the costs")

    def _run(self) -> Any:
        answers = (_Ended.kOptimal, _Ended.kInfeasible, _Ended.kUnbounded)
        if self._unperturbed:
            # Without perturbation the method can stall, so it gets only so many iterations.
            self._set_perturbation(0.0, _UNPERTURBED_ITERATIONS)
            ended = self._run_once()
            self._set_perturbation(1.0, highspy.kHighsIInf)
            if ended in answers:
                return ended
        for _ in range(2):
            ended = self._run_once()
            if ended in answers:
                return ended
            self._highs.clearSolver()  # A start that went bad is the usual cause.
        self._control.check()
        raise SolverError(
            f'The solver ended with "{self._highs.modelStatusToString(ended)}". '
            "Look for volumes or costs that are many orders of magnitude apart."
        )

    def _set_perturbation(self, multiplier: float, iterations: int) -> None:
        self.set_option("dual_simplex_cost_perturbation_multiplier", multiplier)
        self.set_option("simplex_iteration_limit", iterations)

    def _passed_bounds(self, entries: Indices) -> tuple[Vector, Vector]:
        lower, upper = self._lower[entries], self._upper[entries]
        if not self._loose:
            return lower, upper
        wide = upper - lower > _HUGE
        return np.where(wide & (lower < -_HUGE), -np.inf, lower), np.where(
            wide & (upper > _HUGE), np.inf, upper
        )

    def _pass_bounds(self, entries: Indices) -> None:
        for change, part, first in (
            (self._highs.changeColsBounds, entries[entries < self._n], 0),
            (self._highs.changeRowsBounds, entries[entries >= self._n], self._n),
        ):
            if len(part):
                _checked(
                    change(len(part), (part - first).astype(np.int32), *self._passed_bounds(part)), "bounds"
                )

    def _past_bounds(self) -> bool:
        scaled = self._scaled_values()
        return bool(np.any((scaled > self._upper + 1e-6) | (scaled < self._lower - 1e-6)))

    def _set_basis(self, codes: Statuses) -> None:
        basis = highspy.HighsBasis()
        statuses = _STATUSES[codes].tolist()
        basis.col_status, basis.row_status = statuses[: self._n], statuses[self._n :]
        basis.valid = True
        # HiGHS repairs an alien basis by factoring it twice. A singular one it repairs either way.
        basis.alien = np.count_nonzero(codes == BASIC) != len(codes) - self._n
        _checked(self._highs.setBasis(basis), "the starting basis")
        # Devex: steepest-edge weights for a new basis take longer than a warm solve does.
        self.set_option("simplex_dual_edge_weight_strategy", 1)
        if len(codes) > _LARGE:
            self.set_option("simplex_strategy", 0)  # primal from a feasible start, and else dual


def dual_tolerance(program: Program, costs: Vector) -> Vector:
    """How far each entry's dual may lie on the wrong side of 0 in what HiGHS calls an optimum."""
    return 1e-7 * typical_cost(program, costs) / program.scale


def typical_cost(program: Program, costs: Vector) -> float:
    """Of a column at its typical size."""
    return _typical(costs * program.scale[: program.columns])


def _typical(scaled_costs: Vector) -> float:
    """The lower quartile, so that a mass of penalties does not push real costs under the tolerance."""
    sizes = np.abs(scaled_costs[scaled_costs != 0])
    return power_of_two(max(np.quantile(sizes, 0.25), sizes.max() * 1e-9) if len(sizes) else 1.0)


def extended(basis: Statuses, program: Program) -> Statuses:
    """The basis, for the same program with further rows."""
    return np.pad(basis, (0, len(program.lower) - len(basis)), constant_values=BASIC)


def _checked(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"The solver refused {what}. Look for numbers that are far too large or too small.")
