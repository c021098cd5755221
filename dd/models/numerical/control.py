"""Error control: solve, compare with a mesh of half the nodes, and move the nodes until the tolerance is met."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dd.constants import CHARGE, Array
from dd.errors import SolveError
from dd.models.numerical import meshing
from dd.models.numerical.kernels.inspection import ERROR
from dd.models.numerical.kernels.layout import GOAL, MAXIMUM_POWER, OPEN_CIRCUIT, TERMINAL, Records
from dd.models.numerical.problem import Mesh, Problem, Solution

# Allowances, as multiples of the tolerance on P_max: the defaults are 0.2 mV, 0.1 % and 0.5 %.
VOC_VOLTS, LIT_CURRENT, DARK_CURRENT = 0.4, 2.0, 10.0

_MAX_PASSES = 10
_ESTIMATE_SHARE = 0.5  # of the change from the coarser mesh; a third would assume clean second order
_AIM = 0.9  # for the sum of the cells' errors, each taken without its sign
_LARGEST_SUM = 3.0  # above this, agreement between two meshes may be luck
_CHECK_SPACING, _MAX_CHECKS = 4.0, 24  # kT between the points of a curve whose error is estimated


class Checked(NamedTuple):
    solution: Solution
    errors: Array  # estimated, in the current at each point and relative to its scale
    within_tolerance: bool


@dataclass(frozen=True)
class Figures:
    """Short circuit, open circuit and maximum power, in this order."""

    checked: Checked
    voltage: Array
    current: Array


def _goals(voltages: Array, tolerance: float, guessed: bool) -> Records:
    goals = np.zeros(len(voltages), GOAL)
    goals["voltage"], goals["tolerance"], goals["keep"] = voltages, tolerance, np.arange(len(voltages))
    goals["guess"] = goals["keep"] if guessed else -1
    return goals


def _newton_tolerance(problem: Problem) -> float:
    """The current is good to about its square, and that is kept far below the error of the mesh."""
    return 0.25 * float(np.sqrt(problem.cell.spec.tolerance))


def _first_solution(problem: Problem, goals: Records) -> Solution:
    for fineness in (1.0, 3.0):
        try:
            return meshing.first_mesh(problem, fineness).solve(goals)
        except SolveError:
            continue
    return meshing.first_mesh(problem, 12.0).solve(goals)


def _cell_errors(solution: Solution, allowances: Array) -> Array:
    """Each cell's error in units of the allowance, for the point at which it is worst."""
    problem = solution.mesh.problem
    spec = problem.cell.spec
    damping = 1 + spec.series_resistance * abs(solution.points["conductance"] + 1 / spec.shunt_resistance)
    return solution.tables[:, :, ERROR] * (CHARGE / (allowances * damping))[:, None]


class _Control:
    """Refines the mesh for a set of bias points. A subclass says how much error each point's current may have."""

    def __init__(self, problem: Problem, goals: Records) -> None:
        self.problem, self.goals = problem, goals

    def allowances(self, solution: Solution) -> tuple[Array, Array]:
        """The error allowed in each terminal current, and the current that errors are reported against."""
        raise NotImplementedError

    def check(self, solution: Solution) -> Checked:
        voltage, current = self.problem.terminal(solution.points)
        same_points = _goals(voltage, _newton_tolerance(self.problem), guessed=True)
        try:
            coarse = solution.mesh.coarser.solve(same_points, solution)
            errors = _ESTIMATE_SHARE * abs(self.problem.terminal(coarse.points)[1] - current)
        except SolveError:
            errors = np.full(len(voltage), np.inf)
        allowed, scale = self.allowances(solution)
        return Checked(solution, errors / scale, bool((errors <= allowed).all()))

    def refine(self, solution: Solution) -> Checked:
        aim, checked = _AIM, None
        for _ in range(_MAX_PASSES):
            cells = np.nan_to_num(_cell_errors(solution, self.allowances(solution)[0]), posinf=1e30)
            worst_sum = cells.sum(axis=1).max()
            if checked is not None:
                if checked.within_tolerance and worst_sum < _LARGEST_SUM:
                    return checked
                if solution.mesh.size > meshing.MAX_NODES / len(solution.mesh.depths):
                    break
                aim = min(aim, worst_sum) / 2 if worst_sum < 2 * aim else aim
            envelope = cells.max(axis=0) + 1e-30
            # The envelope adds up to more than any one point's errors, and the aim is for those.
            mesh = meshing.adapted_mesh(solution.mesh, envelope, aim * envelope.sum() / max(worst_sum, 1e-30))
            solution = mesh.solve(self.goals, solution)
            checked = self.check(solution)
        return checked._replace(within_tolerance=False)  # type: ignore[union-attr]


