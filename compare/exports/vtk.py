"""The solver's own mesh over time, for ParaView."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from solvers import Field


def vtk_series(fields: Mapping[float, Field]) -> dict[str, bytes]:
    """A .vtu file for each time, and the .pvd file that lists them."""
    files, root = {}, ElementTree.Element("VTKFile", type="Collection")
    collection = ElementTree.SubElement(root, "Collection")
    with tempfile.TemporaryDirectory() as folder:
        for number, (time, field) in enumerate(fields.items()):
            if len(field.density):
                path = Path(folder, f"density-{number:03}.vtu")
                _mesh(field).write(path)
                files[f"vtk/{path.name}"] = path.read_bytes()
                ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=path.name)
    return files | {"vtk/density.pvd": ElementTree.tostring(root, xml_declaration=True)}


def _mesh(field: Field) -> meshio.Mesh:
    """Cells share no points, since the density jumps between them."""
    field = field.fanning_within()  # VTK draws and integrates a cell as that fan
    cells, sides, _ = field.corners.shape
    groups = {} if field.groups is None else {"group": [field.groups + 1]}
    return meshio.Mesh(
        np.pad(field.corners.reshape(-1, 2), [(0, 0), (0, 1)]),
        [("triangle" if sides == 3 else "quad", np.arange(cells * sides).reshape(cells, sides))],
        point_data={"density": field.corner_densities().ravel()},
        cell_data={"mean_density": [field.density], **groups},
    )
