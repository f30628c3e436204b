"""Scoring, exporting and judging a case with groups."""

import dataclasses
import json
import warnings

import meshio
import numpy as np
import pytest
import shapely
import xarray
from PIL import Image

import compare
from cases import load_case
from cases.exact import exact_solution
from cases.reading.case_file import stored_case
from cases.reading.tracks import read_tracks
from compare.measures.solution import from_record, to_record
from compare.report.group_maps import group_colours
from tests.solvers.groups import two_way
from tests.support import EXAMPLE_SOLVER, command, read_rows, write_study

CORRIDOR = """
times = [4, 12]

[geometry]
walkable = "POLYGON ((0 0, 8 0, 8 3, 0 3, 0 0))"
exits = ["LINESTRING (8 0, 8 3)", "LINESTRING (0 0, 0 3)"]

[[group]]
name = "östlich"
route = { kind = "shortest", exits = [1] }

[[group]]
name = "west"
route = { kind = "shortest", exits = [2] }

[[crowd]]
group = "östlich"
shape = "polygon"
wkt = "POLYGON ((0 0, 2 0, 2 3, 0 3, 0 0))"
density = 1

[[crowd]]
group = "west"
shape = "polygon"
wkt = "POLYGON ((6 0, 8 0, 8 3, 6 3, 6 0))"
density = 0.5
"""


def test_the_exact_contact_keeps_each_group_and_moves_at_the_walking_speed():
    exact, step = exact_solution(load_case("contact")), 0.002
    x = np.arange(0, 62, step) + step / 2
    points = np.column_stack([x, np.full(len(x), 10.0)])
    for time in (10, 25):
        rear, front = exact.density(points, time) * exact.shares(points, time)
        assert [rear.sum() * step, front.sum() * step] == pytest.approx([3 * 16, 3 * 12], rel=1e-3)
    rear = exact.shares(points, 10)[0] * exact.density(points, 10)
    assert x[rear > 0].max() == pytest.approx(16 + 10 * 1.3 * (1 - 3 / 5.4), abs=2 * step)


@pytest.mark.parametrize("change", [{"group.1.free_speed": 1.0}, {"model.beta_other": 0.2}])
def test_groups_that_differ_have_no_exact_solution(change):
    assert exact_solution(load_case("contact", change)) is None


def test_swapping_two_groups_is_an_error():
    solution = compare.solve(load_case("contact"), "godunov-muscl", 0.5)
    swapped = [dataclasses.replace(field, groups=1 - field.groups) for field in solution.fields]
    assert compare.score(solution)[-1].l1 < 0.06
    assert compare.score(dataclasses.replace(solution, fields=swapped))[-1].l1 > 1.9


def test_a_stored_run_keeps_its_groups():
    solution = compare.solve(two_way(), "godunov-muscl", 1)
    record = to_record(solution)
    restored = from_record(record, stored_case(record.values["case"]))
    assert restored.case == solution.case
    assert np.array_equal(restored.fields[0].groups, solution.fields[0].groups)
    assert np.array_equal(restored.evacuations, solution.evacuations)


def test_every_export_carries_the_groups(tmp_path):
    (tmp_path / "case.toml").write_text(CORRIDOR, encoding="utf-8")
    flags = "--solver", "lagrangian-polygon", "--h", 0.5, "--gif", "--vtk", "--tracers"
    assert command("run", tmp_path / "case.toml", *flags, "--out", tmp_path).exit_code == 0

    with xarray.open_dataset(tmp_path / "density.nc") as data:
        assert [data.density_1.long_name, data.density_2.long_name] == ["östlich", "west"]
        assert np.allclose(data.density_1 + data.density_2, data.density)
        inside = [float(data[f"density_{k}"][0].sum() * np.diff(data.x)[0] ** 2) for k in (1, 2)]
    rows = {float(row["time"]): row for row in read_rows(tmp_path / "evacuation.csv")}
    assert [float(rows[4][f"left_{k}"]) for k in (1, 2)] == pytest.approx(
        np.subtract([6, 3], inside), abs=1e-6
    )
    assert float(rows[12]["left_1"]) + float(rows[12]["left_2"]) == pytest.approx(
        float(rows[12]["left"])
    )
    assert set(meshio.read(tmp_path / "vtk/density-000.vtu").cell_data["group"][0]) == {1, 2}

    tracers = np.loadtxt(tmp_path / "tracers.txt")
    assert read_tracks(tmp_path / "tracers.txt", None, None).people() == 9
    last = tracers[np.append(np.diff(tracers[:, 0]) != 0, True)]
    assert np.where(last[:, 2] > 4, 1, 2).tolist() == last[:, 5].tolist() == [1] * 6 + [2] * 3

    pixels = np.asarray(Image.open(tmp_path / "density.gif").convert("RGB")).reshape(-1, 3) / 255
    depths = (1 - pixels)[np.ptp(pixels, axis=1) > 0.2]  # a paler shade has the same hue
    for hue in 1 - group_colours(2):
        assert (
            depths @ hue > 0.99 * np.linalg.norm(depths, axis=1) * np.linalg.norm(hue)
        ).sum() > 3000
    assert len(json.loads((tmp_path / "summary.json").read_text())["case"]["group"]) == 2


def test_a_group_that_stalls_is_named():
    case = two_way()
    north = {"kind": "straight", "direction": (0, 1)}
    values = case.model_dump() | {"times": [70]}
    values["group"][1]["route"], values["inflow"][1]["line"] = north, "LINESTRING (3 0, 5 0)"
    values["inflow"][1]["rate"], values["model"]["beta"] = 0.05, 0.0
    values["geometry"]["exits"], values["group"][0]["route"]["exits"] = (
        values["geometry"]["exits"][:1],
        None,
    )
    with warnings.catch_warnings(action="ignore"):
        solution = compare.solve(type(case)(**values), "godunov", 0.5)
    assert any(text.startswith("the group 'b' stalls: 0.5 people") for text in solution.warnings)
    assert not any("'a'" in text for text in solution.warnings)


@pytest.mark.parametrize(("density", "has_verdict"), [(0.8, True), (3.0, False)])
def test_only_a_well_posed_case_gets_a_verdict(tmp_path, density, has_verdict):
    lines = ["times = [5]"]
    for name, side in [("a", -1), ("b", 1)]:
        wkt = shapely.Point(4.1 * side, 0).buffer(4).wkt
        lines += [
            "[[group]]",
            f'name = "{name}"',
            f'route = {{ kind = "straight", direction = [{-side}, 0] }}',
        ]
        lines += [
            "[[crowd]]",
            f'group = "{name}"',
            'shape = "polygon"',
            f'wkt = "{wkt}"',
            f"density = {density}",
        ]
    solvers = json.dumps(["godunov-muscl", "lagrangian-polygon", EXAMPLE_SOLVER])
    study = write_study(
        tmp_path, f"solvers = {solvers}\ntargets = 0.2\nplacements = 1", "\n".join(lines)
    )
    assert command("study", study, "--out", tmp_path / "out").exit_code == 0
    page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert bool(read_rows(tmp_path / "out/verdict.csv")) == has_verdict
    assert ("the model is ill-posed" in page) != has_verdict
    assert "it solves one group of people" in page


@pytest.mark.parametrize("group", [2, -1, "east"])
def test_a_group_that_is_not_there_is_not_taken_for_an_empty_one(group):
    field = compare.solve(load_case("crossing", {"times": [1]}), "godunov", 2).fields[0]
    with pytest.raises(ValueError, match="from 0 to 1"):
        field.of_group(group)
