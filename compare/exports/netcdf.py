"""density.nc: exact averages on a uniform grid that covers everyone."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from compare.measures.solution import Solution
from compare.studies import limits

FORMAT = 1


def fitting_spacing(solution: Solution, spacing: float) -> float:
    """Doubled until a time fits the format, so that a finished solve is never lost."""
    floor = np.reshape(solution.case.boxes(), (-1, 2))
    points = np.concatenate([floor, *(field.corners.reshape(-1, 2) for field in solution.fields)])
    while 8 * np.prod(np.ptp(points, axis=0) / spacing + 4) > limits.MOST_SLICE_BYTES:
        spacing *= 2
    return spacing


def density_netcdf(solution: Solution, spacing: float) -> bytes:
    averages = [field.averages(spacing) for field in solution.fields]
    variables = {"density": ("people per square metre", averages)}
    for k, group in enumerate(solution.case.group):
        own = [field.of_group(k).averages(spacing) for field in solution.fields]
        variables[f"density_{k + 1}"] = group.name, own
    floor = np.floor(np.reshape(solution.case.boxes(), (-1, 2)) / spacing).astype(np.int64)
    everywhere = np.concatenate(
        [places for places, _ in averages] + [floor] * bool(solution.case.geometry)
    )
    first = everywhere.min(axis=0) - 1  # an empty border, so that no axis has a single point
    columns, rows = everywhere.max(axis=0) + 2 - first
    axes = {
        "time": (np.array(solution.case.times), "s"),
        "y": ((first[1] + np.arange(rows) + 0.5) * spacing, "m"),
        "x": ((first[0] + np.arange(columns) + 0.5) * spacing, "m"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "density.nc")
        with netcdf_file(path, "w", version=2) as file:
            file.title = f"{solution.case.name}: {solution.solver}, h = {solution.h:g} m".encode()
            file.format_version = FORMAT
            for name, (values, units) in axes.items():
                file.createDimension(name, None if name == "time" else len(values))
                axis = file.createVariable(name, "d", (name,))
                axis[:], axis.units = values, units
            for key, (long_name, layers) in variables.items():
                density = file.createVariable(key, "d", tuple(axes))
                density.units, density.long_name = "m-2", long_name.encode()
                for k, (places, values) in enumerate(layers):
                    layer = np.zeros((rows, columns))
                    layer[places[:, 1] - first[1], places[:, 0] - first[0]] = values
                    density[k] = layer
        return path.read_bytes()
