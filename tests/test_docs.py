"""The examples in the docs work."""

import re
import shutil

import pytest

from cases import load_case
from compare.studies.study import load_study
from tests.support import ROOT, command, read_rows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


VARIANTS = ROOT / "docs" / "variants.md"


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [
        pytest.param(block, id=page.stem)
        for page in PAGES
        if page != VARIANTS
        for block in pattern.findall(page.read_text("utf-8"))
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_a_python_example_runs(code, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec(code, names := {})
    assert "compare" in names


@pytest.mark.parametrize("text", blocks("toml"))
def test_a_toml_example_loads(text, tmp_path):
    (path := tmp_path / "example.toml").write_text(text, "utf-8")
    # Stand-ins for the measured files, which the project does not hold, and for a case.
    (tmp_path / "040_c_56_h-.txt").write_text("# framerate: 25\n# x/m\n1 0 0 3 0\n")
    (tmp_path / "uo-180-180-070.txt").write_text("1 0 90 405 0\n1 1 90 395 0\n")
    both_ways = "1 0 -4.02 1 0\n1 1 -3.98 1 0\n2 0 4.02 3 0\n2 1 3.98 3 0\n"
    (tmp_path / "bi_corr_400_b_03.txt").write_text(f"# framerate: 25\n# x/m\n{both_ways}")
    (tmp_path / "bottleneck.toml").write_bytes(
        (ROOT / "cases" / "builtin" / "room.toml").read_bytes()
    )
    assert load_study(path).everything() if "[[sweep]]" in text else load_case(path).times


@pytest.mark.parametrize("name", ["straight", "crossing"])
def test_the_sensitivity_study_adds_nothing_to_a_case_but_a_hall(name):
    folder, changed = ROOT / "examples" / "sensitivity", {"name", "geometry"}
    walled = load_case(folder / f"{name}-in-a-hall.toml")
    assert walled.model_dump(exclude=changed) == load_case(name).model_dump(exclude=changed)
    assert load_study(folder / "study.toml").everything()


def test_the_variants_are_short_and_get_their_own_rows_in_the_verdict(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = VARIANTS.read_text("utf-8")
    for text, name in re.findall(r"(?s)```(?:python|toml)\n(# (\S+)\n.*?)```", page):
        assert len(text.splitlines()) < 40
        (tmp_path / name).write_text(text, "utf-8")
    (line,) = re.findall(r"(?m)^python -m compare (study .*)", page)
    result = command(*line.split())
    assert result.exit_code == 0, result.output
    verdict = read_rows(tmp_path / "results" / "verdict.csv")
    assert {row["solver"] for row in verdict} >= {"GodunovMinmod", "LagrangianMean"}
    runs = read_rows(tmp_path / "results" / "results.csv")
    errors = {row["solver"]: float(row["l1"]) for row in runs if row["h"] == "4.0"}
    assert errors["GodunovMinmod"] > 1.2 * errors["godunov-muscl"]  # minmod is the more diffusive
    assert 1e-6 < abs(errors["LagrangianMean"] / errors["lagrangian"] - 1) < 0.5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        headings = (
            re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        )
        assert anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
