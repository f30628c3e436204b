"""The mesh as ParaView takes it."""

import meshio
import numpy as np
import pytest
import shapely

from compare.exports.vtk import vtk_series
from solvers import Field


@pytest.mark.parametrize("first", range(4))
def test_a_concave_cell_is_the_fan_from_its_first_corner(first, tmp_path):
    dart = np.roll([[0.0, 0], [4, 2], [0, 4], [1, 2]], first, axis=0)
    field = Field(dart[None], np.array([2.0]), np.array([[0.1, 0.2]]))
    (tmp_path / "dart.vtu").write_bytes(vtk_series({0: field})["vtk/density-000.vtu"])
    mesh = meshio.read(tmp_path / "dart.vtu")
    fan = mesh.cells_dict["quad"][0][[[0, 1, 2], [0, 2, 3]]]
    areas = shapely.area(shapely.polygons(mesh.points[fan, :2]))
    assert areas @ mesh.point_data["density"][fan].mean(axis=1) == pytest.approx(2.0 * 6)
