import csv
import re
import string

import numpy as np
import pytest

from compare.report.latex import tabular
from compare.report.results import slug
from compare.report.table import HALF_PAGE, PAGE, UNTRUSTED, Table, given, number
from tests.support import needs_pdflatex, pdflatex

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
    assert r"a\_b \& 50\% $<$b$>$ & ${<}1.5\times10^{-7}$" in tabular(TABLE)
    assert tabular(TABLE).isascii()


def crowded_table(random, points):
    """Up to a dozen columns of numbers and of words, some of them very long."""

    def text(most_words):
        letters = list(string.ascii_letters + string.digits + string.punctuation + "†²°ρé北")
        lengths = random.choice([3, 8, 17, 60], random.integers(1, most_words + 1))
        return " ".join("".join(random.choice(letters, length)) for length in lengths)

    def figure():
        return number(random.lognormal() * 10.0 ** random.integers(-16, 9), 3, ">", UNTRUSTED)

    kinds = [
        lambda: text(3),
        figure,
        *random.choice([figure, lambda: text(6)], random.integers(11)),
    ]
    rows = [[make() for make in kinds] for _ in range(2)]
    return Table("t", "", [text(2) for _ in kinds], rows * random.integers(1, 3), points)


@needs_pdflatex
def test_no_table_is_wider_than_it_may_be(tmp_path):
    random = np.random.default_rng(1)
    tables = [TABLE, *(crowded_table(random, points) for points in [PAGE, HALF_PAGE] * 12)]
    boxes = [rf"\sbox0{{\small {tabular(one)}}}\typeout{{WIDTH \the\wd0}}" for one in tables]
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "page.tex").write_text("\n".join([start, *boxes, r"x\end{document}"]))
    widths = map(float, re.findall(r"WIDTH ([\d.]+)pt", pdflatex(tmp_path / "page.tex")))
    assert [(w, one.points) for w, one in zip(widths, tables, strict=True) if w > one.points] == []


def test_a_table_that_is_split_loses_no_number():
    rows = [["case", given(k), *(number(100 * k + j) for j in range(20))] for k in range(1, 4)]
    text = tabular(Table("t", "", ["case", "h", *["some solver"] * 20], rows))
    assert text.count(r"\toprule") > 1
    assert all(text.count(f"${cell}$") == 1 for row in rows for cell in row[2:])


def test_a_file_name_is_plain():
    assert [slug(name) for name in [*NAMES, "../..", "北京"]] == [
        "a-b-50-b",
        "1-1",
        "x-y-z",
        "zurich",
        "unnamed",
        "unnamed",
    ]
