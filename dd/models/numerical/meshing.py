"""The first mesh of a device, and the next one once a solution shows where nodes are needed."""

import math

import numpy as np

from dd.constants import CHARGE, Array
from dd.models.numerical.kernels.grid import place_nodes
from dd.models.numerical.kernels.layout import CHARGE_ROW
from dd.models.numerical.problem import Mesh, Problem, Solution, half_cell_edges

MAX_NODES = 40_000
_FIRST_GROWTH = 0.45  # of cell size with distance
_GROWTH = 0.35
_MOST_COARSENING, _MOST_REFINEMENT = 4.0, 12.0  # in one pass, since estimates hold only near the present mesh


def first_mesh(problem: Problem, fineness: float = 1.0) -> Mesh:
    """Graded toward every boundary, from the shortest length that the layer could show there."""
    return Mesh(problem, [_graded_layer(problem, index, fineness) for index in range(len(problem.layers))])


def _graded_layer(problem: Problem, index: int, fineness: float) -> Array:
    layer, generation, kt = problem.layers[index], problem.generation[index], problem.cell.thermal_voltage
    contacts = problem.cell.spec.contacts
    lengths = []
    for neighbour, contact in ((index - 1, contacts.front), (index + 1, contacts.back)):
        touching = problem.layers[max(0, min(index, neighbour)) : max(index, neighbour) + 1]
        density = max(1e15, *(other.donors + other.acceptors + sum(d.density for d in other.defects if d.type != "neutral") for other in touching))
        if len(touching) == 1 and contact.work_function is not None:
            barrier = contact.work_function - layer.electron_affinity
            electrons = layer.conduction_states * math.exp(min(-barrier / kt, 10))
            density = max(density, electrons, layer.valence_states * math.exp(min((barrier - layer.band_gap) / kt, 10)))
        lengths.append(math.sqrt(layer.absolute_permittivity * kt / (CHARGE * density)))
    if generation is not None:
        lengths[0] = min(lengths[0], generation.shortest_length())
    size = np.array([lengths[0], math.inf, math.inf, math.inf, lengths[1]]).clip(max=layer.thickness / 7) / fineness
    x = np.array([0, 0.25, 0.5, 0.75, 1]) * layer.thickness
    return place_nodes(x, size, _FIRST_GROWTH / fineness, MAX_NODES // len(problem.layers))


def adapted_mesh(mesh: Mesh, errors: Array, target: float) -> Mesh:
    """The mesh with the fewest nodes whose cells' errors, which go as size³, add up to `target`."""
    roots = np.cbrt(errors)
    total = roots.sum()
    splits = np.clip(roots * math.sqrt(total / target), 1 / _MOST_COARSENING, _MOST_REFINEMENT)
    return _resized(mesh, mesh.grid.nodes["width"] / splits)


def _resized(mesh: Mesh, cell_size: Array) -> Mesh:
    depths = []
    for index, x in enumerate(mesh.depths):
        cells = cell_size[mesh.layer_nodes(index)][1:]
        size = np.concatenate([cells[:1], np.sqrt(cells[1:] * cells[:-1]), cells[-1:]])
        depths.append(place_nodes(x, size, _GROWTH, MAX_NODES // len(mesh.depths)))
    return Mesh(mesh.problem, depths)


def halved(mesh: Mesh) -> Mesh:
    return Mesh(mesh.problem, [half_cell_edges(x) for x in mesh.depths])


def detailed_mesh(solution: Solution) -> Mesh:
    """For looking inside: fine wherever anything changes, whether or not the current depends on it."""
    mesh, state = solution.mesh, solution.states[-1]
    nodes = mesh.grid.nodes
    _ = solution.tables  # leaves the state's charges in the work arrays
    charge = abs(mesh.work.rows[:, CHARGE_ROW, 3]) / np.maximum(nodes["volume"], 1e-300)
    bow = np.maximum(charge, np.roll(charge, 1)) * nodes["width"] / np.maximum(8 * nodes["displacement"], 1e-300)
    change = abs(np.diff(state[:, 1:] + state[:, :1], axis=0, prepend=0)).max(axis=1)
    size = nodes["width"] / np.clip(np.maximum(np.sqrt(bow / 0.002), change / 0.5), 1.5, _MOST_REFINEMENT)
    for index, x in enumerate(mesh.depths):
        graded = _graded_layer(mesh.problem, index, 4.0)
        wanted = np.interp(x, graded, np.gradient(graded))
        size[mesh.layer_nodes(index)] = np.minimum(size[mesh.layer_nodes(index)], wanted)
    return _resized(mesh, size)
