"""The report's files: results.csv, tables, figures, provenance.json and index.html."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from compare.report.case_report import CaseReport, compared_solvers
from compare.report.overviews import merged
from compare.report.style import Picture
from compare.report.table import Table, csv_text
from compare.report.verdict import in_words, verdict_tables

_COLUMNS = """
    case solver h time l1 l2 linf mass_error solve_seconds status cause reference reference_l1
    min_density max_density steps cell_updates remeshes remesh_causes least_seconds most_seconds
    inside left waiting t10 t50 t90 machine cpu cores threads
""".split()  # noqa: SIM905


class Section(NamedTuple):
    title: str
    tables: Sequence[Table] = ()
    figures: Sequence[Picture] = ()
    sentences: Sequence[str] = ()


class Report(NamedTuple):
    files: dict[str, bytes]
    sections: list[Section]
    failures: int


def assembled(index: Mapping[str, Any], cases: Sequence[CaseReport]) -> Report:
    sections = [section for section in _sections(index, cases) if section.tables or section.figures]
    rows = [row for case in cases for row in case.rows]
    machines = {
        row["machine"]: {key: row[key] for key in _COLUMNS[-3:]} for row in rows if "machine" in row
    }
    provenance = index["provenance"] | {"timed_on": machines}
    template = jinja2.Template(
        Path(__file__).with_name("index.html.j2").read_text("utf-8"),
        autoescape=True,
        trim_blocks=True,
    )
    page = template.render(name=index["name"], sections=sections, provenance=provenance)
    results = csv_text([_COLUMNS, *([row.get(key) for key in _COLUMNS] for row in rows)])
    files: dict[str, bytes] = {}
    for section in sections:
        for table in section.tables:
            files |= table.files()
        for figure in section.figures:
            files |= figure.files()
    texts = {
        "results.csv": results,
        "provenance.json": json.dumps(provenance, indent=2) + "\n",
        "index.html": page,
    }
    failed = {(row["case"], row["solver"], row["h"]) for row in rows if row["status"] == "failed"}
    return Report(
        files | {name: text.encode() for name, text in texts.items()}, sections, len(failed)
    )


def _sections(index: Mapping[str, Any], cases: Sequence[CaseReport]) -> list[Section]:
    verdicts = [verdict for case in cases for verdict in case.verdicts]
    solvers = [label for _, label in compared_solvers(index)]
    overviews = merged(table for case in cases for table in case.overviews)

    def named(start: str) -> list[Table]:
        return [table for table in overviews if table.name.startswith(start)]

    return [
        Section(
            "Verdict", verdict_tables(verdicts, solvers) if verdicts else [], (), in_words(verdicts)
        ),
        Section("Remarks", named("remarks")),
        Section("Pictures", figures=[picture for case in cases for picture in case.showcase]),
        Section("Settings and options", named("sweep-")),
        Section("Evacuation", named("evacuation")),
        Section("References", named("references")),
        Section("Shock sharpness", named("sharpness")),
        *(Section(case.label, case.tables, case.figures) for case in cases),
    ]