class _FiguresControl(_Control):
    def allowances(self, solution: Solution) -> tuple[Array, Array]:
        spec = self.problem.cell.spec
        voltage, current = self.problem.terminal(solution.points)
        slope = abs(solution.points["conductance"][1] + 1 / spec.shunt_resistance) + 1e-300
        # At open circuit the scale is the terminal conductance, which turns an error in current into volts.
        scale = np.array([abs(current[0]), slope / (1 + spec.series_resistance * slope), abs(current[2])]) + 1e-300
        return scale * spec.tolerance * np.array([1.0, min(VOC_VOLTS, 2 * abs(voltage[1]) + 1e-300), 1.0]), scale


class _CurveControl(_Control):
    def __init__(self, problem: Problem, goals: Records, jsc: float) -> None:
        super().__init__(problem, goals)
        self.jsc = jsc

    def allowances(self, solution: Solution) -> tuple[Array, Array]:
        scale = np.maximum(abs(self.problem.terminal(solution.points)[1]), self.jsc + 1e-290)
        return scale * self.problem.cell.spec.tolerance * (LIT_CURRENT if self.problem.lit else DARK_CURRENT), scale


def solve_figures(problem: Problem) -> Figures | None:
    """None if the cell delivers no power. The mesh does not depend on which voltages are asked for later."""
    goals = _goals(np.zeros(3), 0.05, guessed=False)
    goals["kind"] = TERMINAL, OPEN_CIRCUIT, MAXIMUM_POWER
    pilot = _first_solution(problem, goals)
    if not pilot.points["current"][0] < 0:
        return None
    goals["guess"], goals["tolerance"] = goals["keep"], _newton_tolerance(problem) / 8
    checked = _FiguresControl(problem, goals).refine(pilot)
    voltage, current = problem.terminal(checked.solution.points)
    return Figures(checked, voltage, current) if current[0] < 0 else None


def solve_roughly(problem: Problem, voltages: Array) -> Solution:
    return _first_solution(problem, _goals(voltages, 0.05, guessed=False))


def solve_points(problem: Problem, voltages: Array, jsc: float = 0.0) -> Checked:
    """A few ascending terminal voltages, with the state of each."""
    goals = _goals(voltages, _newton_tolerance(problem) / 8, guessed=True)
    return _CurveControl(problem, goals, jsc).refine(solve_roughly(problem, voltages))


def _checkpoints(voltages: Array, thermal_voltage: float) -> Array:
    spacing = max(_CHECK_SPACING * thermal_voltage, (voltages[-1] - voltages[0]) / _MAX_CHECKS)
    steps = np.floor((voltages[-1] - voltages) / spacing)
    chosen = np.ones(len(voltages), bool)
    chosen[1:-1] = steps[1:-1] != steps[2:]
    return np.flatnonzero(chosen)


def solve_curve(problem: Problem, voltages: Array, figures: Figures | None) -> tuple[Array, Checked]:
    """The current at every one of these distinct, ascending voltages."""
    checkpoints = _checkpoints(voltages, problem.cell.thermal_voltage)
    tolerance, jsc = _newton_tolerance(problem), abs(figures.current[0]) if figures else 0.0
    sweep = _goals(voltages, tolerance, guessed=False)
    sweep["guess"][0], sweep["keep"] = 0, -1
    sweep["keep"][checkpoints] = np.arange(len(checkpoints))

    if figures is None:
        checked = solve_points(problem, voltages[checkpoints])
    else:
        # The mesh of the figures of merit usually serves the whole curve.
        start = figures.checked.solution
        swept = start.mesh.solve(sweep, start)
        control = _CurveControl(problem, _goals(voltages[checkpoints], tolerance, guessed=True), jsc)
        checked = control.check(Solution(swept.mesh, swept.points[checkpoints], swept.states[: len(checkpoints)]))
        if checked.within_tolerance:
            return problem.terminal(swept.points)[1], checked
        checked = control.refine(checked.solution)
    return problem.terminal(checked.solution.mesh.solve(sweep, checked.solution).points)[1], checked


def solve_on(mesh: Mesh, voltages: Array, start: Solution) -> Solution:
    """The same bias points on another mesh, fully converged."""
    return mesh.solve(_goals(voltages, 1e-7, guessed=True), start)
