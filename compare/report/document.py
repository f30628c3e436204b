"""The report's sections, and report.tex, which holds them all."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compare.report.latex import tabular
from compare.report.latex_text import latex
from compare.report.style import Picture
from compare.report.table import Table

_MOST_LINES = 38  # of a table on one page, with room for its caption
_MOST_WAITING = 12  # floats; LaTeX gives up when too many wait for a place

_PREAMBLE = r"""% Compile with pdflatex in this folder.
\documentclass{article}
\usepackage{booktabs}
\usepackage{graphicx}
\setlength{\emergencystretch}{\textwidth}
\setlength{\belowcaptionskip}{4pt}
\renewcommand{\topfraction}{0.95}
\renewcommand{\textfraction}{0.05}
\renewcommand{\floatpagefraction}{0.8}"""


class Section(NamedTuple):
    title: str
    figures: Sequence[Picture] = ()
    sentences: Sequence[str] = ()
    tables: Sequence[Table] = ()
    folded: Sequence[Table] = ()
    """Tables that the page shows only when asked."""


def latex_document(name: str, date: str, sections: Sequence[Section]) -> str:
    lines = [_PREAMBLE, r"\begin{document}"]
    lines += [rf"\begin{{center}}{{\Large {_prose(name)}\par}}\medskip {date}\end{{center}}"]
    for section in sections:
        lines += ["", rf"\section{{{_prose(section.title)}}}", *map(_prose, section.sentences)]
        tables = [part for table in [*section.tables, *section.folded] for part in _floats(table)]
        for count, block in enumerate([*map(_figure, section.figures), *tables], 1):
            lines += ["", block] + [r"\clearpage"] * (count % _MOST_WAITING == 0)
        lines.append(r"\clearpage")
    return "\n".join([*lines, r"\end{document}", ""])


def _prose(text: str) -> str:
    """A very long word may break anywhere."""
    pieces = re.findall(r"\S{1,24}|\s+", text)
    joined = r"\hspace{0pt}".join(" " if one.isspace() else latex(one) for one in pieces)
    return joined.replace(r"\hspace{0pt} \hspace{0pt}", " ").replace(r" \%", r"\,\%")


def _figure(picture: Picture) -> str:
    size = rf"width={picture.inches:g}in,height=0.75\textheight,keepaspectratio"
    return _float(
        "figure",
        rf"\includegraphics[{size}]{{figures/{picture.name}.pdf}}",
        rf"\caption{{{_prose(picture.caption)}}}\label{{fig:{picture.name}}}",
    )


def _floats(table: Table) -> Iterator[str]:
    """A table that is too long for a page goes on in further floats."""
    parts = _in_parts(table)
    for number, part in enumerate(parts, 1):
        caption = _prose(table.caption) if number == 1 else "Continued."
        label = table.name if number == 1 else f"{table.name}:{number}"
        body = tabular(part) if parts[1:] else rf"\input{{tables/{table.name}.tex}}"
        yield _float("table", rf"\caption{{{caption}}}\label{{tab:{label}}}", r"\small", body)


def _in_parts(table: Table) -> list[Table]:
    if len(table.rows) < 2 or tabular(table).count("\\\\") <= _MOST_LINES:
        return [table]
    middle = len(table.rows) // 2
    halves = table.rows[:middle], table.rows[middle:]
    return [part for rows in halves for part in _in_parts(dataclasses.replace(table, rows=rows))]


def _float(kind: str, *lines: str) -> str:
    body = (line.rstrip() for line in lines)
    return "\n".join([rf"\begin{{{kind}}}[!htbp]", r"\centering", *body, rf"\end{{{kind}}}"])
