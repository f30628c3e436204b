import csv
import shutil
import subprocess

import pytest

from compare.report.results import slug
from compare.report.table import UNTRUSTED, Table, number

NAMES = ["a_b & 50% <b>", "=1+1", "[x] $\\y{z}^~# *|", "Zürich 北京"]
TABLE = Table(
    "names",
    "50% of\nit",
    ["case", "L∞ (1/m²)"],
    [[name, number(1.5e-7, 2, "<", UNTRUSTED)] for name in NAMES],
)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (0.09996, "0.100"),
        (12.34, "12.3"),
        (1234.5, "1230"),
        (-2, "-2.00"),
        (2.2e-16, "2.20e-16"),
        (3e9, "3.00e9"),
    ],
)
def test_numbers_have_three_significant_figures(value, text):
    assert str(number(value)) == text


def test_nan_is_never_a_result():
    with pytest.raises(FloatingPointError):
        number(float("nan"))


def test_csv_holds_no_formula_and_its_numbers_parse():
    rows = list(csv.reader(TABLE.csv().splitlines()))
    assert [row[0] for row in rows[1:3]] == ["a_b & 50% <b>", "'=1+1"]
    assert float(rows[1][1]) == 1.5e-7
    assert rows[1][2] == "upper bound; near the reference's own error"


def test_markdown_holds_no_markup():
    lines = TABLE.markdown().splitlines()
    assert r"a\_b &amp; 50% &lt;b>" in lines[2]
    assert {line.replace(r"\|", "").count("|") for line in lines[:6]} == {3}


def test_latex_holds_no_markup():
    assert r"a\_b \& 50\% $<$b$>$ & ${<}1.5\times10^{-7}$" in TABLE.latex()
    assert TABLE.latex().isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    (tmp_path / "page.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{TABLE.latex()}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "page.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()


def test_a_file_name_is_plain():
    assert [slug(name) for name in [*NAMES, "../..", "北京"]] == [
        "a-b-50-b",
        "1-1",
        "x-y-z",
        "zurich",
        "unnamed",
        "unnamed",
    ]
