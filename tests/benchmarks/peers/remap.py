"""The remap against two general libraries, on one distorted mesh."""

import math

import numpy as np
import shapely
from numba_celltree import CellTree2d

from cases import Disc
from solvers.lagrangian.open.lattice import cell_corners, cells_covering
from solvers.lagrangian.open.mesh import occupied
from solvers.lagrangian.remeshing.lattice import remapped
from tests.benchmarks.peers.stopwatch import row, side_by_side
from tests.support import advanced, small_case

RADIUS = math.sqrt(80_000 / math.pi)


def rows():
    solver = advanced(
        "lagrangian",
        small_case(crowd=[Disc(centre=(0, 0), radius=RADIUS, density=2)], times=[0]),
        1,
    )
    mesh = solver._engine.mesh
    shaken = mesh.vertices.points + np.random.default_rng(0).uniform(
        -0.25, 0.25, mesh.vertices.points.shape
    )
    mesh.vertices.points[:] = [[0.96, -0.28], [0.28, 0.96]] @ shaken
    solver.field()  # which measures the cells
    held = occupied(mesh)
    points, faces = np.ascontiguousarray(mesh.vertices.points.T), np.ascontiguousarray(held[:, 1:])

    box = (RADIUS + 3) * np.array([[-1, -1, 1, 1]])
    targets = cell_corners(mesh.lattice, cells_covering(mesh.lattice, box, 1), 1)
    targets = targets[np.linalg.norm(targets.mean(axis=1), axis=1) < RADIUS + 4]
    cell_tree = CellTree2d(targets.reshape(-1, 2), np.arange(3 * len(targets)).reshape(-1, 3), -1)
    sources, shapes = shapely.polygons(points[faces]), shapely.polygons(targets)
    str_tree = shapely.STRtree(shapes)

    def ours():
        return remapped(solver._engine.setting, mesh)

    def with_celltree():
        return cell_tree.intersect_faces(points, faces, -1)

    def with_shapely():
        source, target = str_tree.query(sources, "intersects")
        return shapely.area(shapely.intersection(sources[source], shapes[target]))

    source, target, areas = with_celltree()
    theirs = np.bincount(
        target, areas * (mesh.cells.people[held[:, 0]] / shapely.area(sources))[source]
    )
    found = ours().cells.people
    np.testing.assert_allclose(
        np.sort(found)[-len(held) :], np.sort(theirs)[-len(held) :], atol=1e-6
    )

    own, celltree = side_by_side(lambda: ours, lambda: with_celltree, rounds=9)
    (geos,) = side_by_side(lambda: with_shapely, rounds=1)
    detail = f"{len(held)} triangles: {1e3 * celltree:.0f} ms, "
    detail += f"against {1e3 * own:.1f} ms with the new mesh built"
    yield row("remap against numba_celltree", f"{celltree / own:.1f}×", "6×", detail)
    yield row("remap against shapely", f"{geos / own:.0f}×", "", f"{geos:.1f} s")
